length: 576
transmitters:
  tx1:
    messages:
      m1: {code: {coupled: {components: [[[1, 1]], [[2, 2]]], positions: 6}}}
