id: variable_multiuser_inner_code
label: Inner Code
category: '[Multiuser]/Parts'
flags: [show_id, python]

parameters:
- id: trellis
  label: Trellis
  dtype: raw
  default: '"ones-4-of-16"'
- id: length
  label: Frame length
  dtype: int
  default: '8192'
- id: seed
  label: Interleaver seed
  dtype: raw
  default: '1'

value: ${ multiuser.InnerCode(multiuser.Trellis.load(trellis) if isinstance(trellis, str) else multiuser.Trellis(trellis), length, seed) }

templates:
  imports: from gnuradio import multiuser
  var_make: |-
    self.${id} = ${id} = multiuser.InnerCode(
        (multiuser.Trellis.load if isinstance(${trellis}, str) else multiuser.Trellis)(${trellis}),
        ${length}, ${seed})

documentation: |-
  An interleaver and a trellis, for the NLTC Encoder and the Joint Decoder, which take this block's ID.

  Trellis: in quotes, a file's full path or one of ones-3-of-16, ones-4-of-16, ones-12-of-16, ones-13-of-16 and mapper-1-of-4. Or the labels of each state, such as [["01", "00"], ["10", "00"]].
  Frame length: in output bits. The LDPC code must send ID.input_length bits.
  Interleaver seed: or None to keep the bits in order. In a link file it is the message's place, from 1, unless given.

file_format: 1
