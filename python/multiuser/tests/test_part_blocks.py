# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks for people who wire their own flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, multiuser
from hypothesis import given
from hypothesis import strategies as st
from support import (
    listen,
    random_bits,
    regular_code,
    run,
    run_block,
    short_link,
    source_of,
    tag,
)


@given(st.integers(0, 2000), st.sampled_from([1, 7, 100, 100_000]))
def test_the_encoder_fills_up_the_last_frame(count, max_noutput_items):
    code = regular_code(256)
    bits = random_bits(count)
    (words,), _ = run_block(multiuser.ldpc_encoder(code), [bits], "b", max_noutput_items)
    padded = np.pad(bits, (0, -count % code.k)).reshape(-1, code.k)
    assert np.array_equal(words, code.encode(padded).ravel())


def test_a_second_run_sees_nothing_of_the_first():
    code = regular_code(256)
    bits = random_bits(1_000_000)
    source, head, sink = source_of(bits), blocks.head(1, 300), blocks.vector_sink_b()
    graph = gr.top_block()
    graph.connect(source, multiuser.ldpc_encoder(code), head, sink)
    for _ in range(2):
        run(graph)
        source.rewind()
        head.reset()
    assert sink.data() == 2 * list(code.encode(bits[:256].reshape(2, -1)).ravel()[:300])


@pytest.mark.parametrize(
    "make, kind",
    [
        (lambda: multiuser.ldpc_encoder(regular_code(256)), "b"),
        (lambda: multiuser.superposition_encoder([1]), "c"),
        (lambda: multiuser.idma_spreader(multiuser.Spreader(2, 100)), "c"),
    ],
)
def test_packed_bytes_in_place_of_bits_are_an_error(make, kind):
    watch = multiuser.ErrorWatch()
    (output,), _ = run_block(make(), [bytes([2] * 500)], kind)
    assert len(output) == 0 and "unpack them first" in watch.error


def test_the_meter_counts_any_byte_that_differs():
    assert run_block(multiuser.error_rate_meter(2), [b"\2\1", b"\0\1"], "f")[0] == [0.5]


def test_superposition():
    block = multiuser.superposition_encoder([0.25, 4], [0, 90])
    (symbols,), _ = run_block(block, [bytes([0, 1, 0, 1]), bytes([0, 0, 1, 1])], "c")
    assert np.allclose(symbols, [0.5 + 2j, -0.5 + 2j, 0.5 - 2j, -0.5 - 2j], atol=1e-6)


@pytest.mark.parametrize("fading", ["none", "fast"])
@pytest.mark.parametrize(
    "gains_db", [[[0, -3], [-6, 2]], [[0], [-3]], [[0, -3, 1]]], ids=["IC", "BC", "MAC"]
)
def test_the_channel_adds_what_its_gains_say(gains_db, fading):
    receivers, transmitters = np.shape(gains_db)
    symbols = np.exp(2j * np.pi * np.random.default_rng(1).random((transmitters, 30_001)))
    block = multiuser.fading_channel(gains_db, 10, fading)
    outputs, _ = run_block(block, symbols, "c" * receivers * (1 + transmitters))

    gains = np.reshape(outputs[receivers:], (receivers, transmitters, -1))
    noise = outputs[:receivers] - (gains * symbols).sum(axis=1)
    assert 10 * np.log10(np.mean(abs(gains) ** 2, axis=2)) == pytest.approx(
        np.array(gains_db), abs=0.1
    )
    assert np.var(noise, axis=1) == pytest.approx(0.1, 0.03)
    assert (np.ptp(abs(gains), axis=2) > 0).all() == (fading == "fast")


def test_the_channel_depends_on_its_seed_alone():
    def samples(seed, max_noutput_items):
        block = multiuser.fading_channel([[0]], 0, seed=seed)
        return run_block(block, [np.ones(5000, complex)], "c", max_noutput_items)[0][0]

    assert np.array_equal(samples(1, 13), samples(1, 100_000))
    assert not np.any(samples(1, 13) == samples(2, 13))


def test_a_transmitter_that_has_ended_has_no_gain():
    block = multiuser.fading_channel([[0, 0]], 100, "none", frame_length=10)
    (samples, first, second), _ = run_block(
        block, [np.ones(15, complex), np.ones(35, complex)], "ccc"
    )
    assert np.allclose(samples, [2] * 15 + [1] * 20, atol=1e-3)
    assert list(first) == [1] * 20 + [0] * 15 and list(second) == [1] * 35


def received(link, frames, snr_db=None):
    sent = {
        message.name: random_bits((frames, message.code.k), seed)
        for seed, message in enumerate(link.messages)
    }
    samples, gains = link.propagate(link.transmit(sent), "rx1", snr_db)
    return sent, [samples.ravel(), *gains.reshape(len(gains), -1)]


@pytest.mark.parametrize("construction", ["quasi-cyclic", "peg"])
@pytest.mark.parametrize("frames", [0, 1, 17, 40])
def test_every_frame_leaves_the_decoder(frames, construction):
    link = short_link(
        "ic-hk", **{"transmitters.*.messages.*.code.construction": construction}
    )
    sent, inputs = received(link, frames)
    model = multiuser.ReceiverModel(
        [link.code("u1"), link.code("w1"), None, link.code("w2")],
        [0, 0, 1, 1],
        [0.5] * 4,
        wants=[0, 1],
    )
    (private, public), messages = run_block(
        multiuser.joint_decoder(model, 8), inputs, "bb"
    )
    assert np.array_equal(private, sent["u1"].ravel()) and np.array_equal(
        public, sent["w1"].ravel()
    )
    assert [
        (status["frame"], status["decoded"], status["snr_db"])
        for status in messages["status"]
    ] == [(frame, True, 8) for frame in range(frames)]


