id: variable_multiuser_fec_encoder
label: Multiuser LDPC Encoder Definition
category: '[Multiuser]/FEC'
flags: [show_id, python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: multiuser.Link.load("ic-sud-half-2k").code("w1")
- id: copies
  label: Parallelism
  dtype: int
  default: '0'
  hide: part

value: ${ 'ok' }

asserts:
- ${ isinstance(code, (str, multiuser.Code)) }
- ${ copies >= 0 }

templates:
  imports: from gnuradio import multiuser
  var_make: |-
    self.${id} = ${id} = (
        [multiuser.fec_encoder(${code}) for _ in range(${copies})]
        or multiuser.fec_encoder(${code}))

documentation: |-
  Takes the place of gr-fec's LDPC Encoder Definition in the extended, tagged and async blocks. Replace the encoder and the decoder together. Input and output are unpacked bits. A packet must hold a whole number of frames.

  Code: a matrix file, in quotes; or the ID of an LDPC Code block.
  Parallelism: 0 for one object, or the length of a list for gr-fec's threading.

file_format: 1
