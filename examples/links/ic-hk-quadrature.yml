# Made by: gr_multiuser design ic-hk-quadrature --degrees 2,3,4,5,6,7,8,10,12,15,20,30,50 -o ic-hk-quadrature.yml
format: 1
description: Han-Kobayashi with private and public messages 90 degrees apart
length: 32768
transmitters:
  tx1:
    messages:
      u1:
        power: 0.5
        rate: 0.234375
        code:
          lambda: {2: 0.34117, 3: 0.22822, 4: 0.00116, 5: 0.00116, 6: 0.02492, 7: 0.09662, 8: 0.10233, 10: 0.05598, 12: 0.00154, 15: 0.00154, 20: 0.0167, 30: 0.11572, 50: 0.01293}
          seed: 1
      w1:
        power: 0.5
        phase_deg: 90
        rate: 0.1875
        code:
          lambda: {2: 0.39067, 3: 0.22097, 5: 0.04542, 6: 0.05066, 7: 0.01359, 8: 0.00104, 10: 0.08714, 12: 0.01996, 15: 0.0974, 20: 0.0081, 30: 0.01999, 50: 0.04505}
          seed: 2
  tx2:
    messages:
      u2:
        power: 0.5
        rate: 0.2109375
        code:
          lambda: {2: 0.40087, 3: 0.23584, 4: 0.00309, 5: 0.01832, 6: 0.01832, 7: 0.07385, 8: 0.00804, 12: 0.21294, 15: 0.01131, 50: 0.01741}
          seed: 3
      w2:
        power: 0.5
        phase_deg: 90
        rate: 0.19921875
        code:
          lambda: {2: 0.35126, 3: 0.20599, 4: 0.00385, 5: 0.00385, 6: 0.03185, 7: 0.12775, 8: 0.01911, 10: 0.01131, 12: 0.11816, 15: 0.00896, 20: 0.02353, 30: 0.02353, 50: 0.07085}
          seed: 4
channel:
  fading: fast
  snr_db: -1.5
  gains_db:
    rx1: {tx1: 0, tx2: -1}
    rx2: {tx1: -1.5, tx2: -0.5}
receivers:
  rx1: {wants: [u1, w1], decodes: [u1, w1, w2], iterations: 1000}
  rx2: {wants: [u2, w2], decodes: [w1, u2, w2], iterations: 1000}
