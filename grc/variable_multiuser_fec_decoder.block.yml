id: variable_multiuser_fec_decoder
label: Multiuser LDPC Decoder Definition
category: '[Multiuser]/FEC'
flags: [show_id, python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: '"code.alist"'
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
  options: ['"sum-product"', '"min-sum"']
  option_labels: [Sum-product, Min-sum]
  hide: part
- id: copies
  label: Parallelism
  dtype: int
  default: '0'
  hide: part

value: ${ 'ok' }

asserts:
- ${ copies >= 0 }
- ${ sigma > 0 and iterations > 0 }

templates:
  imports: from gnuradio import multiuser
  var_make: |-
    % if int(copies) == 0:
    self.${id} = ${id} = multiuser.fec_decoder(${code}, ${sigma}, ${iterations}, ${rule})
    % else:
    self.${id} = ${id} = [multiuser.fec_decoder(${code}, ${sigma}, ${iterations}, ${rule}) for _ in range(${copies})]
    % endif

documentation: |-
  Takes the place of gr-fec's LDPC Decoder Definition in the extended, tagged and async blocks. Replace the encoder and the decoder together. A positive soft value means bit 1. A packet must hold a whole number of frames.

  Code: an alist or a .qc file, in quotes; or the ID of an LDPC Code block.
  Sigma: the noise's standard deviation on symbols of +-1. For LLRs it is sqrt(2).
  Parallelism: 0 for one object, or the length of a list for gr-fec's threading.

file_format: 1
