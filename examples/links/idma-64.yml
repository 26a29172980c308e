format: 1
description: 64 IDMA users with a coupled (3,6) code and repetition 10
length: 400000
transmitters:
  tx:
    count: 64
    scramble: true
    messages:
      m:
        power: 0.015625
        code:
          coupled:
            components: [[[1, 1]], [[1, 1]], [[1, 1]]]
            positions: 50
        inner: {repeat: 10}
channel:
  fading: none
  snr_db: 10.5
receivers:
  rx1: {detector: gaussian, window: 10}
