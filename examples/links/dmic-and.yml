# Made by: gr_multiuser design dmic-and.yml -o xdmic-and.yml
format: 1
description: One-sided AND interference, with three quarters of ones
length: 524288
transmitters:
  tx1:
    messages:
      u1:
        rate: 0.1488037109375
        code:
          lambda: {2: 0.36791, 3: 0.20121, 4: 0.03061, 6: 0.01201, 7: 0.01831, 8: 0.18916, 12: 0.00585, 15: 0.00826, 20: 0.03966, 30: 0.09723, 50: 0.0298}
          seed: 1
  tx2:
    messages:
      u2:
        rate: 0.130859375
        code:
          lambda: {2: 0.4628, 3: 0.2465, 12: 0.03255, 15: 0.05239, 20: 0.12598, 50: 0.07978}
          rho: {4: 0.85335, 5: 0.12393, 6: 0.02272}
          seed: 2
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
