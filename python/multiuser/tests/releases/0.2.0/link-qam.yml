length: 576
transmitters:
  tx1:
    messages:
      m1: {modulation: 16qam, code: {lambda: {3: 1}, rho: {6: 1}}}
