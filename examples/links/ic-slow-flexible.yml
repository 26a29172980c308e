description: Two users under quasi-static fading, with flexible receivers
length: 10240
transmitters: {tx1: { messages: {w1: {rate: 0.2, code: {lambda: {2: 0.33, 3: 0.25, 6: 0.17, 15: 0.25}}}}}, tx2: { messages: {w2: {rate: 0.2, code: {lambda: {2: 0.33, 3: 0.25, 6: 0.17, 15: 0.25}}}}}}
channel: {fading: quasi-static, target_outage: 0.1, snr_db: 5, gains_db: {rx1: {tx1: 0, tx2: 3}, rx2: {tx1: 3, tx2: 0}}}
receivers: {rx1: {wants: [w1], decodes: flexible, iterations: 250}, rx2: {wants: [w2], decodes: flexible, iterations: 250}}
