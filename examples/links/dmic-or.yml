# Made by: gr_multiuser design dmic-or.yml --tries 8 -o dmic-or.yml
format: 1
description: A shared optical channel, with a quarter of ones from the interferer
length: 262144
transmitters:
  tx1:
    messages:
      u1:
        rate: 0.130859375
        code:
          lambda: {2: 0.36519, 3: 0.18361, 4: 0.01747, 5: 0.05976, 6: 0.06998, 7: 0.01219, 8: 0.00768, 10: 0.01641, 12: 0.05358, 15: 0.08988, 20: 0.01806, 30: 0.01806, 50: 0.08814}
          seed: 7
  tx2:
    messages:
      u2:
        rate: 0.12939453125
        code:
          lambda: {2: 0.41235, 3: 0.25186, 12: 0.04899, 15: 0.15907, 50: 0.12773}
          rho: {3: 0.05306, 4: 0.50405, 5: 0.30933, 6: 0.13356}
          seed: 8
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
