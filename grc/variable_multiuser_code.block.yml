id: variable_multiuser_code
label: LDPC Code
category: '[Multiuser]/Parts'
flags: [show_id, python]

parameters:
- id: source
  label: From
  dtype: enum
  options: [link, matrix]
  option_labels: [A link's message, A matrix file]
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
  hide: ${ 'none' if source == 'matrix' else 'all' }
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

value: ${ multiuser.Link.load(link).code(message) if source == 'link' else multiuser.Code.load(file, transposed, variable) }

templates:
  imports: from gnuradio import multiuser
  var_make: |-
    % if source == 'link':
    self.${id} = ${id} = multiuser.Link.load(${link}).code(${message})
    % else:
    self.${id} = ${id} = multiuser.Code.load(${file}, ${transposed}, ${variable})
    % endif

documentation: |-
  A code for the LDPC Encoder and the Joint Decoder, which take this block's ID.
  In any field, ID.k is its number of information bits and ID.length its number of transmitted bits.

  From: where the code is defined.
  Link, Message: a link file or a preset's name, and one of its messages.
  Matrix file: an .alist, .qc, .mtx, .csv, .mat, .npy or .npz file.
  Transposed: must be stated for a file with more rows than columns.
  Variable: which matrix of a .mat or .npz file; if empty, the only one or H.

  The file is read while you edit, so give its full path.

file_format: 1
