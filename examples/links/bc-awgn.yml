# Made by: gr_multiuser design bc-awgn --tries 10 --family irregular -o bc-awgn.yml
format: 1
description: Superposition coding on an unfaded broadcast channel
length: 10000
transmitters:
  tx1:
    messages:
      y:
        power: 0.35
        rate: 0.52
        code:
          lambda: {2: 0.23186, 3: 0.24892, 5: 0.01, 6: 0.14085, 7: 0.00989, 12: 0.06139, 15: 0.2971}
          seed: 15
      z:
        power: 0.65
        rate: 0.424
        code:
          lambda: {2: 0.30997, 3: 0.2477, 4: 0.03578, 6: 0.10741, 8: 0.05926, 10: 0.12181, 15: 0.11807}
          seed: 4
channel:
  fading: none
  snr_db: 4
  gains_db:
    rx1: {tx1: 0}
    rx2: {tx1: -1.188}
receivers:
  rx1: {wants: [y], decodes: [y, z], iterations: 500}
  rx2: {wants: [z], decodes: [z], iterations: 500}
