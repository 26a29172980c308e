# The rate-1/2 comparison of Shakiba-Herfeh, Tanc and Duman (2019), section VI-D: all paths
# are equally strong, and each receiver decodes both users (simultaneous unique decoding).
# The degree distribution is a starting point, not optimised for joint decoding.
format: 1
description: Two rate-1/2 users on a Rayleigh interference channel, both decoded
length: 8192
transmitters:
  tx1:
    messages:
      w1:
        rate: 0.5
        code: {lambda: {2: 0.30, 3: 0.26, 4: 0.04, 10: 0.40}, seed: 1}
  tx2:
    messages:
      w2:
        rate: 0.5
        code: {lambda: {2: 0.30, 3: 0.26, 4: 0.04, 10: 0.40}, seed: 2}
channel:
  fading: fast
  snr_db: 1.0
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 250}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 250}
