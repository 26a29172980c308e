description: Two users of rate 0.1
length: 4096
transmitters:
  tx1: {messages: {a: {rate: 0.1, code: &code {lambda: {2: 0.56, 3: 0.26, 10: 0.18}}}}}
  tx2: {messages: {b: {rate: 0.1, code: *code}}}
channel: {fading: fast, snr_db: -9.2}
receivers: {rx1: {iterations: 50}}
