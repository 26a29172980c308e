format: 1
description: The link ic-alamouti with short codes
length: 2048
transmitters:
  tx1:
    antennas: 2
    messages:
      w1:
        power: 1
        rate: 0.25
        code:
          lambda: {2: 0.34526, 3: 0.28358, 5: 0.05833, 10: 0.31283}
          seed: 3
  tx2:
    antennas: 2
    messages:
      w2:
        power: 1
        rate: 0.25
        code:
          lambda: {2: 0.34528, 3: 0.28357, 5: 0.05836, 10: 0.31279}
          seed: 18
channel:
  fading: quasi-static
  target_outage: 0.01
  snr_db: 8
  gains_db:
    rx1: {tx1: 0, tx2: 3}
    rx2: {tx1: 2, tx2: -1}
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 50}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 50}
