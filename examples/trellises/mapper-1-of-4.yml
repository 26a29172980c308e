# Table VI of Dabirnia, Tanc, Sharifi and Duman (2018).
format: 1
labels:
  - ["1000", "0100", "0010", "0001"]
