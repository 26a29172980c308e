id: multiuser_channel
label: Channel
category: '[Multiuser]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: file_open
  default: ic-hk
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
- id: receivers
  label: Receivers
  dtype: int
  default: '2'
  hide: part
- id: receive_antennas
  label: Receive antennas
  dtype: raw
  default: '[]'
  hide: ${ 'none' if receive_antennas else 'part' }
- id: snr_db
  label: SNR (dB)
  dtype: raw
  default: None
  hide: ${ 'part' if snr_db is None else 'none' }
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part
- id: overrides
  label: Overrides
  dtype: raw
  default: '{}'
  hide: ${ 'none' if overrides else 'part' }

inputs:
- {label: x, domain: stream, dtype: '${ kind }', multiplicity: '${ transmitters }'}

outputs:
- {label: "y", domain: stream, dtype: '${ kind }', multiplicity: '${ sum(receive_antennas) or receivers }'}
- label: h
  domain: stream
  dtype: complex
  multiplicity: ${ (sum(receive_antennas) or receivers) * transmitters }
  optional: true
  hide: ${ kind == 'byte' }

asserts:
- ${ transmitters > 0 and receivers > 0 }
- ${ snr_db is None or abs(snr_db) <= 200 }
- ${ seed >= 0 }
- ${ isinstance(overrides, dict) }
- ${ multiuser.companion.fit(link, overrides).link_is_valid }
- ${ multiuser.companion.fit(link, overrides, kind=kind).channel_kind_matches_link }
- ${ multiuser.companion.fit(link, overrides, transmitters=transmitters).transmitters_match_link }
- ${ multiuser.companion.fit(link, overrides, receivers=receivers).receivers_match_link }
- ${ multiuser.companion.fit(link, overrides, receive_antennas=receive_antennas).receive_antennas_match_link }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.channel(multiuser.Link.load(${link}, ${overrides}), ${seed}, ${snr_db})
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  The channel of a link, with its fading, gains and noise.

  Link: a link file, or the name of a preset.
  Channel: Discrete if the link has transition tables. Its signals are then bytes, and there are no gains.
  Transmitters, Receivers: how many the link has. Each transmit antenna counts as one. Where precoders follow the fading, each message does instead.
  Receive antennas: how many each receiver has, such as [2]; or empty for all 1.
  SNR: 1/N0, or None for the link's. It may change while the flowgraph runs; an "snr_db" tag on y tells the receivers.
  Seed: of the gains and the noise.
  Overrides: changes to the link, such as {"channel.fading": "none"}.

  The outputs y are each receive antenna's samples. The outputs h are the gains: first those into the first receive antenna, one for each transmitter, then those into the second.

  The channel waits for all its inputs. One that has ended has gain 0.

file_format: 1
