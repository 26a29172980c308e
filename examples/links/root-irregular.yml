format: 1
description: An irregular root-LDPC code on two Rayleigh blocks
length: 2000
transmitters:
  tx1:
    messages:
      m1:
        code:
          root: {blocks: 2}
channel:
  fading: block
  blocks: 2
  target_outage: 0.001
  snr_db: 17
receivers:
  rx1: {iterations: 50}
