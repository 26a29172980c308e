id: multiuser_joint_decoder
label: Joint Decoder
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: codes
  label: Codes
  dtype: raw
  default: '[*map(multiuser.Link.load("ic-hk").code, ["u1", "w1"]), None, None]'
- id: transmitters
  label: Transmitters
  dtype: int_vector
  default: '[0, 0, 1, 1]'
- id: kind
  label: Channel
  dtype: enum
  options: [complex, byte]
  option_labels: [Gaussian, Discrete]
  hide: part
- id: table
  label: Transition table
  dtype: raw
  default: '[[1, 0], [0, 1], [0, 1], [0, 1]]'
  hide: ${ 'none' if kind == 'byte' else 'all' }
- id: flip
  label: Flip probability
  dtype: real
  default: '0.1'
  hide: ${ 'part' if kind == 'byte' else 'all' }
- id: combine
  label: Combine
  dtype: enum
  options: ['"or"', '"and"', '"xor"']
  option_labels: [OR, AND, XOR]
  hide: ${ 'part' if kind == 'byte' else 'all' }
- id: inner
  label: Inner codes
  dtype: raw
  default: '[]'
  hide: ${ 'none' if inner else 'part' }
- id: powers
  label: Powers
  dtype: real_vector
  default: '[0.5, 0.5, 0.5, 0.5]'
  hide: ${ 'all' if kind == 'byte' else 'none' }
- id: phases_deg
  label: Phases (degrees)
  dtype: real_vector
  default: '[0, 0, 0, 0]'
  hide: ${ 'all' if kind == 'byte' else 'none' if any(phases_deg) else 'part' }
- id: modulations
  label: Modulations
  dtype: raw
  default: '[]'
  hide: ${ 'all' if kind == 'byte' else 'none' if modulations else 'part' }
- id: wants
  label: Wants
  dtype: int_vector
  default: '[0, 1]'
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '0'
  hide: ${ 'all' if kind == 'byte' else 'part' }
- id: iterations
  label: Iterations
  dtype: int
  default: '100'
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
- id: rule
  label: Rule
  dtype: enum
  options: ['"sum-product"', '"fast"', '"min-sum"']
  option_labels: [Sum-product, Fast, Min-sum]
  hide: part
- id: antennas
  label: Antennas
  dtype: raw
  default: '[]'
  hide: ${ 'none' if antennas else 'part' }
- id: receive_antennas
  label: Receive antennas
  dtype: int
  default: '1'
  hide: ${ 'all' if kind == 'byte' else 'none' if receive_antennas > 1 else 'part' }
- id: detector
  label: Detector
  dtype: enum
  options: ['"exact"', '"combiner"', '"mmse"']
  option_labels: [Exact, Alamouti's combiner, MMSE]
  hide: ${ 'all' if kind == 'byte' else 'part' }
- id: succession
  label: SIC order
  dtype: raw
  default: '[]'
  hide: ${ 'none' if succession else 'part' }
- id: flexible
  label: Flexible
  dtype: bool
  default: 'False'
  hide: ${ 'none' if flexible else 'part' }
- id: soft
  label: Soft outputs
  dtype: bool
  default: 'False'
  hide: ${ 'none' if soft else 'part' }

inputs:
- {label: "y", domain: stream, dtype: '${ kind }', multiplicity: "${ 1 if kind == 'byte' else receive_antennas }"}
- {label: h, domain: stream, dtype: complex, multiplicity: '${ receive_antennas * (sum(antennas) or max(transmitters) + 1) }', hide: "${ kind == 'byte' }"}

outputs:
- {label: bits, domain: stream, dtype: byte, multiplicity: '${ len(wants) }'}
- {label: llrs, domain: stream, dtype: float, multiplicity: '${ len(wants) }', optional: true, hide: '${ not soft }'}
- {id: status, domain: message, optional: true}

asserts:
- ${ len(codes) == len(transmitters) and len(inner) in (0, len(codes)) }
- ${ kind == 'byte' or len(powers) == len(codes) and len(phases_deg) in (0, len(codes)) }
- ${ 0 <= flip <= 0.5 }
- ${ min(transmitters) >= 0 and min(powers) >= 0 }
- ${ list(wants) == sorted(set(wants)) and min(wants) >= 0 }
- ${ None not in list(map(codes.__getitem__, wants)) }
- ${ abs(snr_db) <= 200 }
- ${ iterations > 0 and threads > 0 }
- ${ len(antennas) in (0, max(transmitters) + 1) and set(antennas) <= {1, 2} }
- ${ 1 <= receive_antennas <= 8 }
- ${ len(modulations) in (0, len(codes)) and all(map(multiuser.Constellation, modulations)) }

templates:
  imports: from gnuradio import multiuser
  make: |-
    multiuser.joint_decoder(
        multiuser.ReceiverModel(
            ${codes}, ${transmitters}, wants=${wants}, iterations=${iterations},
            rule=${rule}, flexible=${flexible},
    % if kind == 'byte':
            powers=[1] * len(${codes}),
        ).with_inner_codes(${inner}).on_discrete_channel(${table}, ${flip}, ${combine})
        .with_succession(${succession}).with_soft_outputs(${soft}),
        threads=${threads})
    % else:
            powers=${powers}, phases_deg=${phases_deg},
            antennas=${antennas}, detector=${detector},
        ).with_inner_codes(${inner}).with_modulations(${modulations})
        .with_receive_antennas(${receive_antennas}).with_succession(${succession}).with_soft_outputs(${soft}),
        ${snr_db}, ${threads})
    % endif
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Decodes superposed messages together: a detector iterates with an LDPC decoder for each. Frames start at the first sample.

  These fields have an entry for every message that reaches this receiver.
  Codes: IDs of LDPC Code blocks, with None for a message that is not decoded.
  Transmitters: which input h carries the message's gain, counted from 0.
  Powers, Phases, Modulations: as in the HK Superposition Encoders.

  Inner codes: IDs of Inner Code blocks, with None for a message without a trellis; or empty.

  Channel: if Discrete, y is bytes and there are no gains. The transition table has a row for each input x1 x2 = 00, 01, 10, 11. The flip probability holds until a "flip" tag on y says otherwise. Combine is how a transmitter joins its messages.
  Wants: the messages to put out, counted from 0 and in rising order.
  SNR: 1/N0, until an "snr_db" tag on y says otherwise.
  Iterations: the most for a frame. Decoding stops when the wanted messages satisfy their parity checks.
  Threads: that decode frames side by side. The output keeps its order.
  Rule: Fast updates the checks twice as fast as Sum-product, and needs under 0.1 dB more. Min-sum can need up to 2 dB more.
  Antennas: 1, or 2 for Alamouti's code, for each transmitter; or empty for all 1. Each antenna has an input h.
  Receive antennas: 1 to 8. Each has an input y, and its own inputs h, the first antenna's first.
  Detector: the exact one, whose work doubles with each bit of a channel use; Alamouti's combiner, which takes other users for noise within a pair; or soft cancellation with an MMSE filter, for more than about 8 bits.
  SIC order: if not empty, the messages with codes are decoded one by one in this order, and their decisions cancelled.
  Flexible: for each frame, decode only as many unwanted messages as the gains call for.
  Soft outputs: adds an output for each wanted message, with the posterior LLRs of its transmitted bits, positive for 0.

  Each output gets k unpacked bits for every frame, decoded or not. The status port tells which, in a dictionary of frame, decoded, unsatisfied (the number of failing checks), iterations, snr_db, decodes and widened.

file_format: 1
