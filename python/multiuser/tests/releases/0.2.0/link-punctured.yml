length: 576
transmitters:
  tx1:
    messages:
      m1: {code: {protograph: [[2, 1, 1, 0], [1, 2, 1, 1]], punctured: 0-191}}
