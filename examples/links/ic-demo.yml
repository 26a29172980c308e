# Strong interference, for `gr_multiuser demo`. The SNR is too low for any receiver that
# treats the other user as noise, and high enough that megabytes pass without an error.
format: 1
description: Han-Kobayashi under strong interference, with room to spare for files
length: 32768
transmitters:
  tx1:
    messages:
      u1: {power: 0.25, rate: 0.3125, code: {lambda: &private {2: 0.27, 3: 0.43, 12: 0.30}, seed: 1}}
      w1: {power: 0.75, phase_deg: 90, rate: 0.5625, code: {lambda: &public {2: 0.17, 3: 0.50, 12: 0.33}, seed: 2}}
  tx2:
    messages:
      u2: {power: 0.25, rate: 0.3125, code: {lambda: *private, seed: 3}}
      w2: {power: 0.75, phase_deg: 90, rate: 0.5625, code: {lambda: *public, seed: 4}}
channel:
  fading: fast
  snr_db: 4
  gains_db:
    rx1: {tx1: 0, tx2: 2}
    rx2: {tx1: 2, tx2: 0}
receivers:
  rx1: {wants: [u1, w1], decodes: [u1, w1, w2], iterations: 60}
  rx2: {wants: [u2, w2], decodes: [u2, w2, w1], iterations: 60}
