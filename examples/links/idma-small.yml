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
        inner: {repeat: 4}
channel:
  fading: none
  snr_db: 1
receivers:
  rx1: {detector: gaussian, window: 8}
