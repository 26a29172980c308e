id: multiuser_ldpc_encoder
label: LDPC Encoder
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: multiuser.Link.load("ic-hk").code("u1")

inputs:
- {label: bits, domain: stream, dtype: byte}

outputs:
- {label: coded, domain: stream, dtype: byte}

asserts:
- ${ isinstance(code, multiuser.Code) }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.ldpc_encoder(${code})

documentation: |-
  Systematic encoder for any parity-check matrix. Each k input bits become one codeword, without its punctured bits. A last, partial frame is filled with zeros.

  Input and output are unpacked: one bit in each byte.

  Code: the ID of an LDPC Code block.

file_format: 1
