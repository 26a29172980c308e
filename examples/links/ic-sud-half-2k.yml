# Made by: gr_multiuser design ic-sud-half-2k --tries 8 --family irregular -o ic-sud-half-2k.yml
format: 1
description: Two rate-1/2 users on equal Rayleigh paths, with short frames
length: 2048
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        rate: 0.5
        code:
          lambda: {2: 0.28683, 3: 0.39446, 10: 0.31871}
          seed: 1
  tx2:
    messages:
      w2:
        power: 1
        rate: 0.5
        code:
          lambda: {2: 0.28518, 3: 0.38658, 10: 0.32824}
          seed: 10
channel:
  fading: fast
  snr_db: 1.5
  gains_db:
    rx1: {tx1: 0, tx2: 0}
    rx2: {tx1: 0, tx2: 0}
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 50}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 50}
