# Made by: gr_multiuser design dmic-or-public --tries 8 -o dmic-or-public.yml
format: 1
description: The same with fewer flips at rx1, which decodes the interferer too
length: 262144
transmitters:
  tx1:
    messages:
      u1:
        rate: 0.3349609375
        code:
          lambda: {2: 0.2682, 3: 0.25187, 5: 0.08284, 15: 0.0622, 20: 0.10195, 30: 0.16551, 50: 0.06744}
          seed: 5
  tx2:
    messages:
      w2:
        rate: 0.12939453125
        code:
          lambda: {2: 0.34006, 3: 0.47567, 10: 0.04416, 12: 0.0846, 15: 0.00351, 20: 0.01528, 30: 0.03671}
          rho: {3: 0.43683, 4: 0.34051, 6: 0.08124, 15: 0.13983, 16: 0.00159}
          seed: 10
        inner:
          trellis:
            labels: [["01", "00"], ["10", "00"], ["10", "00"], ["01", "00"]]
          seed: 2
channel:
  discrete:
    rx1: [[1, 0], [0, 1], [0, 1], [0, 1]]
    rx2: [[1, 0], [0, 1], [1, 0], [0, 1]]
  flip: {rx1: 0.1, rx2: 0.25}
receivers:
  rx1: {wants: [u1], decodes: [u1, w2], iterations: 500}
  rx2: {wants: [w2], decodes: [w2], iterations: 500}
