# Made by: gr_multiuser design ic-alamouti --degrees 2,3,4,5,6,7,8,10,12,15,20,30 --tries 12 -o ic-alamouti.yml
format: 1
description: Two users with two antennas each under quasi-static fading
length: 10240
transmitters:
  tx1:
    antennas: 2
    messages:
      w1:
        power: 1
        rate: 0.25
        code:
          lambda: {2: 0.30001, 3: 0.22349, 7: 0.04219, 8: 0.23004, 30: 0.20428}
          seed: 9
  tx2:
    antennas: 2
    messages:
      w2:
        power: 1
        rate: 0.25
        code:
          lambda: {2: 0.3004, 3: 0.22366, 7: 0.04028, 8: 0.2324, 30: 0.20326}
          seed: 6
channel:
  fading: quasi-static
  target_outage: 0.01
  snr_db: 8
  gains_db:
    rx1: {tx1: 0, tx2: 3}
    rx2: {tx1: 2, tx2: -1}
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 250}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 250}
