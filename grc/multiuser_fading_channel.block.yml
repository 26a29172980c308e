id: multiuser_fading_channel
label: Fading Channel (IC, BC, MAC)
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: gains_db
  label: Gains (dB)
  dtype: raw
  default: '[[0, -1], [-1.5, -0.5]]'
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '0'
- id: fading
  label: Fading
  dtype: enum
  options: ['"fast"', '"none"', '"quasi-static"', '"block"', '"block-erasure"']
  option_labels: [Fast Rayleigh, None, Quasi-static Rayleigh, Block Rayleigh, Block erasures]
- id: blocks
  label: Blocks
  dtype: int
  default: '2'
  hide: ${ 'none' if 'block' in str(fading) else 'all' }
- id: erasure_probability
  label: Erasure probability
  dtype: real
  default: '0.1'
  hide: ${ 'none' if 'erasure' in str(fading) else 'all' }
- id: antennas
  label: Antennas
  dtype: raw
  default: '[]'
  hide: ${ 'none' if antennas else 'part' }
- id: receive_antennas
  label: Receive antennas
  dtype: raw
  default: '[]'
  hide: ${ 'none' if receive_antennas else 'part' }
- id: frame_length
  label: Frame length
  dtype: int
  default: '1024'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part

inputs:
- {label: x, domain: stream, dtype: complex, multiplicity: '${ sum(antennas) or len(gains_db[0]) }'}

outputs:
- {label: "y", domain: stream, dtype: complex, multiplicity: '${ sum(receive_antennas) or len(gains_db) }'}
- label: h
  domain: stream
  dtype: complex
  multiplicity: ${ (sum(receive_antennas) or len(gains_db)) * (sum(antennas) or len(gains_db[0])) }
  optional: true

asserts:
- ${ len({len(row) for row in gains_db}) == 1 }
- ${ abs(snr_db) <= 200 }
- ${ frame_length > 0 }
- ${ seed >= 0 }
- ${ blocks > 0 and 0 <= erasure_probability <= 1 }
- ${ len(antennas) in (0, len(gains_db[0])) and set(antennas) <= {1, 2} }
- ${ len(receive_antennas) in (0, len(gains_db)) and set(receive_antennas) <= set(range(1, 9)) }

templates:
  imports: from gnuradio import multiuser
  make: |-
    multiuser.fading_channel(
        ${gains_db}, ${snr_db}, ${fading}, ${frame_length}, ${seed},
        ${blocks}, ${erasure_probability}, ${antennas}, ${receive_antennas})
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Each receiver gets y = sum of h x over the transmitters, plus complex Gaussian noise.

  Gains: the mean power gain of each path, with a row for each receiver and a column for each transmitter. [[0, -1], [-1, 0]] is an interference channel, [[0], [-3]] a broadcast channel, and [[0, -3]] a multiple-access channel.
  SNR: 1/N0. It may change while the flowgraph runs; an "snr_db" tag on y tells the decoders.
  Fading: Rayleigh gains for each sample, frame or block; or fixed real ones, which with erasures are 0 for a block at times.
  Blocks: the equal parts of a frame.
  Erasure probability: of a path in a block.
  Antennas: 1 or 2 for each transmitter, or empty for all 1. Each antenna has an input, and gains of its own.
  Receive antennas: 1 to 8 for each receiver, or empty for all 1. Each has an output y, and its own fading and noise.
  Frame length: give the codes' length, so that the SNR changes, and a transmitter goes off, only between two frames.
  Seed: of the gains and the noise.

  The outputs h are the gains: first those into the first receive antenna, one for each transmitter, then those into the second. A transmitter whose input has ended has gain 0.

file_format: 1
