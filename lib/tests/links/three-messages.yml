description: Han-Kobayashi, with a code of rate 0.1 and one with nodes of degree 50
length: 4096
transmitters:
  tx1:
    messages:
      u1: {power: 0.5, rate: 0.22, code: {lambda: {2: 0.33, 3: 0.22, 10: 0.25, 50: 0.20}}}
      w1: {power: 0.5, phase_deg: 30, rate: 0.15625, code: {lambda: {2: 0.47, 3: 0.21, 4: 0.10, 10: 0.22}}}
  tx2:
    messages:
      u2: {power: 0.5, rate: 0.22, code: {lambda: {3: 1}}}
      w2: {power: 0.5, rate: 0.1, code: {lambda: {2: 0.56, 3: 0.26, 10: 0.18}}}
channel:
  fading: fast
  snr_db: -2.1
  gains_db: {rx1: {tx2: -1}}
receivers: {rx1: {wants: [u1, w1, w2], iterations: 50}}
