description: Two QPSK users at two antennas
length: 2048
transmitters:
  tx1:
    messages:
      a: {modulation: qpsk, rate: 1, code: &code {lambda: {2: 0.30, 3: 0.26, 4: 0.04, 10: 0.40}}}
  tx2: {messages: {b: {modulation: qpsk, levels: [1, 0], rate: 1, code: *code}}}
channel: {fading: fast, snr_db: -0.75}
receivers: {rx1: {iterations: 50, antennas: 2}}
