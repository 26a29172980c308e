id: multiuser_transmitter
label: Transmitter
category: '[Multiuser]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: file_open
  default: ic-hk
- id: transmitter
  label: Transmitter
  dtype: string
  default: '"tx1"'
- id: kind
  label: Channel
  dtype: enum
  options: [complex, byte]
  option_labels: [Gaussian, Discrete]
  hide: part
- id: streams
  label: Streams
  dtype: int
  default: '1'
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: part
- id: length_tag_key
  label: Packet length tag
  dtype: string
  default: '""'
  hide: ${ 'none' if length_tag_key else 'part' }
- id: fill_pauses
  label: Between packets
  dtype: enum
  options: ['True', 'False']
  option_labels: [Send empty frames, Send nothing]
  hide: ${ 'none' if length_tag_key else 'all' }
- id: overrides
  label: Overrides
  dtype: raw
  default: '{}'
  hide: ${ 'none' if overrides else 'part' }

inputs:
- {label: bytes, domain: stream, dtype: byte, multiplicity: '${ streams }'}

outputs:
- {label: x, domain: stream, dtype: '${ kind }', multiplicity: '${ antennas }'}

asserts:
- ${ streams > 0 and antennas > 0 }
- ${ isinstance(overrides, dict) }
- ${ multiuser.companion.fit(link, overrides).link_is_valid }
- ${ multiuser.companion.fit(link, overrides, kind=kind).channel_kind_matches_link }
- ${ multiuser.companion.fit(link, overrides, tx=transmitter).name_is_in_link }
- ${ multiuser.companion.fit(link, overrides, tx=transmitter, streams=streams).streams_match_link }
- ${ multiuser.companion.fit(link, overrides, tx=transmitter, antennas=antennas).antennas_match_link }

templates:
  imports: from gnuradio import multiuser
  make: |-
    multiuser.transmitter(multiuser.Link.load(${link}, ${overrides}), ${transmitter}, ${length_tag_key})
    self.${id}.set_fill_pauses(${fill_pauses})

documentation: |-
  One transmitter of a link. It cuts bytes into frames with a length, a sequence number and a CRC, encodes them, and superposes its messages. When the input ends, the last, partial frame is sent too.

  Link: a link file, or the name of a preset ("gr_multiuser links" lists them).
  Transmitter: its name in the link.
  Channel: Discrete if the link has transition tables. Its signals are then bytes, and there are no gains.
  Streams: its number of inputs. Messages that the same receivers want share a stream, so a Han-Kobayashi user has one, and a broadcaster one for each listener.
  Antennas: its number of outputs, as in the link. With 2 it sends Alamouti's code.
  Packet length tag: for PDUs, put a PDU to Tagged Stream in front and name its tag here. Each packet then leaves at once, and comes out of the Receiver's pdus port.
  Between packets: a Channel waits for all its inputs, so with several transmitters send empty frames, and add a Throttle.
  Overrides: changes to the link, such as {"length": 2048}. Give all the link's blocks the same.

file_format: 1
