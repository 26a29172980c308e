id: multiuser_superposition_encoder
label: HK Superposition Encoder
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: powers
  label: Powers
  dtype: real_vector
  default: '[0.5, 0.5]'
- id: phases_deg
  label: Phases (degrees)
  dtype: real_vector
  default: '[0, 0]'

inputs:
- {label: coded, domain: stream, dtype: byte, multiplicity: '${ len(powers) }'}

outputs:
- {label: x, domain: stream, dtype: complex}

asserts:
- ${ len(powers) > 0 and min(powers) >= 0 }
- ${ len(phases_deg) in (0, len(powers)) }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.superposition_encoder(${powers}, ${phases_deg})

documentation: |-
  Han-Kobayashi superposition. Each input of unpacked code bits is sent in BPSK (bit 0 as +1), and the signals are added: x = sum of sqrt(power) exp(j phase) (1 - 2 bit).

  Powers: each message's symbol energy. There is an input for each.
  Phases: each message's phase; if empty, all are 0.

file_format: 1
