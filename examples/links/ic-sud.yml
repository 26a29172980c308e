# Made by: gr_multiuser design ic-sud --degrees 2,3,4,5,6,7,8,10,12,15,20,30,50 -o ic-sud.yml
format: 1
description: Two users on a Rayleigh interference channel, both decoded
length: 32768
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        rate: 0.375
        code:
          lambda: {2: 0.24324, 3: 0.2075, 5: 0.03227, 6: 0.03286, 7: 0.03494, 8: 0.07709, 10: 0.03234, 20: 0.01259, 30: 0.05679, 50: 0.27038}
          seed: 1
  tx2:
    messages:
      w2:
        power: 1
        rate: 0.40625
        code:
          lambda: {2: 0.22312, 3: 0.20512, 6: 0.00699, 7: 0.09088, 8: 0.11295, 15: 0.08566, 20: 0.05994, 50: 0.21533}
          seed: 2
channel:
  fading: fast
  snr_db: -2
  gains_db:
    rx1: {tx1: 0, tx2: 0.75}
    rx2: {tx1: 1.25, tx2: 0.5}
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 1000}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 1000}
