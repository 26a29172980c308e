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

value: ${ multiuser.Link.load(link).code(message) if source == 'link' else multiuser.Code.load(file) }

templates:
  imports: from gnuradio import multiuser
  var_make: |-
    % if source == 'link':
    self.${id} = ${id} = multiuser.Link.load(${link}).code(${message})
    % else:
    self.${id} = ${id} = multiuser.Code.load(${file})
    % endif

documentation: |-
  A code for the LDPC Encoder and the Joint Decoder, which take this block's ID.
  In any field, ID.k is its number of information bits and ID.length its number of transmitted bits.

  Link, Message: a link file or a preset's name, and one of its messages.
  Matrix file: an alist or a .qc file.

  The file is read while you edit, so give its full path.

file_format: 1
