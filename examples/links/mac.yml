# Two users, 3 dB apart, and one receiver that wants both.
# The degree distributions are starting points, not optimised for joint decoding.
format: 1
description: Two users on an unfaded multiple-access channel
length: 8192
transmitters:
  tx1:
    messages:
      m1:
        rate: 0.5
        code: {lambda: {2: 0.28, 3: 0.52, 10: 0.20}, seed: 1}
  tx2:
    messages:
      m2:
        rate: 0.3125
        code: {lambda: {2: 0.38, 3: 0.44, 10: 0.18}, seed: 2}
channel:
  snr_db: 0.5
  gains_db:
    rx1: {tx1: 0, tx2: -3}
