# Made by: gr_multiuser design ic-sud-half-8k --tries 8 --family irregular -o ic-sud-half-8k.yml
format: 1
description: Two rate-1/2 users on equal Rayleigh paths, both decoded
length: 8192
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        rate: 0.5
        code:
          lambda: {2: 0.27365, 3: 0.29964, 7: 0.08746, 8: 0.00816, 15: 0.33109}
          seed: 13
  tx2:
    messages:
      w2:
        power: 1
        rate: 0.5
        code:
          lambda: {2: 0.27285, 3: 0.2981, 7: 0.09314, 15: 0.33591}
          seed: 4
channel:
  fading: fast
  snr_db: 1
  gains_db:
    rx1: {tx1: 0, tx2: 0}
    rx2: {tx1: 0, tx2: 0}
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 250}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 250}
