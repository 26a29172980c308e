# Made by: gr_multiuser design mac --tries 6 --family irregular -o mac.yml
format: 1
description: Two users on an unfaded multiple-access channel
length: 16384
transmitters:
  tx1:
    messages:
      m1:
        power: 1
        rate: 0.5
        code:
          lambda: {2: 0.28719, 3: 0.31222, 8: 0.02526, 10: 0.13072, 20: 0.24461}
          seed: 5
  tx2:
    messages:
      m2:
        power: 1
        rate: 0.3125
        code:
          lambda: {2: 0.40514, 3: 0.32806, 20: 0.2668}
          seed: 2
channel:
  fading: none
  snr_db: 0
  gains_db:
    rx1: {tx1: 0, tx2: -3}
receivers:
  rx1: {wants: [m1, m2], decodes: [m1, m2], iterations: 500}
