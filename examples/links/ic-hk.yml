# Made by: gr_multiuser design ic-hk --degrees 2,3,4,5,6,7,8,10,12,15,20,30,50 -o ic-hk.yml
format: 1
description: Han-Kobayashi coding on a Rayleigh interference channel
length: 32768
transmitters:
  tx1:
    messages:
      u1:
        power: 0.5
        rate: 0.2421875
        code:
          lambda: {2: 0.3044, 3: 0.21136, 5: 0.00261, 6: 0.0111, 7: 0.0367, 8: 0.20196, 10: 0.00639, 15: 0.01462, 20: 0.01803, 30: 0.12239, 50: 0.07043}
          seed: 1
      w1:
        power: 0.5
        rate: 0.14453125
        code:
          lambda: {2: 0.36524, 3: 0.20146, 6: 0.09774, 7: 0.03658, 8: 0.05733, 10: 0.01223, 12: 0.02911, 15: 0.03579, 20: 0.05339, 30: 0.01526, 50: 0.09587}
          seed: 2
  tx2:
    messages:
      u2:
        power: 0.5
        rate: 0.19921875
        code:
          lambda: {2: 0.36873, 3: 0.34371, 4: 0.0072, 5: 0.00727, 6: 0.00077, 7: 0.01569, 8: 0.03357, 10: 0.12175, 12: 0.1013}
          seed: 3
      w2:
        power: 0.5
        rate: 0.12109375
        code:
          lambda: {2: 0.55975, 3: 0.25576, 4: 0.04903, 7: 0.02668, 8: 0.02547, 10: 0.08332}
          seed: 4
channel:
  fading: fast
  snr_db: -1.2
  gains_db:
    rx1: {tx1: 0, tx2: -1}
    rx2: {tx1: -1.5, tx2: -0.5}
receivers:
  rx1: {wants: [u1, w1], decodes: [u1, w1, w2], iterations: 1000}
  rx2: {wants: [u2, w2], decodes: [w1, u2, w2], iterations: 1000}
