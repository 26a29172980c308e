# Made by: gr_multiuser trellis design --memory 2 -o trellis.yml
format: 1
labels:
  - ["1001", "0110"]
  - ["0000", "1111"]
  - ["0110", "1001"]
  - ["1111", "0000"]
