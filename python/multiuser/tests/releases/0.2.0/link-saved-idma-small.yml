format: 1
description: Four IDMA users with a short coupled (3,6) code
length: 40960
transmitters:
  tx:
    count: 4
    scramble: true
    messages:
      m:
        power: 0.25
        code:
          coupled:
            components: [[[1, 1]], [[1, 1]], [[1, 1]]]
            positions: 20
          seed: 1
        inner: {repeat: 4, seed: 1}
channel:
  fading: none
  snr_db: 1
  gains_db:
    rx1: {tx: 0}
receivers:
  rx1: {wants: [m], decodes: [m], iterations: 100, window: 8, detector: gaussian}
