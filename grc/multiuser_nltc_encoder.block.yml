id: multiuser_nltc_encoder
label: NLTC Encoder
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: code
  label: Inner code
  dtype: raw
  default: multiuser.InnerCode(multiuser.Trellis.load("ones-4-of-16"), 8192, 1)

inputs:
- {label: bits, domain: stream, dtype: byte}

outputs:
- {label: shaped, domain: stream, dtype: byte}

asserts:
- ${ isinstance(code, multiuser.InnerCode) }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.nltc_encoder(${code})

documentation: |-
  Interleaves each frame of bits, and sends it through a nonlinear trellis code or a memoryless mapper, which sets the density of ones. Each frame starts in state 0. A last, partial frame is filled with zeros.

  Input and output are unpacked: one bit in each byte.

  Inner code: the ID of an Inner Code block.

file_format: 1
