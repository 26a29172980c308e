# The Rayleigh broadcast channel of Berlin and Tuninetti (2005). The near receiver decodes
# both messages; the far one treats y as interference.
# The degree distributions are starting points, not optimised for joint decoding.
format: 1
description: Superposition coding on a Rayleigh broadcast channel
length: 8192
transmitters:
  tx1:
    messages:
      y:
        power: 0.35
        rate: 0.3046875
        code: {lambda: {2: 0.34, 3: 0.31, 10: 0.35}, seed: 1}
      z:
        power: 0.65
        rate: 0.2421875
        code: {lambda: {2: 0.42, 3: 0.32, 10: 0.26}, seed: 2}
channel:
  fading: fast
  snr_db: 2.0
  gains_db:
    rx1: {tx1: 0}
    rx2: {tx1: -2.183}
receivers:
  rx1: {wants: [y], decodes: [y, z]}
  rx2: {wants: [z]}
