# The Han-Kobayashi channel of Shakiba-Herfeh, Tanc and Duman (2019), section VI-A.
# Each user splits its power between a private message u and a public message w.
# The degree distributions are starting points, not optimised for joint decoding.
format: 1
description: Han-Kobayashi coding on a Rayleigh interference channel
length: 8192
transmitters:
  tx1:
    messages:
      u1:
        power: 0.5
        rate: 0.2421875
        code: {lambda: {2: 0.45, 3: 0.35, 10: 0.20}, seed: 1}
      w1:
        power: 0.5
        rate: 0.1328125
        code: {lambda: {2: 0.52, 3: 0.33, 10: 0.15}, seed: 2}
  tx2:
    messages:
      u2:
        power: 0.5
        rate: 0.21875
        code: {lambda: {2: 0.45, 3: 0.35, 10: 0.20}, seed: 3}
      w2:
        power: 0.5
        rate: 0.140625
        code: {lambda: {2: 0.52, 3: 0.33, 10: 0.15}, seed: 4}
channel:
  fading: fast
  snr_db: -0.5
  gains_db:
    rx1: {tx1: 0, tx2: -1}
    rx2: {tx1: -1.5, tx2: -0.5}
receivers:
  rx1: {wants: [u1, w1], decodes: [u1, w1, w2], iterations: 100}
  rx2: {wants: [u2, w2], decodes: [u2, w2, w1], iterations: 100}
