length: 576
transmitters:
  tx1:
    messages:
      m1: {code: {protograph: [[1, 2, 1, 1], [2, 1, 1, 2]]}}
