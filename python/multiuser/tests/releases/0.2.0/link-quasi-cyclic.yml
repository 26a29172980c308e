length: 576
transmitters:
  tx1:
    messages:
      m1: {rate: 0.5, code: {lambda: {2: 0.3, 3: 0.3, 8: 0.4}}}
