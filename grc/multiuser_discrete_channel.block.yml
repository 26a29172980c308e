id: multiuser_discrete_channel
label: Discrete Channel
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: example
  label: Channel
  dtype: enum
  options: ['"or"', '"and"', '"two-sided"', tables]
  option_labels: [One-sided OR, One-sided AND, Two-sided, Own tables]
- id: tables
  label: Tables
  dtype: raw
  default: '[[[1, 0], [0, 1], [0, 1], [0, 1]]]'
  hide: ${ 'none' if example == 'tables' else 'all' }
- id: flips
  label: Flip probabilities
  dtype: raw
  default: None
- id: frame_length
  label: Frame length
  dtype: int
  default: '1024'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part

inputs:
- label: x
  domain: stream
  dtype: byte
  multiplicity: ${ len(tables[0]).bit_length() - 1 if example == 'tables' else 2 }

outputs:
- label: "y"
  domain: stream
  dtype: byte
  multiplicity: ${ len(tables) if example == 'tables' else 2 }

asserts:
- ${ flips is None or len(flips) == (len(tables) if example == 'tables' else 2) }
- ${ flips is None or 0 <= min(flips) and max(flips) <= 0.5 }
- ${ frame_length > 0 and seed >= 0 }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.discrete_channel(${ tables if example == 'tables' else example }, ${flips}, ${frame_length}, ${seed})
  callbacks:
  - set_flips(${flips})

documentation: |-
  A memoryless channel from each transmitter's bits to each receiver's symbols, numbered from 0.

  Channel: one of the examples of Dabirnia, Tanc, Sharifi and Duman, or your own.
  Tables: one for each receiver, with a row for each input x1 x2 = 00, 01, 10, 11 and a column for each output symbol. Each row sums to 1.
  Flip probabilities: for each receiver, the chance that its symbol is then replaced by another. None means the example's own, or 0. They may change while the flowgraph runs; a "flip" tag on y tells the decoders.
  Frame length: changes take effect, and are tagged, at multiples of this.
  Seed: of the random outputs.

  The channel waits for all its inputs. One that has ended sends 0.

file_format: 1
