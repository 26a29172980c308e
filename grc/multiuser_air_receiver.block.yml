id: multiuser_air_receiver
label: Over-the-air Receiver
category: '[Multiuser]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: file_open
  default: ic-sud-half-8k
- id: receiver
  label: Receiver
  dtype: string
  default: '"rx1"'
- id: antennas
  label: Receive antennas
  dtype: int
  default: '1'
  hide: ${ 'none' if antennas > 1 else 'part' }
- id: streams
  label: Streams
  dtype: int
  default: '1'
  hide: part
- id: stops
  label: Stop at the end
  dtype: bool
  default: 'False'
  hide: part
- id: threads
  label: Threads
  dtype: int
  default: '0'
  hide: part
- id: overrides
  label: Overrides
  dtype: raw
  default: '{}'
  hide: ${ 'none' if overrides else 'part' }

inputs:
- {label: samples, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {label: bytes, domain: stream, dtype: byte, multiplicity: '${ streams }', optional: true}
- {id: pdus, domain: message, optional: true}
- {id: status, domain: message, optional: true}
- {id: residual, domain: message, optional: true}

asserts:
- ${ streams > 0 and threads >= 0 }
- ${ isinstance(overrides, dict) }
- ${ multiuser.companion.fit(link, overrides).link_is_valid }
- ${ multiuser.companion.fit(link, overrides, rx=receiver).name_is_in_link }
- ${ multiuser.companion.fit(link, overrides, rx=receiver, streams=streams).streams_match_link }
- ${ multiuser.companion.fit(link, overrides, rx=receiver, antennas=antennas).antennas_match_link }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.air_receiver(multiuser.Link.load(${link}, ${overrides}), ${receiver}, ${stops}, ${threads})

documentation: |-
  One receiver of a link, for a radio's samples at any scale. It finds the bursts, estimates each transmitter's delay, frequency offset and gains, decodes jointly, and puts out the bytes of good frames. Bursts may collide at any delays and frequency offsets.

  Link: a link file, or the name of a preset.
  Receiver: its name in the link.
  Receive antennas: how many this receiver has in the link. Each has an input, and all must share a sample clock.
  Streams: how many this receiver wants.
  Stop at the end: whether the flowgraph ends once every stream has.
  Threads: how many work on the samples, or 0 for as many as help. The result is the same for any number.
  Overrides: changes to the link, such as {"air.max_offset": 0.06}.

  pdus: each packet that arrived whole, with the name of its transmitter.
  status: as the Receiver's, with the burst's first sample, and by antenna snrs_db, offsets (as shares of the sample rate) and delays (in samples).
  residual: PDUs of the first antenna's samples after all cancellation, for a PDU to Tagged Stream block and a waterfall.

file_format: 1
