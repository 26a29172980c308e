# Made by: gr_multiuser design ic-protograph --protograph 3x5 --group 71,7,20 -o ic-protograph.yml
format: 1
description: Protograph codes of girth 14, lifted by a non-abelian group
length: 2485
transmitters:
  tx1:
    messages:
      w1:
        power: 1
        rate: 0.4
        code:
          protograph: [[1, 1, 1, 1, 0], [1, 1, 1, 0, 1], [1, 1, 1, 1, 1]]
          group: [71, 7, 20]
          seed: 1
  tx2:
    messages:
      w2:
        power: 1
        rate: 0.4
        code:
          protograph: [[1, 1, 1, 1, 0], [1, 1, 1, 0, 1], [1, 1, 1, 1, 1]]
          group: [71, 7, 20]
          seed: 2
channel:
  fading: fast
  snr_db: 0
  gains_db:
    rx1: {tx1: 0, tx2: 0.75}
    rx2: {tx1: 1.25, tx2: 0.5}
receivers:
  rx1: {wants: [w1], decodes: [w1, w2], iterations: 50}
  rx2: {wants: [w2], decodes: [w1, w2], iterations: 50}
