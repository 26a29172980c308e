# SPDX-License-Identifier: GPL-3.0-or-later
"""Random matrices, links and buffer sizes."""

import json

import numpy as np
from gnuradio import blocks, gr, multiuser
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support import random_bits, random_bytes, run, run_block, source_of

BUFFER_SIZES = st.sampled_from([7, 64, 1000, 4097, 10_000_000])

CODES = [
    {"lambda": {3: 1}, "rho": {6: 1}},
    {"lambda": {3: 1}, "rho": {4: 1}, "construction": "peg"},
    {"protograph": [[1, 2, 1, 1], [2, 1, 2, 2]]},
    {"coupled": {"components": [[[1, 1]]] * 3, "positions": 6}},
]


@st.composite
def links(draw):
    """Each message is 7 dB below the one before, so all decode without noise."""
    transmitters, names = {}, []
    for t in range(draw(st.integers(1, 3))):
        messages = {}
        for _ in range(draw(st.integers(1, 2 if t < 2 else 1))):
            messages[f"m{len(names)}"] = {
                "power": 0.2 ** len(names),
                "phase_deg": draw(st.sampled_from([0, 30, 90])),
                "code": draw(st.sampled_from(CODES)) | {"seed": draw(st.integers(0, 2))},
            } | draw(st.sampled_from([{}, {}, {"inner": {"repeat": 2}}]))
            names.append(f"m{len(names)}")
        transmitters[f"t{t}"] = {
            "messages": messages,
            "antennas": draw(st.integers(1, 2)),
            "scramble": draw(st.booleans()),
        }
    wants = st.lists(st.sampled_from(names), min_size=1, unique=True)
    receivers = {
        "a": {
            "wants": names,
            "rule": draw(st.sampled_from(["sum-product", "min-sum", "fast"])),
        },
        "b": {"wants": draw(wants), "decodes": names},
    }
    fading = draw(st.sampled_from(["none", "fast", "quasi-static", "block"]))
    text = json.dumps(
        {
            "length": draw(st.sampled_from([1152, 1536, 2400])),
            "transmitters": transmitters,
            "channel": {"fading": fading, "snr_db": 70},
            "receivers": receivers,
        }
    )
    return multiuser.Link.parse(text)


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=24), fill=st.nothing()))
def test_any_matrix_encodes_and_gives_its_payload_back(dense):
    code = multiuser.Code(multiuser.Matrix.from_dense(np.c_[dense, dense[:, :1]]))
    bits = random_bits((5, code.k))
    words = code.encode(bits)
    assert not (words @ code.matrix.to_dense().T % 2).any()
    result = code.decode(8.0 - 16.0 * words)
    assert (result.bits == bits).all()
    assert (result.decoded == dense.any()).all()  # without a check, nothing shows success


@given(links())
def test_any_link_is_written_and_read_back_and_decodes(link):
    again = multiuser.Link.parse(link.to_yaml())
    sent = {m.name: random_bits((2, m.code.k), m.code.k) for m in link.messages}
    symbols = link.transmit(sent)
    assert (again.transmit(sent) == symbols).all()
    result = again.decode(*link.propagate(symbols, "a"), "a")
    assert all((result.bits[name] == bits).all() for name, bits in sent.items())


@given(links(), BUFFER_SIZES, st.integers(1, 3), st.data())
def test_any_link_carries_any_bytes_with_any_buffers(link, buffer_size, threads, data):
    assume(all(m.code.k >= 96 for m in link.messages))
    graph, channel = gr.top_block(), multiuser.channel(link)
    sent = [
        random_bytes(data.draw(st.integers(0, 300)), n) for n in range(len(link.streams))
    ]
    antennas = iter(range(sum(link.antennas)))
    for t, spec in enumerate(link.transmitters):
        transmitter = multiuser.transmitter(link, spec.name)
        own = [n for n, stream in enumerate(link.streams) if stream.transmitter == t]
        for port, n in enumerate(own):
            graph.connect(source_of(sent[n]), (transmitter, port))
        for port in range(link.antennas[t]):
            graph.connect((transmitter, port), (channel, next(antennas)))
    receiver = multiuser.receiver(link, "a", threads)
    graph.connect(channel, receiver)
    graph.connect((channel, 1), blocks.null_sink(gr.sizeof_gr_complex))
    for port in range(sum(link.antennas)):
        graph.connect((channel, 2 + port), (receiver, 1 + port))
    sinks = [blocks.vector_sink_b() for _ in sent]
    for port, sink in enumerate(sinks):
        graph.connect((receiver, port), sink)
    run(graph, buffer_size)
    assert [bytes(sink.data()) for sink in sinks] == sent


@given(st.sampled_from([1, 2, 33]), BUFFER_SIZES, st.booleans())
def test_the_idma_receiver_gives_out_every_frame(frames, buffer_size, is_coupled):
    code = (
        multiuser.Code.coupled([[[1, 1]]] * 3, 6, 384)
        if is_coupled
        else multiuser.Code(multiuser.Matrix.from_degrees(384, {3: 1}, rate=0.5))
    )
    bits = random_bits((frames, code.k))
    spreader = multiuser.idma_spreader(multiuser.spreader_for(code, 2, 1), 1, 1)
    (symbols,), _ = run_block(spreader, [code.encode(bits).ravel()], "c", buffer_size)
    receiver = multiuser.idma_receiver(multiuser.idma_model(code, 2, [1], window=4), 10)
    gains = np.ones_like(symbols)
    (decoded,), _ = run_block(receiver, [symbols, gains], "b", buffer_size)
    assert np.array_equal(decoded, bits.ravel())
