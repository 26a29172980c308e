description: Two users of rate 1/2
length: 4096
transmitters:
  tx1: {messages: {a: {rate: 0.5, code: &code {lambda: {2: 0.30, 3: 0.26, 4: 0.04, 10: 0.40}}}}}
  tx2: {messages: {b: {rate: 0.5, code: *code}}}
channel: {fading: fast, snr_db: 0.2}
receivers: {rx1: {iterations: 50}}
