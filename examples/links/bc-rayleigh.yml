# Made by: gr_multiuser design bc-rayleigh --degrees 2,3,4,5,6,7,8,10,12,15,20 --tries 10 -o bc-rayleigh.yml
format: 1
description: Superposition coding on a Rayleigh broadcast channel
length: 10000
transmitters:
  tx1:
    messages:
      y:
        power: 0.35
        rate: 0.32
        code:
          lambda: {2: 0.29723, 3: 0.22683, 6: 0.02545, 7: 0.20666, 8: 0.00082, 20: 0.24301}
          seed: 19
      z:
        power: 0.65
        rate: 0.24
        code:
          lambda: {2: 0.41219, 3: 0.22042, 4: 0.05523, 5: 0.00087, 6: 0.04092, 7: 0.04855, 8: 0.08417, 10: 0.09384, 15: 0.00087, 20: 0.04294}
          seed: 16
channel:
  fading: fast
  snr_db: 2
  gains_db:
    rx1: {tx1: 0}
    rx2: {tx1: -2.183}
receivers:
  rx1: {wants: [y], decodes: [y, z], iterations: 500}
  rx2: {wants: [z], decodes: [z], iterations: 500}
