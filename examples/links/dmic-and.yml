# Made by: gr_multiuser design dmic-and --tries 6 -o dmic-and.yml
format: 1
description: One-sided AND interference, with three quarters of ones
length: 524288
transmitters:
  tx1:
    messages:
      u1:
        rate: 0.1488037109375
        code:
          lambda: {2: 0.34525, 3: 0.51918, 30: 0.07281, 50: 0.06275}
          rho: {2: 0.01694, 3: 0.56649, 4: 0.00304, 6: 0.1844, 13: 0.04313, 14: 0.18601}
          seed: 3
        inner:
          trellis:
            labels: [["00", "11"], ["01", "10"], ["11", "00"], ["10", "01"]]
          seed: 1
  tx2:
    messages:
      u2:
        rate: 0.12939453125
        code:
          lambda: {2: 0.41652, 3: 0.25641, 12: 0.04698, 15: 0.15642, 20: 0.00076, 50: 0.1229}
          rho: {3: 0.0182, 4: 0.72597, 6: 0.25583}
          seed: 4
        inner:
          trellis:
            labels: [["10", "11"], ["01", "11"], ["01", "11"], ["10", "11"]]
          seed: 2
channel:
  discrete:
    rx1: [[1, 0], [1, 0], [0.75, 0.25], [0.25, 0.75]]
    rx2: [[1, 0], [0, 1], [1, 0], [0, 1]]
  flip: {rx1: 0.15, rx2: 0.25}
receivers:
  rx1: {wants: [u1], decodes: [u1], iterations: 500}
  rx2: {wants: [u2], decodes: [u2], iterations: 500}
