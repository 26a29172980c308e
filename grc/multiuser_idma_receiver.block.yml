id: multiuser_idma_receiver
label: IDMA Windowed Receiver
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: code
  label: LDPC code
  dtype: raw
  default: multiuser.Link.load("idma-small").messages[0].code
- id: repeat
  label: Repetition
  dtype: raw
  default: '4'
- id: powers
  label: Powers
  dtype: real_vector
  default: '[0.5, 0.5]'
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '0'
- id: window
  label: Window
  dtype: int
  default: '10'
- id: iterations
  label: Iterations
  dtype: int
  default: '100'
  hide: part
- id: shift
  label: Shift
  dtype: enum
  options: ['"reliable"', '"fixed"']
  option_labels: [When reliable, After all iterations]
  hide: part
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
- {label: "y", domain: stream, dtype: complex}
- {label: h, domain: stream, dtype: complex, multiplicity: '${ len(powers) }'}

outputs:
- {label: bits, domain: stream, dtype: byte, multiplicity: '${ len(powers) }'}
- {label: wave, domain: stream, dtype: float, optional: true}
- {id: status, domain: message, optional: true}

asserts:
- ${ isinstance(code, (multiuser.Code, list, tuple)) }
- ${ len(powers) > 0 and min(powers) >= 0 }
- ${ window > 1 and iterations > 0 }
- ${ abs(snr_db) <= 200 }

templates:
  imports: from gnuradio import multiuser
  make: |-
    multiuser.idma_receiver(
        multiuser.idma_model(${code}, ${repeat}, ${powers}, scramble=${scramble},
            whole_frame=${whole_frame}, window=${window}, shift=${shift}, iterations=${iterations}),
        ${snr_db})
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Decodes IDMA users by soft interference cancellation, through a window that slides along their coupled code. Each position's information bits come out as the window leaves it. Block codes are decoded whole.

  The inputs are the samples y, whose frames start at the first one, and the gain h from each user.

  LDPC code, Repetition: those of the IDMA Spreaders; lists if the users differ.
  Powers: one for each user.
  SNR (dB): 1/N0, until an "snr_db" tag on y says otherwise.
  Window: in positions.
  Iterations: the most for a shift.
  Shift: when the window moves on.
  Interleave, Scramble phases: as in the IDMA Spreaders.

  wave: at each shift, the chance that a bit is wrong in each position. Show it in a Time Raster Sink with ID.positions columns.
  status: for each position, a dictionary of frame, position, decoded, iterations, snr_db, and the users (from 0) that are stalled and silent.

file_format: 1
