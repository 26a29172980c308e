id: variable_multiuser_fec_decoder
label: Multiuser LDPC Decoder Definition
category: '[Multiuser]/FEC'
flags: [show_id, python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: multiuser.Link.load("ic-sud-half-2k").code("w1")
- id: sigma
  label: Sigma
  dtype: real
  default: '0.5'
- id: iterations
  label: Iterations
  dtype: int
  default: '50'
- id: rule
  label: Rule
  dtype: enum
  options: ['"sum-product"', '"fast"', '"min-sum"']
  option_labels: [Sum-product, Fast, Min-sum]
  hide: part
- id: copies
  label: Parallelism
  dtype: int
  default: '0'
  hide: part

value: ${ 'ok' }

asserts:
- ${ isinstance(code, (str, multiuser.Code)) }
- ${ copies >= 0 }
- ${ sigma > 0 and iterations > 0 }

templates:
  imports: from gnuradio import multiuser
  var_make: |-
    self.${id} = ${id} = (
        [multiuser.fec_decoder(${code}, ${sigma}, ${iterations}, ${rule}) for _ in range(${copies})]
        or multiuser.fec_decoder(${code}, ${sigma}, ${iterations}, ${rule}))

documentation: |-
  Takes the place of gr-fec's LDPC Decoder Definition in the extended, tagged and async blocks. Replace the encoder and the decoder together. A positive soft value means bit 1. A packet must hold a whole number of frames.

  Code: a matrix file, in quotes; or the ID of an LDPC Code block.
  Sigma: the noise's standard deviation on symbols of +-1. For LLRs it is sqrt(2).
  Iterations: the most for a frame.
  Rule: Fast is about twice as fast as Sum-product, and needs under 0.1 dB more. Min-sum can need up to 2 dB more.
  Parallelism: 0 for one object, or the length of a list for gr-fec's threading.

file_format: 1
