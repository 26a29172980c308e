transmitters:
  tx1:
    messages:
      m1: {code: {file: irregular.alist}}
