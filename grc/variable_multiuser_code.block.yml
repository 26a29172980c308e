id: variable_multiuser_code
label: LDPC Code
category: '[Multiuser]/Parts'
flags: [show_id, python]

parameters:
- id: source
  label: From
  dtype: enum
  options: [link, matrix, nr, dvb_s2]
  option_labels: [A link's message, A matrix file, 5G NR, DVB-S2]
  hide: part
- id: link
  label: Link
  dtype: file_open
  default: ic-hk
  hide: ${ 'none' if source == 'link' else 'all' }
- id: message
  label: Message
  dtype: string
  default: '"u1"'
  hide: ${ 'none' if source == 'link' else 'all' }
- id: file
  label: Matrix file
  dtype: file_open
  hide: ${ 'none' if source in ('matrix', 'nr') else 'all' }
- id: transposed
  label: Transposed
  dtype: raw
  default: None
  options: [None, 'False', 'True']
  option_labels: [Not stated, 'No', 'Yes']
  hide: ${ 'part' if source == 'matrix' else 'all' }
- id: variable
  label: Variable
  dtype: string
  default: '""'
  hide: ${ 'part' if source == 'matrix' else 'all' }
- id: lifting
  label: Lifting size
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'matrix' else 'all' }
- id: shift_set
  label: Set of shifts
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'matrix' else 'all' }
- id: layout
  label: Layout of the table
  dtype: raw
  default: None
  options: [None, '"shifts"', '"base-graph"', '"adjacency"']
  option_labels: [Not stated, Shifts, Base graph, Adjacency lists]
  hide: ${ 'part' if source == 'matrix' else 'all' }
- id: generator
  label: Generator matrix
  dtype: raw
  default: None
  options: [None, 'False', 'True']
  option_labels: [Not stated, 'No', 'Yes']
  hide: ${ 'part' if source == 'matrix' else 'all' }
- id: k
  label: Information bits
  dtype: int
  default: '600'
  hide: ${ 'none' if source == 'nr' else 'all' }
- id: length
  label: Sent bits
  dtype: int
  default: '1200'
  hide: ${ 'none' if source == 'nr' else 'all' }
- id: rv
  label: Redundancy version
  dtype: int
  default: '0'
  hide: ${ 'part' if source == 'nr' else 'all' }
- id: bits_per_symbol
  label: Bits per symbol
  dtype: int
  default: '1'
  hide: ${ 'part' if source == 'nr' else 'all' }
- id: rate
  label: Rate
  dtype: string
  default: '"1/2"'
  hide: ${ 'none' if source == 'dvb_s2' else 'all' }
- id: frame
  label: Frame
  dtype: string
  default: normal
  options: [normal, short]
  option_labels: [Normal, Short]
  hide: ${ 'none' if source == 'dvb_s2' else 'all' }

value: >-
  ${ multiuser.Link.load(link).code(message) if source == 'link'
  else multiuser.Code.nr(file, k, length, rv=rv, bits_per_symbol=bits_per_symbol) if source == 'nr'
  else multiuser.Code.dvb_s2(rate, frame) if source == 'dvb_s2'
  else multiuser.Code.load(file, transposed, variable, lifting=lifting, shift_set=shift_set, generator=generator, layout=layout) }

asserts:
- ${ k > 0 and length > 0 and 0 <= rv <= 3 and bits_per_symbol > 0 }

templates:
  imports: from gnuradio import multiuser
  var_make: |-
    % if source == 'link':
    self.${id} = ${id} = multiuser.Link.load(${link}).code(${message})
    % elif source == 'nr':
    self.${id} = ${id} = multiuser.Code.nr(${file}, ${k}, ${length}, rv=${rv}, bits_per_symbol=${bits_per_symbol})
    % elif source == 'dvb_s2':
    self.${id} = ${id} = multiuser.Code.dvb_s2(${rate}, ${frame})
    % else:
    self.${id} = ${id} = multiuser.Code.load(${file}, ${transposed}, ${variable}, lifting=${lifting}, shift_set=${shift_set}, generator=${generator}, layout=${layout})
    % endif

documentation: |-
  A code for the LDPC Encoder and the Joint Decoder, which take this block's ID.
  In any field, ID.k is its number of information bits and ID.length its number of transmitted bits.

  From: where the code is defined.
  Link, Message: a link file or a preset's name, and one of its messages.
  Matrix file: a matrix in any format, or a table of shifts. For 5G, the table of base graph 1 or 2.
  Transposed: must be stated for a file with more rows than columns.
  Variable: which matrix of a .mat or .npz file; if empty, the only one or H.
  Lifting size, Set of shifts: for a table of shifts, the size Z of its circulants, and which set to take if it lists several.
  Layout of the table: what its numbers are, where they could be shifts, a base graph or adjacency lists.
  Generator matrix: whether the file holds G in place of H.
  Information bits, Sent bits, Redundancy version, Bits per symbol: K', E, rv and Qm of a 5G code block.
  Rate, Frame: of a DVB-S2 code, as in gr-dtv's LDPC Encoder.

  The file is read while you edit, so give its full path.

file_format: 1
