description: Two users with two antennas each under quasi-static fading
length: 10240
transmitters: {tx1: {antennas: 2, messages: {w1: {rate: 0.25, code: {lambda: {2: 0.33, 3: 0.25, 6: 0.17, 15: 0.25}}}}}, tx2: {antennas: 2, messages: {w2: {rate: 0.25, code: {lambda: {2: 0.33, 3: 0.25, 6: 0.17, 15: 0.25}}}}}}
channel: {fading: quasi-static, target_outage: 0.01, snr_db: 8, gains_db: {rx1: {tx1: 0, tx2: 3}, rx2: {tx1: 2, tx2: -1}}}
receivers: {rx1: {wants: [w1], decodes: [w1,w2], iterations: 250}, rx2: {wants: [w2], decodes: [w1,w2], iterations: 250}}
