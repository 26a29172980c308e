# Made by: gr_multiuser design root-irregular --iterations 200 --degrees 2,3,4,6,10,20 --tries 8 -o root-irregular.yml
format: 1
description: An irregular root-LDPC code on two Rayleigh blocks
length: 2000
transmitters:
  tx1:
    messages:
      m1:
        power: 1
        rate: 0.5
        code:
          root:
            blocks: 2
            lambda: {2: 0.08491, 3: 0.30851, 10: 0.53858, 20: 0.068}
            parity_lambda: {2: 0.45656, 3: 0.31953, 4: 0.04744, 20: 0.17648}
          seed: 1
channel:
  fading: block
  blocks: 2
  target_outage: 0.001
  snr_db: 17
  gains_db:
    rx1: {tx1: 0}
receivers:
  rx1: {wants: [m1], decodes: [m1], iterations: 200}
