id: multiuser_alamouti_encoder
label: Alamouti Encoder
category: '[Multiuser]/Parts'
flags: [python]

inputs:
- {label: symbols, domain: stream, dtype: complex}

outputs:
- {label: x, domain: stream, dtype: complex, multiplicity: '2'}

templates:
  imports: from gnuradio import multiuser
  make: multiuser.alamouti_encoder()

documentation: |-
  Spreads symbols of any constellation over two antennas, at the same total power and rate.

  For each pair a, b, the first antenna sends a, -b* and the second b, a*, all divided by sqrt(2). A last symbol without a partner is paired with 0.

file_format: 1