def test_the_decoder_follows_snr_tags_and_reports_a_cut_frame():
    link = short_link("mac", 3)
    _, (samples, *gains) = received(link, 4)
    tags = [tag(1024, "snr_db", 3.0), tag(2048, "snr_db", "loud")]
    block = multiuser.joint_decoder(link.receiver_model("rx1"), -30)
    (bits,), messages = run_block(block, [source_of(samples[:-900], tags), *gains], "b")
    assert len(bits) == 4 * 512
    assert [(status["snr_db"], status["decoded"]) for status in messages["status"]] == [
        (-30, False),
        (3, True),
        (3, True),
        (3, False),
    ]


@pytest.mark.parametrize("sinks", ["", "ff"])
def test_the_meter_counts(sinks):
    sent = random_bits(450)
    decoded = np.append(sent, [1] * 99).astype(np.uint8)
    decoded[[0, 1, 99, 200, 449]] ^= 1
    meter = multiuser.error_rate_meter(100, window=2)
    rates, _ = run_block(meter, [sent, decoded], sinks)
    counts = meter.counts()
    assert (counts.bits, counts.bit_errors, counts.frames, counts.frame_errors) == (
        450,
        5,
        5,
        3,
    )
    if sinks:
        assert rates[0] == pytest.approx([3 / 100, 3 / 200, 1 / 200, 1 / 200, 1 / 150])
        assert rates[1] == pytest.approx([1, 0.5, 0.5, 0.5, 0.5])
    meter.reset()
    assert meter.counts().bits == 0


def test_the_meter_takes_packed_bytes():
    meter = multiuser.error_rate_meter(2, packed=True)
    (ber,), _ = run_block(meter, [b"\x00\xff\x10\x10", b"\x81\xf0\x10\x10"], "f")
    assert ber == pytest.approx([6 / 16, 6 / 32])


def test_frames_longer_than_any_buffer_pass_through_all_the_parts():
    code = multiuser.Code(
        multiuser.Matrix.from_degrees(147_456, {2: 0.3, 3: 0.7}, rate=0.5, lifting=1024)
    )
    link = multiuser.Link.parse("transmitters: {t: {messages: {m: {rate: 0.5}}}}")
    source = source_of(random_bits(3 * code.k))
    channel = multiuser.fading_channel([[0]], 3, frame_length=code.length)
    decoder = multiuser.joint_decoder(multiuser.ReceiverModel([code], [0], [1]))
    meter = multiuser.error_rate_meter(code.k)

    graph = gr.top_block()
    graph.connect(
        source,
        multiuser.ldpc_encoder(code),
        multiuser.superposition_encoder([1]),
        channel,
    )
    listen(graph, link, channel, 0, decoder)
    graph.connect(source, meter)
    graph.connect(decoder, (meter, 1))
    run(graph)
    assert (meter.counts().frames, meter.counts().bit_errors) == (3, 0)


def test_one_sink_can_show_both_sides_of_the_channel():
    source = source_of(np.ones(100_000, complex))
    difference = blocks.sub_cc()
    sink = blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(
        source, multiuser.fading_channel([[0]], 100, "none", 50_000), difference, sink
    )
    graph.connect(source, (difference, 1))
    run(graph)
    assert np.allclose(sink.data(), np.zeros(100_000), atol=1e-3)


def test_the_channel_tags_each_frame():
    graph = gr.top_block()
    sink = blocks.vector_sink_c()
    graph.connect(
        source_of(np.ones(25, complex)),
        multiuser.fading_channel([[0]], 4.5, frame_length=10),
        sink,
    )
    run(graph, 3)
    assert [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()] == [
        (offset, "snr_db", 4.5) for offset in (0, 10, 20)
    ]


@pytest.mark.parametrize(
    "words, make",
    {
        "needs a code": lambda: multiuser.ldpc_encoder(None),
        "at least one message": lambda: multiuser.superposition_encoder([]),
        "0 or more": lambda: multiuser.superposition_encoder([-1]),
        "2 powers, but 1 phases": lambda: multiuser.superposition_encoder([1, 1], [0]),
        "a row for each receiver": lambda: multiuser.fading_channel([], 0),
        "rows of 2 and of 1": lambda: multiuser.fading_channel([[0, 0], [0]], 0),
        "fading must be": lambda: multiuser.fading_channel([[0]], 0, "slow"),
        "SNR must be": lambda: multiuser.fading_channel([[0]], 0).set_snr_db(np.nan),
        "frame length": lambda: multiuser.error_rate_meter(0),
        "rising order": lambda: multiuser.ReceiverModel(
            [None] * 2, [0, 0], [1, 1], wants=[1, 0]
        ),
        "every message": lambda: multiuser.ReceiverModel([None], [0, 1], [1]),
        "wants no message": lambda: multiuser.joint_decoder(
            multiuser.ReceiverModel([None], [0], [1])
        ),
    }.items(),
)
def test_bad_parameters_are_refused(words, make):
    with pytest.raises(multiuser.InputError, match=words):
        make()


@pytest.mark.parametrize("short_port", [0, 1, 2])
def test_what_is_missing_of_a_frame_counts_as_erased(short_port):
    link = short_link("ic-sud-half-2k", 20)
    bits = {m.name: random_bits(m.code.k, i) for i, m in enumerate(link.messages)}
    samples, gains = link.propagate(link.transmit(bits), "rx1")
    inputs = [samples.ravel(), *gains.reshape(2, -1)]
    inputs[short_port] = inputs[short_port][:700]
    block = multiuser.joint_decoder(link.receiver_model("rx1"), 20)
    (received,), messages = run_block(block, inputs, "b")
    assert messages["status"][0]["decoded"] and np.array_equal(received, bits["w1"])
