# Made by: gr_multiuser design dmic-two-sided.yml --tries 8 -o dmic-two-sided.yml
format: 1
description: Two-sided interference on a discrete channel
length: 524288
transmitters:
  tx1:
    messages:
      u1:
        rate: 0.082763671875
        code:
          lambda: {2: 0.5262, 3: 0.19924, 5: 0.07997, 6: 0.01317, 7: 0.00878, 8: 0.0203, 10: 0.01053, 12: 0.08964, 15: 0.05042, 50: 0.00175}
          seed: 9
  tx2:
    messages:
      u2:
        rate: 0.0721435546875
        code:
          lambda: {2: 0.45306, 3: 0.28455, 15: 0.08035, 20: 0.10192, 30: 0.05048, 50: 0.02964}
          rho: {3: 0.11444, 4: 0.62346, 6: 0.26211}
          seed: 10
        inner:
          trellis:
            labels: [["0111", "1011"], ["1101", "1110"], ["1011", "0111"], ["1110", "1101"]]
          seed: 2
channel:
  discrete:
    rx1: [[0.65, 0.35], [0.6, 0.4], [0.45, 0.55], [0.2, 0.8]]
    rx2: [[0.65, 0.35], [0.4, 0.6], [0.8, 0.2], [0.3, 0.7]]
  flip: {rx1: 0, rx2: 0}
receivers:
  rx1: {wants: [u1], decodes: [u1], iterations: 500}
  rx2: {wants: [u2], decodes: [u2], iterations: 500}
