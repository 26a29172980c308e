description: Two users of rate 1/2 with nodes of degree 50
length: 4096
transmitters:
  tx1: {messages: {a: {rate: 0.5, code: &code {lambda: {2: 0.22, 3: 0.22, 10: 0.31, 50: 0.25}}}}}
  tx2: {messages: {b: {rate: 0.5, code: *code}}}
channel: {fading: fast, snr_db: 0.2}
receivers: {rx1: {iterations: 50}}
