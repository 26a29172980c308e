# Made by: gr_multiuser design ic-slow-sud --degrees 2,3,4,5,6,7,8,10,12,15,20,30 --tries 12 -o ic-slow-sud.yml
format: 1
description: Two users under quasi-static fading, both decoded
length: 10240
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        rate: 0.25
        code:
          lambda: {2: 0.29936, 3: 0.22314, 7: 0.04326, 8: 0.22878, 30: 0.20545}
          seed: 9
  tx2:
    messages:
      w2:
        power: 1
        rate: 0.25
        code:
          lambda: {2: 0.30039, 3: 0.22353, 7: 0.04062, 8: 0.23214, 30: 0.20333}
          seed: 6
channel:
  fading: quasi-static
  target_outage: 0.1
  snr_db: 8
  gains_db:
    rx1: {tx1: 0, tx2: 3}
    rx2: {tx1: 2, tx2: -1}
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 250}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 250}
