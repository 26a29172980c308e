id: multiuser_alamouti_combiner
label: Alamouti Combiner
category: '[Multiuser]/Parts'
flags: [python]

inputs:
- {label: "y", domain: stream, dtype: complex}
- {label: h, domain: stream, dtype: complex, multiplicity: '2'}

outputs:
- {label: symbols, domain: stream, dtype: complex}
- {label: strength, domain: stream, dtype: float, optional: true}

templates:
  imports: from gnuradio import multiuser
  make: multiuser.alamouti_combiner()

documentation: |-
  Recovers the symbols of an Alamouti Encoder from the samples y and the gains h from its two antennas. Pairs start at the first sample, and the gains should hold for a pair.

  The symbols come out at their own scale, ready for a constellation decoder. The strength, (|h1|^2 + |h2|^2) / 2, is the factor on their SNR.

  To decode several users together, give y and all gains to a Joint Decoder instead.

file_format: 1
