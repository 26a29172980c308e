id: multiuser_receiver
label: Receiver
category: '[Multiuser]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: file_open
  default: ic-hk
- id: receiver
  label: Receiver
  dtype: string
  default: '"rx1"'
- id: kind
  label: Channel
  dtype: enum
  options: [complex, byte]
  option_labels: [Gaussian, Discrete]
  hide: part
- id: transmitters
  label: Transmitters
  dtype: int
  default: '2'
  hide: part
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
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
- id: overrides
  label: Overrides
  dtype: raw
  default: '{}'
  hide: ${ 'none' if overrides else 'part' }

inputs:
- {label: "y", domain: stream, dtype: '${ kind }', multiplicity: '${ antennas }'}
- {label: h, domain: stream, dtype: complex, multiplicity: '${ antennas * transmitters }', hide: "${ kind == 'byte' }"}

outputs:
- {label: bytes, domain: stream, dtype: byte, multiplicity: '${ streams }', optional: true}
- {id: pdus, domain: message, optional: true}
- {id: status, domain: message, optional: true}

asserts:
- ${ transmitters > 0 and streams > 0 and threads > 0 }
- ${ isinstance(overrides, dict) }
- ${ multiuser.companion.fit(link, overrides).link_is_valid }
- ${ multiuser.companion.fit(link, overrides, kind=kind).channel_kind_matches_link }
- ${ multiuser.companion.fit(link, overrides, transmitters=transmitters).transmitters_match_link }
- ${ multiuser.companion.fit(link, overrides, rx=receiver).name_is_in_link }
- ${ multiuser.companion.fit(link, overrides, rx=receiver, streams=streams).streams_match_link }
- ${ multiuser.companion.fit(link, overrides, rx=receiver, antennas=antennas).antennas_match_link }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.receiver(multiuser.Link.load(${link}, ${overrides}), ${receiver}, ${threads})

documentation: |-
  One receiver of a link. It decodes jointly, checks each frame's CRC, and puts out the bytes of good frames only.

  The inputs are the samples y of each receive antenna, whose frames start at the first one, and then for each antenna the gain h from each transmitter. The SNR is the link's, until an "snr_db" tag on y says otherwise.

  Link: a link file, or the name of a preset.
  Receiver: its name in the link.
  Channel: Discrete if the link has transition tables. Its signals are then bytes, and there are no gains.
  Transmitters: how many the link has. Each transmit antenna counts as one. Where precoders follow the fading, each message does instead.
  Receive antennas: how many this receiver has in the link.
  Streams: how many it wants; a multiple-access receiver has one for each user.
  Threads: that decode frames side by side. The output keeps its order.
  Overrides: changes to the link, such as {"receivers.rx1.iterations": 50}.

  pdus: each packet that arrived whole, if the Transmitter has a packet length tag.
  status: for each frame and stream, a dictionary of frame, stream, state (good, damaged or silent), decoded, iterations and snr_db; for a good frame also sequence, bytes and lost.

file_format: 1
