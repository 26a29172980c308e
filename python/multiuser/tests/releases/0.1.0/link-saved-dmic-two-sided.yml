format: 1
description: Two-sided interference on a discrete channel
length: 2048
transmitters:
  tx1:
    messages:
      u1:
        rate: 0.082763671875
        code:
          lambda: {2: 0.4083, 3: 0.24626, 7: 0.00058, 8: 0.08098, 10: 0.11346, 20: 0.00304, 30: 0.02485, 50: 0.12254}
          rho: {3: 0.11644, 4: 0.88356}
          seed: 1
        inner:
          trellis:
            labels: [["00", "11"], ["01", "10"]]
          seed: 1
  tx2:
    messages:
      u2:
        rate: 0.0721435546875
        code:
          lambda: {2: 0.46716, 3: 0.25588, 12: 0.18091, 50: 0.09605}
          rho: {3: 0.50037, 4: 0.44815, 6: 0.05148}
          seed: 6
        inner:
          trellis:
            labels: [["10", "11"], ["01", "11"], ["01", "11"], ["10", "11"]]
          seed: 2
channel:
  discrete:
    rx1: [[0.65, 0.35], [0.6, 0.4], [0.45, 0.55], [0.2, 0.8]]
    rx2: [[0.65, 0.35], [0.4, 0.6], [0.8, 0.2], [0.3, 0.7]]
  flip: {rx1: 0, rx2: 0}
receivers:
  rx1: {wants: [u1], decodes: [u1], iterations: 500}
  rx2: {wants: [u2], decodes: [u2], iterations: 500}
