# Made by: gr_multiuser design ic-qpsk --tries 8 --family irregular -o ic-qpsk.yml
format: 1
description: Two QPSK users of 1 bit each on equal Rayleigh paths, both decoded
length: 8192
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        modulation: qpsk
        rate: 1
        code:
          lambda: {2: 0.29113, 3: 0.33765, 10: 0.04977, 15: 0.04366, 20: 0.27779}
          seed: 9
  tx2:
    messages:
      w2:
        power: 1
        modulation: qpsk
        rate: 1
        code:
          lambda: {2: 0.29784, 3: 0.36059, 20: 0.34157}
          seed: 4
channel:
  fading: fast
  snr_db: 5
  gains_db:
    rx1: {tx1: 0, tx2: 0}
    rx2: {tx1: 0, tx2: 0}
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 250}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 250}
