id: multiuser_radio_feeder
label: Radio Feeder
category: '[Multiuser]'
flags: [python]

parameters:
- id: channels
  label: Channels
  dtype: int
  default: '1'
  hide: part
- id: queue
  label: Queue
  dtype: int
  default: '4500000'
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '0'

inputs:
- {label: bursts, domain: stream, dtype: complex, multiplicity: '${ channels }'}

outputs:
- {label: radio, domain: stream, dtype: complex, multiplicity: '${ channels }'}

asserts:
- ${ channels > 0 and queue >= 0 and sample_rate >= 0 }

templates:
  imports: from gnuradio import multiuser
  make: multiuser.radio_feeder(${channels}, ${queue}, ${sample_rate})

documentation: |-
  Put it between Over-the-air Transmitters and a Soapy Sink or PlutoSDR Sink. Their drivers queue up to seconds of samples, send only full buffers, and discard the rest when the flowgraph ends. This block fills buffers up with zeros, so that every burst leaves the radio whole and soon.

  Channels: how many the sink has. A channel that ends early is silent until all have ended.
  Queue: the most samples that the radio and its driver hold. The default suits a LimeSDR and all that hold fewer; 2700000 is enough for a HackRF.
  Sample rate: the radio's. With it, packets share buffers, and underruns() counts the bursts that broke because the computer fell behind. 0 means unknown.

file_format: 1
