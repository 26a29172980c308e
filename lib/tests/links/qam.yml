description: One 16-QAM user
length: 2048
transmitters:
  tx1:
    messages:
      a: {modulation: 16qam, rate: 2, code: {lambda: {2: 0.30, 3: 0.26, 4: 0.04, 10: 0.40}}}
channel: {fading: none, snr_db: 5.85}
receivers: {rx1: {iterations: 50}}
