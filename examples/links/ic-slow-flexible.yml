# Made by: gr_multiuser design ic-slow-flexible --degrees 2,3,4,5,6,7,8,10,12,15,20,30 --tries 12 -o ic-slow-flexible.yml
format: 1
description: Two users under quasi-static fading, with flexible receivers
length: 10240
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        rate: 0.2
        code:
          lambda: {2: 0.31537, 3: 0.22017, 7: 0.06042, 8: 0.20762, 30: 0.19643}
          seed: 9
  tx2:
    messages:
      w2:
        power: 1
        rate: 0.2
        code:
          lambda: {2: 0.3148, 3: 0.21976, 7: 0.06401, 8: 0.20319, 30: 0.19824}
          seed: 12
channel:
  fading: quasi-static
  target_outage: 0.1
  snr_db: 5
  gains_db:
    rx1: {tx1: 0, tx2: 3}
    rx2: {tx1: 3, tx2: 0}
receivers:
  rx1: {wants: [w1], decodes: flexible, iterations: 250}
  rx2: {wants: [w2], decodes: flexible, iterations: 250}
