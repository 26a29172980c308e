# Made by: gr_multiuser design bc-awgn --length 1024 --degrees 2,3,6 -o link-designed.yml
format: 1
description: Superposition coding on an unfaded broadcast channel
length: 1024
transmitters:
  tx1:
    messages:
      y:
        power: 0.35
        rate: 0.52
        code:
          lambda: {2: 0.30477, 3: 0.50639, 6: 0.18883}
          seed: 1
      z:
        power: 0.65
        rate: 0.424
        code:
          lambda: {2: 0.34041, 3: 0.28892, 6: 0.37067}
          seed: 2
channel:
  fading: none
  snr_db: 4
  gains_db:
    rx1: {tx1: 0}
    rx2: {tx1: -1.188}
receivers:
  rx1: {wants: [y], decodes: [y, z], iterations: 500}
  rx2: {wants: [z], decodes: [z], iterations: 500}
