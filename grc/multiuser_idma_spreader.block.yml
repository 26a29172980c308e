id: multiuser_idma_spreader
label: IDMA Spreader
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: code
  label: LDPC code
  dtype: raw
  default: multiuser.Link.load("idma-small").messages[0].code
- id: repeat
  label: Repetition
  dtype: int
  default: '4'
- id: user
  label: User
  dtype: int
  default: '1'
- id: power
  label: Power
  dtype: real
  default: '1'
- id: whole_frame
  label: Interleave
  dtype: enum
  options: ['False', 'True']
  option_labels: [Each position, The whole frame]
  hide: part
- id: scramble
  label: Scramble phases
  dtype: bool
  default: 'True'
  hide: part

inputs:
- {label: bits, domain: stream, dtype: byte}

outputs:
- {label: x, domain: stream, dtype: complex}

asserts:
- ${ isinstance(code, multiuser.Code) }
- ${ 1 <= repeat <= 1024 and user >= 1 and power >= 0 }

templates:
  imports: from gnuradio import multiuser
  make: |-
    multiuser.idma_spreader(
        multiuser.spreader_for(${code}, ${repeat}, ${user}, ${whole_frame}),
        ${power}, ${user} if ${scramble} else None)

documentation: |-
  One IDMA user. It repeats the LDPC Encoder's bits, interleaves them, and sends them as BPSK with pseudo-random phases.

  LDPC code: the ID of an LDPC Code block, coupled or not.
  Repetition: chips for each code bit.
  User: from 1, in the order of the IDMA Receiver's gain inputs. It seeds the interleaver and the phases.
  Power: the symbol energy.
  Interleave: a window decodes only if chips stay within their position of a coupled code. The whole frame is there for comparison.
  Scramble phases: spreads the users over both real dimensions.

file_format: 1
