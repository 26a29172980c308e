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
  options: ['"fast"', '"none"', '"quasi-static"', '"block"', '"block-erasure"', '"multipath"', '"trace"']
  option_labels: [Fast, None, Quasi-static, Block, Block erasures, Multipath, Trace from a file]
  option_attributes:
    scatters: [true, false, true, true, false, true, false]
- id: law
  label: Law
  dtype: enum
  options: [rayleigh, rician_db, nakagami_m]
  option_labels: [Rayleigh, Rician, Nakagami]
  hide: ${ 'none' if fading.scatters else 'all' }
- id: rician_db
  label: K factor (dB)
  dtype: real
  default: '6'
  hide: ${ 'none' if fading.scatters and law == 'rician_db' else 'all' }
- id: nakagami_m
  label: Nakagami m
  dtype: real
  default: '2'
  hide: ${ 'none' if fading.scatters and law == 'nakagami_m' else 'all' }
- id: correlation
  label: Antenna correlation
  dtype: real
  default: '0'
  hide: ${ ('none' if correlation else 'part') if fading.scatters else 'all' }
- id: profile
  label: Profile
  dtype: string
  default: eva
  hide: ${ 'none' if 'multipath' in str(fading) else 'all' }
- id: delay_spread_ns
  label: Delay spread (ns)
  dtype: real
  default: '0'
  hide: ${ 'none' if 'multipath' in str(fading) else 'all' }
- id: doppler_hz
  label: Doppler shift (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if 'multipath' in str(fading) else 'all' }
- id: sample_rate
  label: OFDM sample rate
  dtype: real
  default: 1e6
  hide: ${ 'part' if 'multipath' in str(fading) else 'all' }
- id: trace
  label: Trace (.npy)
  dtype: file_open
  hide: ${ 'none' if 'trace' in str(fading) else 'all' }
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
- ${ abs(rician_db) <= 200 and nakagami_m >= 0.5 and abs(correlation) <= 1 }
- ${ delay_spread_ns >= 0 and doppler_hz >= 0 and sample_rate > 0 }
- ${ len(antennas) in (0, len(gains_db[0])) and set(antennas) <= set(range(1, 9)) }
- ${ len(receive_antennas) in (0, len(gains_db)) and set(receive_antennas) <= set(range(1, 9)) }

templates:
  imports: from gnuradio import multiuser
  make: |-
    multiuser.fading_channel(
        ${gains_db}, ${snr_db}, ${fading}, ${frame_length}, ${seed},
        ${blocks}, ${erasure_probability}, ${antennas}, ${receive_antennas},
    % if str(fading.scatters) == 'True':
        correlation=${correlation},
      % if law != 'rayleigh':
        ${law}=${rician_db if law == 'rician_db' else nakagami_m},
      % endif
    % endif
    % if 'multipath' in str(fading):
        profile=${profile}, delay_spread_ns=${delay_spread_ns} or None,
        doppler_hz=${doppler_hz}, sample_rate=${sample_rate},
    % elif 'trace' in str(fading):
        trace=${trace},
    % endif
    )
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Each receiver gets y = sum of h x over the transmitters, plus complex Gaussian noise.

  Gains: the mean power gain of each path, with a row for each receiver and a column for each transmitter. [[0, -1], [-1, 0]] is an interference channel, [[0], [-3]] a broadcast channel, and [[0, -3]] a multiple-access channel.
  SNR: 1/N0. It may change while the flowgraph runs; an "snr_db" tag on y tells the decoders.
  Fading: random gains for each sample, frame or block; fixed real ones, which with erasures are 0 for a block at times; multipath, for which the samples are the cells of an OFDM grid; or gains from a file.
  Law: the distribution of each gain.
  K factor: the power of a Rician gain's steady part over that of the rest.
  Nakagami m: 1 is Rayleigh fading, and larger values fade less.
  Antenna correlation: between neighbouring antennas of one device.
  Profile: exponential, epa, eva, etu, or a file of delays and powers.
  Delay spread: the root mean square to which the delays are scaled, or 0 to leave them.
  Doppler shift: the largest one, of Jakes's spectrum.
  OFDM sample rate: of the default burst, whose subcarriers and symbols are the grid.
  Trace: an array [receive antenna, transmit antenna, frame, gains in a frame].
  Blocks: the equal parts of a frame.
  Erasure probability: of a path in a block.
  Antennas: 1 to 8 for each transmitter, or empty for all 1. Each antenna has an input, and gains of its own.
  Receive antennas: 1 to 8 for each receiver, or empty for all 1. Each has an output y, and its own fading and noise.
  Frame length: give the codes' length, so that the SNR changes, and a transmitter goes off, only between two frames.
  Seed: of the gains and the noise.

  The outputs h are the gains: first those into the first receive antenna, one for each transmitter, then those into the second. A transmitter whose input has ended has gain 0.

file_format: 1
