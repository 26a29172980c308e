id: multiuser_net_node
label: Network Node
category: '[Multiuser]'
flags: [python, throttle]

parameters:
- id: role
  label: Role
  dtype: enum
  options: ['"station"', '"gateway"']
  option_labels: [Station, Gateway]
- id: security
  label: Security
  dtype: enum
  options: [encrypted, in_clear, open]
  option_labels: [Encrypted, In clear, Open]
- id: key
  label: Key file
  dtype: file_open
  default: net.key
  hide: ${ 'all' if security == 'open' else 'none' }
- id: callsign
  label: Callsign
  dtype: string
  default: ''
  hide: ${ 'all' if security == 'encrypted' else 'none' }
- id: sample_rate
  label: Sample rate
  dtype: real
  default: 1e6
- id: continuous
  label: Zeros between bursts
  dtype: bool
  default: 'True'
  hide: part

inputs:
- {label: samples, domain: stream, dtype: complex}
- {id: pdus, domain: message, optional: true}

outputs:
- {label: samples, domain: stream, dtype: complex}
- {id: pdus, domain: message, optional: true}

asserts:
- ${ sample_rate > 0 }

templates:
  imports: from gnuradio import multiuser
  make: |-
    % if security == 'open':
    multiuser.net_node(multiuser.NetSettings(${role}, is_open=True, callsign=${callsign}), ${sample_rate}, is_continuous=${continuous})
    % else:
    multiuser.net_node(multiuser.NetSettings(${role}, key=multiuser.read_net_key(${key}), in_clear=${security == 'in_clear'}, callsign=${callsign}), ${sample_rate}, is_continuous=${continuous})
    % endif

documentation: |-
  A gateway or a station of a network, as `gr_multiuser net` runs it. Its input takes what this end receives, and its output gives what it sends. The computer's clock paces the output, so the flowgraph needs no throttle.

  Role: a network has one gateway, and stations join it by themselves.
  Security: encrypted or in clear, with a key that keeps strangers out; or open to all. Every end needs the same choice.
  Key file: the network's key. `gr_multiuser net key FILE` makes one.
  Callsign: if there is one, it is sent in every block.
  Sample rate: of both directions, in Hz.
  Zeros between bursts: turn them off before a USRP Sink, whose length tag is then burst_length, or before a Radio Feeder.

  pdus: packets of up to 65535 bytes, which arrive in order and once. Each goes to all other ends, unless its metadata has ip set to true, which routes it by its IP header.

file_format: 1
