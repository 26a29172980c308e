transmitters:
  tx1:
    messages:
      m1: {code: {file: punctured.qc}}
