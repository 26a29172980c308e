format: 1
description: A root-LDPC code of rate 1/3 on three Rayleigh blocks
length: 2016
transmitters:
  tx1:
    messages:
      m1:
        code:
          root: {blocks: 3}
channel:
  fading: block
  blocks: 3
  target_outage: 0.001
  snr_db: 12
receivers:
  rx1: {iterations: 50}
