# Made by: gr_multiuser design noma --tries 4 --family irregular -o noma.yml
format: 1
description: A near and a far listener; the near one jointly, and by SIC to compare
length: 8192
transmitters:
  base:
    messages:
      to_near:
        power: 0.1
        modulation: 16qam
        rate: 2
        code:
          lambda: {2: 0.2525, 3: 0.24238, 7: 0.22187, 20: 0.28325}
          seed: 1
      to_far:
        power: 0.9
        modulation: qpsk
        rate: 1.25
        code:
          lambda: {2: 0.23, 3: 0.39675, 6: 0.1, 7: 0.1, 8: 0.025, 12: 0.14825}
          seed: 6
channel:
  fading: fast
  snr_db: 18
  gains_db:
    near: {base: 0}
    near_sic: {base: 0}
    far: {base: -10}
receivers:
  near: {wants: [to_near], decodes: [to_near, to_far], iterations: 100}
  near_sic: {wants: [to_near], decodes: [to_far, to_near], schedule: successive, iterations: 100}
  far: {wants: [to_far], decodes: [to_far], iterations: 100}
