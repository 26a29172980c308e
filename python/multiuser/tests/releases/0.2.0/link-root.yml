length: 576
transmitters:
  tx1:
    messages:
      m1: {code: {root: 2}}
