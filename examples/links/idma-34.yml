format: 1
description: Eight IDMA users with a coupled (3,4) code and repetition 2
length: 400000
transmitters:
  tx:
    count: 8
    scramble: true
    messages:
      m:
        power: 0.125
        code:
          coupled:
            components:
              - [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]
              - [[0, 0, 1, 1], [1, 0, 0, 1], [1, 1, 0, 0]]
            positions: 50
        inner: {repeat: 2}
channel:
  fading: none
  snr_db: 1
receivers:
  rx1: {detector: gaussian, window: 10}
