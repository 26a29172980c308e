# Made by: gr_multiuser design dmic-or --budget 150 --tries 8 -o dmic-or.yml
format: 1
description: A shared optical channel, with a quarter of ones from the interferer
length: 262144
transmitters:
  tx1:
    messages:
      u1:
        rate: 0.130859375
        code:
          lambda: {2: 0.35652, 3: 0.21526, 4: 0.00019, 5: 0.00904, 6: 0.03106, 7: 0.05835, 8: 0.058, 10: 0.09906, 12: 0.00116, 15: 0.00781, 20: 0.00925, 30: 0.07522, 50: 0.07909}
          seed: 13
  tx2:
    messages:
      u2:
        rate: 0.12939453125
        code:
          lambda: {2: 0.462, 3: 0.29041, 6: 0.00058, 7: 0.00058, 8: 0.00289, 10: 0.01181, 12: 0.02703, 15: 0.10693, 20: 0.09189, 30: 0.00589}
          rho: {3: 0.29236, 4: 0.39556, 5: 0.19178, 6: 0.1203}
          seed: 4
        inner:
          trellis:
            labels: [["01", "00"], ["10", "00"], ["10", "00"], ["01", "00"]]
          seed: 2
channel:
  discrete:
    rx1: [[1, 0], [0, 1], [0, 1], [0, 1]]
    rx2: [[1, 0], [0, 1], [1, 0], [0, 1]]
  flip: {rx1: 0.21, rx2: 0.25}
receivers:
  rx1: {wants: [u1], decodes: [u1], iterations: 500}
  rx2: {wants: [u2], decodes: [u2], iterations: 500}
