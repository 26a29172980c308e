transmitters:
  tx1:
    messages:
      m1: {code: {file: irregular.alist, shortened: 0-7}}
