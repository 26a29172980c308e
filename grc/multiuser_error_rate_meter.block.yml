id: multiuser_error_rate_meter
label: Error-Rate Meter
category: '[Multiuser]/Parts'
flags: [python]

parameters:
- id: frame_length
  label: Frame length
  dtype: int
  default: '1024'
- id: window
  label: Window (frames)
  dtype: int
  default: '0'
- id: packed
  label: Items
  dtype: enum
  options: ['False', 'True']
  option_labels: [Unpacked bits, Packed bytes]
  hide: part

inputs:
- {label: sent, domain: stream, dtype: byte}
- {label: decoded, domain: stream, dtype: byte}

outputs:
- {label: ber, domain: stream, dtype: float, optional: true}
- {label: fer, domain: stream, dtype: float, optional: true}

asserts:
- ${ frame_length > 0 }
- ${ window >= 0 }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.error_rate_meter(${frame_length}, ${window}, ${packed})

documentation: |-
  Compares what was sent with what was decoded, and puts out the bit and frame error rates once a frame. To use fer, connect ber too. The inputs may hang on the same source, however long the path between them.

  Frame length: in items; for a Joint Decoder, its code's k.
  Window: how many recent frames the rates cover; 0 is all.
  Items: whether a byte holds one bit or eight.

  In Python, counts() returns the totals and reset() clears them.

file_format: 1
