format: 1
description: Random access by 16 devices with short packets, to one receiver
length: 2048
transmitters:
  device:
    count: 16
    messages:
      m:
        rate: 0.5
        code:
          lambda: {2: 0.27365, 3: 0.29964, 7: 0.08746, 8: 0.00816, 15: 0.33109}
channel:
  fading: none
  snr_db: 10
receivers:
  gateway: {}
air:
  preamble: 7
