transmitters:
  tx1:
    messages:
      m1: {code: {dvb_s2: 1/2, frame: short}}
