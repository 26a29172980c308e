# SPDX-License-Identifier: GPL-3.0-or-later
"""Our encoder and decoder in gr-fec's own blocks, and decoder blocks with threads."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr, multiuser
from gnuradio.multiuser.benchmark.scale import fec_seconds
from support import (
    random_bits,
    random_bytes,
    regular_code,
    run,
    run_block,
    short_link,
    source_of,
    stored,
    tag,
)

SIGMA = 0.6

CODES = {
    "circulants": lambda: regular_code(2048),
    "no structure": lambda: regular_code(1000, construction="peg"),
    "awkward rate": lambda: multiuser.Code(
        multiuser.Matrix.from_degrees(
            1031, {2: 0.3, 3: 0.4, 9: 0.3}, rate=0.37
        ).with_punctured("0-6")
    ),
}


@pytest.fixture(params=CODES)
def code(request):
    return CODES[request.param]()


def noise(count):
    return np.random.default_rng(1).normal(0, SIGMA, count).astype(np.float32)


def soft(code, bits):
    words = code.encode(bits.reshape(-1, code.k)).ravel()
    return (2.0 * words - 1 + noise(len(words))).astype(np.float32)


def test_the_extended_blocks(code):
    pair = multiuser.fec_encoder(code), multiuser.fec_decoder(code, SIGMA)
    assert fec_seconds(*pair, random_bits(12 * code.k), noise(9973))[1] == 0
    assert fec_seconds(*pair, random_bits(12 * code.k), 2 * noise(9973))[1] > 0


def test_the_tagged_blocks_take_several_frames_in_a_packet(code):
    bits = random_bits(3 * code.k)
    lengths = [tag(0, "n", code.k), tag(code.k, "n", 2 * code.k)]
    graph, sent, received = gr.top_block(), blocks.vector_sink_b(), blocks.vector_sink_b()
    encoder = fec.extended_tagged_encoder(multiuser.fec_encoder(code), "11", "n")
    graph.connect(source_of(bits, lengths), encoder, sent)
    lengths = [tag(0, "n", code.length), tag(code.length, "n", 2 * code.length)]
    decoder = fec.extended_tagged_decoder(
        multiuser.fec_decoder(code, SIGMA),
        None,
        "11",
        lentagname="n",
        mtu=-(-code.k // 4),
    )
    graph.connect(
        blocks.vector_source_f(soft(code, bits), False, 1, lengths), decoder, received
    )
    graph.run()
    assert np.array_equal(sent.data(), code.encode(bits.reshape(3, -1)).ravel())
    assert np.array_equal(received.data(), bits)


def through_tagged(block, source, packet_length, item_size):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(
        source,
        blocks.stream_to_tagged_stream(item_size, 1, packet_length, "n"),
        block,
        sink,
    )
    run(graph)
    return np.array(sink.data(), np.uint8)


@pytest.mark.parametrize("size", [1, 7, 40, 63, 96, 129, 1000])
def test_a_tagged_packet_may_have_any_length(size):
    code, bits = regular_code(128), random_bits(30 * size)
    encoder = fec.extended_tagged_encoder(multiuser.fec_encoder(code), "11", "n")
    sent = through_tagged(encoder, source_of(bits), size, 1)
    assert len(sent) == 2 * len(bits)
    decoder = fec.extended_tagged_decoder(
        multiuser.fec_decoder(code, 0.4), None, "11", lentagname="n"
    )
    heard = 2.0 * sent - 1 + noise(len(sent)) * (0.4 if size >= 7 else 0.2) / SIGMA
    assert ((heard > 0) != sent).any() or size < 7
    source = blocks.vector_source_f(heard)
    assert np.array_equal(through_tagged(decoder, source, 2 * size, 4), bits)


@pytest.mark.parametrize("rate", [0.37, 0.6, 0.75, 0.9])
def test_a_tagged_packet_comes_out_as_it_was_or_is_an_error(rate):
    code = multiuser.Code(multiuser.Matrix.from_degrees(1200, {3: 1}, rate=rate))
    refused = []
    for size in range(200, 217):
        bits, watch = random_bits(size), multiuser.ErrorWatch()
        encoder = fec.tagged_encoder(multiuser.fec_encoder(code), 1, 1, "n")
        sent = through_tagged(encoder, source_of(bits), size, 1)
        if len(sent) == 0:
            assert f"a packet of {size} bits is dropped" in watch.error
            refused.append(size)
            continue
        decoder = fec.tagged_decoder(multiuser.fec_decoder(code, 0.3), 4, 1, "n")
        source = blocks.vector_source_f(2.0 * sent - 1)
        assert np.array_equal(through_tagged(decoder, source, len(sent), 4), bits)
    assert len(refused) < 8 and all(size % 8 for size in refused)


@pytest.mark.parametrize("n, k", [(2400, 800), (960, 640), (1000, 600), (1080, 960)])
def test_a_packet_may_fill_the_mtu(n, k):
    code = multiuser.Code(multiuser.Matrix.from_degrees(n, {3: 1}, rate=k / n))
    bits = random_bits(3 * k)
    decoder = fec.tagged_decoder(multiuser.fec_decoder(code, 0.3), 4, 1, "n", k // 8)
    source = blocks.vector_source_f(2.0 * code.encode(bits.reshape(3, k)).ravel() - 1)
    assert np.array_equal(through_tagged(decoder, source, n, 4), bits)


def answer(block, vector):
    graph, debug = gr.top_block(), blocks.message_debug()
    graph.msg_connect(block, "out", debug, "store")
    graph.start()
    block._post(pmt.intern("in"), pmt.cons(pmt.make_dict(), pmt.to_pmt(vector)))
    deadline = time.monotonic() + 30
    while debug.num_messages() == 0 and time.monotonic() < deadline:
        time.sleep(0.005)
    graph.stop()
    graph.wait()
    return np.frombuffer(stored(debug)[0], np.uint8)


def test_the_asynchronous_blocks(code):
    bits = random_bits(2 * code.k)
    sent = answer(fec.async_encoder(multiuser.fec_encoder(code), False), bits)
    assert np.array_equal(sent, code.encode(bits.reshape(2, -1)).ravel())
    decoder = fec.async_decoder(multiuser.fec_decoder(code, SIGMA, rule="min-sum"), False)
    assert np.array_equal(answer(decoder, soft(code, bits)), bits)


@pytest.mark.parametrize("size", [5, 96, 1499])
def test_an_asynchronous_packet_may_have_any_length(code, size):
    bits = random_bits(size)
    sent = answer(fec.async_encoder(multiuser.fec_encoder(code), False), bits)
    assert abs(len(sent) - size / code.rate) < 8
    decoder = fec.async_decoder(multiuser.fec_decoder(code, SIGMA), False)
    assert np.array_equal(answer(decoder, 2 * sent.astype("f") - 1), bits)


@pytest.mark.parametrize("size", [1, 12, 301])
def test_a_packed_packet_may_have_any_length(code, size):
    payload = np.frombuffer(random_bytes(size), np.uint8)
    encoder = fec.async_encoder(multiuser.fec_encoder(code), True, False, False)
    sent = np.unpackbits(answer(encoder, payload))
    decoder = fec.async_decoder(multiuser.fec_decoder(code, SIGMA), True, False)
    assert np.array_equal(answer(decoder, 2 * sent.astype("f") - 1), payload)


def test_a_file_will_do_and_misfits_are_refused():
    regular_code(200).matrix.save("code.alist")
    encoder = multiuser.fec_encoder("code.alist")
    assert encoder.set_frame_size(150) and encoder.rate() == 2
    with pytest.raises(multiuser.InputError, match="sigma"):
        multiuser.fec_decoder("code.alist", 0)


@pytest.mark.parametrize("construction", ["quasi-cyclic", "peg"])
def test_threads_change_nothing_but_the_speed(construction):
    key = "transmitters.*.messages.*.code.construction"
    link = short_link("ic-sud-half-2k", 0.7, **{key: construction})
    bits = {message.name: random_bits((70, message.code.k)) for message in link.messages}
    samples, gains = link.propagate(link.transmit(bits), "rx1")
    inputs = [samples.ravel(), *gains.reshape(2, -1)]
    one, three = (
        run_block(
            multiuser.joint_decoder(link.receiver_model("rx1"), 0.7, threads), inputs, "b"
        )
        for threads in (1, 3)
    )
    assert np.array_equal(one[0][0], three[0][0]) and str(one[1]) == str(three[1])
    assert {status["decoded"] for status in one[1]["status"]} == {True, False}
