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
- id: modulations
  label: Modulations
  dtype: raw
  default: '[]'
  hide: ${ 'none' if modulations else 'part' }

inputs:
- {label: coded, domain: stream, dtype: byte, multiplicity: '${ len(powers) }'}

outputs:
- {label: x, domain: stream, dtype: complex}

asserts:
- ${ len(powers) > 0 and min(powers) >= 0 }
- ${ len(phases_deg) in (0, len(powers)) }
- ${ len(modulations) in (0, len(powers)) and all(map(multiuser.Constellation, modulations)) }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.superposition_encoder(${powers}, ${phases_deg}, ${modulations})

documentation: |-
  Han-Kobayashi superposition. Each input of unpacked code bits is mapped to symbols, and the signals are added: x = sum of sqrt(power) exp(j phase) symbol.

  Powers: each message's symbol energy. There is an input for each.
  Phases: each message's phase; if empty, all are 0.
  Modulations: for each message "bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam", the ID of a Constellation Object, or a list of points. If empty, all are BPSK, with bit 0 as +1. Consecutive bits make a label, the most significant first.

file_format: 1
