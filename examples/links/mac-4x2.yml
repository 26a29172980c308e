# Made by: gr_multiuser design mac-4x2 --check-degrees free --degrees 2,3,4,6,8,12,20,30 -o mac-4x2.yml
format: 1
description: Four QPSK users of 1 bit each, at a receiver with two antennas
length: 8192
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        modulation: qpsk
        rate: 1
        code:
          lambda: {2: 0.23499, 3: 0.24481, 12: 0.14681, 20: 0.08051, 30: 0.29288}
          rho: {6: 0.39786, 13: 0.58958, 14: 0.01256}
          seed: 1
  tx2:
    messages:
      w2:
        power: 1
        modulation: qpsk
        rate: 1
        code:
          lambda: {2: 0.22793, 3: 0.19778, 8: 0.07679, 12: 0.20776, 20: 0.12916, 30: 0.16058}
          rho: {6: 0.32869, 12: 0.45034, 13: 0.22097}
          seed: 2
  tx3:
    messages:
      w3:
        power: 1
        modulation: qpsk
        rate: 1
        code:
          lambda: {2: 0.23706, 3: 0.27596, 20: 0.03384, 30: 0.45313}
          rho: {6: 0.40813, 12: 0.01677, 13: 0.5751}
          seed: 3
  tx4:
    messages:
      w4:
        power: 1
        modulation: qpsk
        rate: 1
        code:
          lambda: {2: 0.23357, 3: 0.23924, 12: 0.12023, 20: 0.26803, 30: 0.13893}
          rho: {6: 0.40704, 13: 0.38181, 14: 0.21115}
          seed: 4
channel:
  fading: fast
  snr_db: 2
  gains_db:
    rx1: {tx1: 0, tx2: 0, tx3: 0, tx4: 0}
receivers:
  rx1: {wants: [w1, w2, w3, w4], decodes: [w1, w2, w3, w4], antennas: 2, iterations: 250}
