# SPDX-License-Identifier: GPL-3.0-or-later
"""The Transmitter, Channel and Receiver that a link sets up."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, multiuser, pdu
from hypothesis import given
from hypothesis import strategies as st
from support import (
    finish,
    listen,
    random_bytes,
    run,
    run_block,
    short_link,
    source_of,
    stored,
    tag,
)


class Flowgraph:
    """A whole link, with a source for each stream. Each has exactly one listener."""

    def __init__(self, link, sources, length_tag_key="", fill_pauses=False):
        self.graph = gr.top_block()
        self.channel = multiuser.channel(link)
        self.receivers = [multiuser.receiver(link, spec.name) for spec in link.receivers]
        self.sinks = {}
        sources = iter(sources)
        for index, spec in enumerate(link.transmitters):
            transmitter = multiuser.transmitter(link, spec.name, length_tag_key)
            transmitter.set_fill_pauses(fill_pauses)
            for port in range(len(transmitter.frame_bytes())):
                self.graph.connect(next(sources), (transmitter, port))
            self.graph.connect(transmitter, (self.channel, index))
        for index, receiver in enumerate(self.receivers):
            listen(self.graph, link, self.channel, index, receiver)
            for port, stream in enumerate(receiver.statistics()):
                self.sinks[stream.name] = blocks.vector_sink_b()
                self.graph.connect((receiver, port), self.sinks[stream.name])

    def delivered(self):
        return [bytes(sink.data()) for sink in self.sinks.values()]

    def statistics(self):
        return [stream for block in self.receivers for stream in block.statistics()]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def send(link, payloads, max_noutput_items=10_000_000):
    flowgraph = Flowgraph(link, map(source_of, payloads))
    run(flowgraph.graph, max_noutput_items)
    assert flowgraph.delivered() == payloads
    assert all(stream.complete for stream in flowgraph.statistics())


@given(
    st.sampled_from(["ic-hk", "bc-rayleigh", "mac"]),
    st.lists(st.integers(0, 600), min_size=2, max_size=2),
    st.sampled_from([31, 1000, 100_000]),
)
def test_streams_of_any_lengths_arrive(preset, sizes, max_noutput_items):
    send(
        short_link(preset),
        [random_bytes(size, size) for size in sizes],
        max_noutput_items,
    )


@pytest.mark.parametrize("extra", [-1, 0, 1])
def test_sizes_around_a_whole_frame(extra):
    link = short_link("mac")
    assert multiuser.transmitter(link, "tx1").frame_bytes() == [512 // 8 - 11]
    send(link, [random_bytes(2 * 53 + extra), b""])


def test_files_of_zeros_are_whitened():
    link = short_link("mac")
    (symbols,), _ = run_block(multiuser.transmitter(link, "tx1"), [bytes(5000)], "c")
    assert abs(symbols.mean()) < 0.1


def test_three_users_and_frames_longer_than_any_buffer():
    message = "{rate: 0.5, code: {lambda: {2: 0.3, 3: 0.7}, lifting: 1024}}"
    users = ", ".join(f"t{n}: {{messages: {{m{n}: {message}}}}}" for n in range(3))
    settings = {"length": 81920, "channel": {"fading": "fast", "snr_db": 8}}
    link = multiuser.Link.parse(f"transmitters: {{{users}}}", settings)
    send(link, [random_bytes(10_000, seed) for seed in range(3)])


def test_frames_as_long_as_the_longest_presets():
    longest = max(multiuser.Link.load(name).length for name in multiuser.presets())
    message = "{inner: {repeat: 128}, code: {lambda: {3: 1}, rho: {6: 1}}}"
    text = f"transmitters: {{t: {{messages: {{m: {message}}}}}}}"
    send(multiuser.Link.parse(text, {"length": longest}), [random_bytes(400)])


def frames_at_rx1(link, sources, length_tag_key=""):
    """Only tx1 is on, and its gain is 1."""
    (symbols,), _ = run_block(
        multiuser.transmitter(link, "tx1", length_tag_key), sources, "c"
    )
    return symbols.reshape(-1, link.length)


def receive(link, frames):
    inputs = [
        frames.ravel(),
        np.ones(frames.size, complex),
        np.zeros(frames.size, complex),
    ]
    receiver = multiuser.receiver(link, "rx1")
    (data,), messages = run_block(receiver, inputs, "b")
    return bytes(data), messages, receiver.statistics()[0]


def test_a_damaged_frame_is_reported_and_not_delivered():
    link = short_link("ic-sud-half-8k")
    payload = random_bytes(5 * 53 + 3)
    frames = frames_at_rx1(link, [payload])
    frames[1] = np.nan
    # A valid codeword, so only the CRC can tell that it is not what was sent.
    frames[3] = (
        frames[0]
        * frames[2]
        * frames[4]
        * (1 - 2.0 * link.code("w1").encode(np.arange(512) == 100))
    )

    data, messages, statistics = receive(link, frames)
    assert data == payload[:53] + payload[106:159] + payload[212:]
    assert [
        (status["state"], status["decoded"], status.get("lost"))
        for status in messages["status"]
    ] == [
        ("good", True, 0),
        ("damaged", False, None),
        ("good", True, 1),
        ("damaged", True, None),
        ("good", True, 1),
        ("good", True, 0),
    ]
    assert (
        statistics.frames,
        statistics.damaged,
        statistics.lost,
        statistics.complete,
    ) == (6, 2, 2, False)


def test_a_stream_without_its_end_is_not_complete():
    link = short_link("ic-sud-half-8k")
    data, _, statistics = receive(link, frames_at_rx1(link, [bytes(60)])[:1])
    assert (len(data), statistics.lost, statistics.complete) == (53, 0, False)


def test_a_receiver_that_gets_nothing_says_what_to_check(capfd):
    _, _, statistics = receive(short_link("ic-sud-half-8k"), np.ones((5, 1024), complex))
    assert "".join(capfd.readouterr()).count("order of the gain inputs") == 1
    assert "name='w1', frames=5, damaged=5" in repr(statistics)


def test_a_silent_user_is_no_error():
    link = short_link("mac")
    frames = frames_at_rx1(link, [b"abc"])
    _, messages, _ = receive(link, frames)
    assert [(status["stream"], status["state"]) for status in messages["status"]] == [
        ("m1", "good"),
        ("m2", "silent"),
    ]


def test_padding_adds_empty_frames():
    link = short_link("ic-sud-half-8k")
    transmitter = multiuser.transmitter(link, "tx1")
    transmitter.set_min_frames(4)
    (symbols,), _ = run_block(transmitter, [b"abc"], "c")
    data, _, statistics = receive(link, symbols)
    assert (data, statistics.frames, statistics.complete) == (b"abc", 4, True)


def test_tagged_packets_come_out_as_pdus():
    link = short_link("ic-sud-half-8k")
    payload = random_bytes(300)
    packets = [(10, 1), (11, 53), (64, 120), (200, 60)]
    source = source_of(payload, [tag(start, "size", size) for start, size in packets])
    data, messages, _ = receive(link, frames_at_rx1(link, [source], "size"))
    assert data == payload
    assert messages["pdus"] == [payload[start:][:size] for start, size in packets]


@pytest.mark.parametrize("preset, fill_pauses", [("bc-rayleigh", False), ("ic-hk", True)])
def test_a_lone_packet_does_not_wait_for_more(preset, fill_pauses):
    link = short_link(preset, **{"transmitters.*.messages.*.code.construction": "peg"})
    sources = [pdu.pdu_to_tagged_stream(gr.types.byte_t, "size") for _ in range(2)]
    flowgraph = Flowgraph(link, sources, "size", fill_pauses)
    debug = blocks.message_debug()
    flowgraph.graph.msg_connect(flowgraph.receivers[1], "pdus", debug, "store")
    flowgraph.graph.start()
    sources[1].to_basic_block()._post(
        pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, list(b"hi")))
    )
    wait_until(lambda: debug.num_messages() == 1)
    flowgraph.graph.stop()
    finish(flowgraph.graph)
    assert stored(debug) == [b"hi"]


def test_the_link_recovers_from_snr_changes_and_locks():
    link = short_link("mac")
    flowgraph = Flowgraph(link, [blocks.vector_source_b([7], True) for _ in range(2)])

    def wait_for_more(count, more):
        goal = getattr(flowgraph.statistics()[0], count) + more
        wait_until(lambda: getattr(flowgraph.statistics()[0], count) > goal)

    flowgraph.graph.start()
    for snr_db, count in [(-20, "damaged"), (10, "bytes")] * 2:
        flowgraph.channel.set_snr_db(snr_db)
        wait_until(lambda: flowgraph.receivers[0].snr_db() == snr_db)
        wait_for_more(count, 60)
    for _ in range(3):
        flowgraph.graph.lock()
        flowgraph.graph.unlock()
        wait_for_more("bytes", 20_000)
    flowgraph.graph.stop()
    finish(flowgraph.graph)
    delivered = flowgraph.delivered()[0]
    assert delivered and set(delivered) == {7}
    assert flowgraph.statistics()[0].lost > flowgraph.statistics()[0].damaged


def test_a_flowgraph_can_run_twice():
    sources = [source_of(b"first"), source_of(b"second")]
    flowgraph = Flowgraph(short_link("mac"), sources)
    for _ in range(2):
        run(flowgraph.graph)
        for source in sources:
            source.rewind()
    assert flowgraph.delivered() == [b"first" * 2, b"second" * 2]


def test_blocks_take_a_presets_name_and_refuse_unknown_members():
    assert multiuser.channel("mac", snr_db=3).snr_db() == 3
    with pytest.raises(
        multiuser.InputError, match='"tx3", but the transmitters are tx1, tx2'
    ):
        multiuser.transmitter("mac", "tx3")
    with pytest.raises(multiuser.InputError, match="m1 has 32 information bits a frame"):
        multiuser.receiver(short_link("mac", length=64), "rx1")
