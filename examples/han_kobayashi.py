#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Two users talk at once over a fading interference channel, and both are heard."""

from gnuradio import blocks, gr, multiuser

link = multiuser.Link.load("ic-hk")
texts = [b"Hello from the first user.", b"And hello from the second."]

flowgraph = gr.top_block()
channel = multiuser.channel(link)
sinks = []
for user, text in enumerate(texts):
    source = blocks.vector_source_b(list(text))
    transmitter = multiuser.transmitter(link, f"tx{user + 1}")
    flowgraph.connect(source, transmitter, (channel, user))

    # The channel puts out y1, y2, then the gains into rx1, then those into rx2.
    receiver = multiuser.receiver(link, f"rx{user + 1}")
    for port, output in enumerate([user, 2 + 2 * user, 3 + 2 * user]):
        flowgraph.connect((channel, output), (receiver, port))
    sinks.append(blocks.vector_sink_b())
    flowgraph.connect(receiver, sinks[user])

flowgraph.run()
for user, sink in enumerate(sinks):
    print(f"rx{user + 1}: {bytes(sink.data()).decode()}")
