length: 576
transmitters:
  tx1:
    messages:
      m1: {code: {lambda: {3: 1}, rho: {6: 1}}, inner: {repeat: 3}}
