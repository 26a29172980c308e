id: multiuser_air_transmitter
label: Over-the-air Transmitter
category: '[Multiuser]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: file_open
  default: ic-sud-half-8k
- id: transmitter
  label: Transmitter
  dtype: string
  default: '"tx1"'
- id: streams
  label: Streams
  dtype: int
  default: '1'
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: part
- id: length_tag
  label: Burst length tag
  dtype: string
  default: '"burst_length"'
  hide: part
- id: start_time
  label: Start time
  dtype: raw
  default: None
  hide: ${ 'part' if start_time is None else 'none' }
- id: sample_rate
  label: Sample rate
  dtype: raw
  default: None
  hide: part
- id: radio_rate
  label: Radio's rate
  dtype: raw
  default: None
  hide: ${ 'part' if radio_rate is None else 'none' }
- id: shift
  label: Shift (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if shift else 'part' }
- id: pads_pauses
  label: Pad pauses
  dtype: bool
  default: 'False'
  hide: part
- id: padding
  label: Padding
  dtype: int
  default: '8192'
  hide: part
- id: min_frames
  label: Least frames
  dtype: int
  default: '0'
  hide: part
- id: repair
  label: Repair (%)
  dtype: real
  default: '0'
  hide: ${ 'none' if repair else 'part' }
- id: packet_tag
  label: Packet length tag
  dtype: string
  default: '""'
  hide: part
- id: overrides
  label: Overrides
  dtype: raw
  default: '{}'
  hide: ${ 'none' if overrides else 'part' }

inputs:
- {label: bytes, domain: stream, dtype: byte, multiplicity: '${ streams }'}

outputs:
- {label: bursts, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ streams > 0 and antennas > 0 }
- ${ padding >= 0 and min_frames >= 0 }
- ${ radio_rate is None or abs(shift) < radio_rate / 2 }
- ${ 0 <= repair <= 300 }
- ${ isinstance(overrides, dict) }
- ${ multiuser.companion.fit(link, overrides).link_is_valid }
- ${ multiuser.companion.fit(link, overrides, tx=transmitter).name_is_in_link }
- ${ multiuser.companion.fit(link, overrides, tx=transmitter, streams=streams).streams_match_link }
- ${ multiuser.companion.fit(link, overrides, tx=transmitter, antennas=antennas).antennas_match_link }

templates:
  imports: from gnuradio import multiuser
  make: |-
    multiuser.air_transmitter(multiuser.Link.load(${link}, ${overrides}), ${transmitter},
        ${packet_tag}, ${length_tag}, ${start_time}, ${sample_rate}, ${padding}, ${repair},
        ${radio_rate}, ${shift}, ${pads_pauses})
    self.${id}.set_min_frames(${min_frames})

documentation: |-
  One transmitter of a link, for a radio. It frames and encodes bytes, and puts each frame into a low-pass filtered OFDM burst with tx_sob and tx_eob tags. Transmitting needs a licence for the frequency, or a cable.

  Link: a link file, or the name of a preset.
  Transmitter: its name in the link.
  Streams, Antennas: how many this transmitter has in the link.
  Burst length tag: give the same name to a USRP Sink. Leave a Soapy Sink without one, since it then drops bursts.
  Start time: in seconds of a USRP's clock, or None. Each burst then gets a tx_time.
  Sample rate: the signal's. None is the link's.
  Radio's rate: a higher sample rate for the outputs, or None. A HackRF needs 4e6 or more.
  Shift: how far the signal lies above the radio's centre, which keeps its carrier leakage out of the signal.
  Pad pauses: whether zeros follow when the input pauses. Over ZeroMQ, a lone packet needs them to arrive.
  Padding: zeros after the last burst. A Soapy Sink needs a Radio Feeder before it as well.
  Least frames: it pads with empty ones. A radio with two channels stops with the shorter.
  Repair: so many repair frames for 100 data frames, from which receivers rebuild lost ones.
  Packet length tag: if not empty, packets leave at once, and arrive as PDUs.
  Overrides: changes to the link, such as {"air.level_db": -15}.

file_format: 1
