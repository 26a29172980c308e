# Made by: gr_multiuser design mac-qam-2rx --tries 3 --family irregular -o mac-qam-2rx.yml
format: 1
description: Two 16-QAM users of 2 bits each, separated by two receive antennas
length: 8192
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        modulation: 16qam
        rate: 2
        code:
          lambda: {2: 0.2706, 3: 0.30042, 20: 0.1082, 30: 0.32079}
          seed: 1
  tx2:
    messages:
      w2:
        power: 1
        modulation: 16qam
        rate: 2
        code:
          lambda: {2: 0.26646, 3: 0.23138, 8: 0.12226, 10: 0.13763, 30: 0.24227}
          seed: 6
channel:
  fading: fast
  snr_db: 6
  gains_db:
    rx1: {tx1: 0, tx2: 0}
receivers:
  rx1: {wants: [w1, w2], decodes: [w1, w2], antennas: 2, iterations: 250}
