# SPDX-License-Identifier: GPL-3.0-or-later
"""Every setter of a block, called again and again while its flowgraph runs."""

import time

import pytest
from gnuradio import blocks, gr, multiuser
from support import finish, short_link

LINK = short_link("mac")
CASES = {
    "fading_channel.set_snr_db": (lambda: multiuser.fading_channel([[0]], 0), 1, (-9, 9)),
    "discrete_channel.set_flips": (
        lambda: multiuser.discrete_channel([[[1, 0], [0, 1]]]),
        1,
        ([0.1], [0.2], None),
    ),
    "receiver.set_snr_db": (lambda: multiuser.receiver(LINK, "rx1"), 3, (-9, 9)),
    "joint_decoder.set_snr_db": (
        lambda: multiuser.joint_decoder(LINK.receiver_model("rx1"), threads=2),
        3,
        (-9, 9),
    ),
    "idma_receiver.set_snr_db": (
        lambda: multiuser.idma_receiver(
            multiuser.Link.load("idma-small").receiver_model("rx1"), 0
        ),
        5,
        (-9, 9),
    ),
    "transmitter.set_min_frames": (lambda: multiuser.transmitter(LINK, "tx1"), 1, (0, 9)),
    "transmitter.set_fill_pauses": (
        lambda: multiuser.transmitter(LINK, "tx1"),
        1,
        (True, False),
    ),
    "air_transmitter.set_start_time": (
        lambda: multiuser.air_transmitter(LINK, "tx1"),
        1,
        (5.0, None),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_setter_does_not_stop_the_flow(name):
    make, inputs, values = CASES[name]
    graph, block = gr.top_block(), make()
    for port in range(inputs):
        size = block.input_signature().sizeof_stream_item(port)
        graph.connect(blocks.null_source(size), (block, port))
    for port in range(block.output_signature().min_streams()):
        size = block.output_signature().sizeof_stream_item(port)
        graph.connect((block, port), blocks.null_sink(size))
    graph.start()
    deadline = time.monotonic() + 60
    for value in values * 3:
        goal = block.nitems_read(0) + 50_000
        while block.nitems_read(0) < goal and time.monotonic() < deadline:
            getattr(block, name.partition(".")[2])(value)
    graph.stop()
    finish(graph)
    assert time.monotonic() < deadline
