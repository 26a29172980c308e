# SPDX-License-Identifier: GPL-3.0-or-later
import os
import functools
import itertools
import json
import socket
import subprocess
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, multiuser

BUILD = multiuser.data_directory().parents[1]
ROOT = Path(__file__).resolve().parents[3]

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])

HAMMING_ALIST = """\
7 3
3 4
2 2 2 3 1 1 1
4 4 4
1 2 0
1 3 0
2 3 0
1 2 3
1 0 0
2 0 0
3 0 0
1 2 4 5
1 3 4 6
2 3 4 7
"""


def install(prefix):
    words = ["cmake", "--install", BUILD, "--prefix", prefix]
    subprocess.run(words, check=True, capture_output=True)
    return prefix


def short_link(preset, snr_db=8, **overrides):
    """A preset with plain short codes, at an SNR where they make no errors."""
    short = {
        "length": 1024,
        "channel.snr_db": snr_db,
        "transmitters.*.messages.*.code": {"lambda": {2: 0.35, 3: 0.4, 10: 0.25}},
        "receivers.*.iterations": 100,
    }
    return multiuser.Link.load(preset, short | overrides)


def lone_user(rate, fading="none", code=None, length=2048, snr_db=0):
    return multiuser.Link.parse(
        f"length: {length}\nchannel: {{fading: {fading}, snr_db: {snr_db:f}}}\n"
        f"transmitters: {{tx1: {{messages: {{m1: {message(rate, code)}}}}}}}"
    )


def message(rate, code, **more):
    fields = {"rate": rate, "code": code} | more
    return json.dumps({key: value for key, value in fields.items() if value is not None})


def unfaded_link(amplitudes, receiver, rates=None, code=None, length=2048):
    """Messages m1, m2, ..., each from its own transmitter, and one receiver."""
    lines = [f"length: {length}", f"receivers: {{rx1: {receiver}}}", "transmitters:"]
    for n, amplitude in enumerate(amplitudes):
        polar = {"power": abs(amplitude) ** 2, "phase_deg": np.angle(amplitude, deg=True)}
        fields = message(rates and rates[n], code, **polar)
        lines.append(f"  tx{n + 1}: {{messages: {{m{n + 1}: {fields}}}}}")
    return multiuser.Link.parse("\n".join(lines))


def users(count, modulation, rate, fading="fast", length=1024, code=None, **receiver):
    """Users w1, w2, ... with the same modulation and rate, and one receiver for all."""
    code = code or {"lambda": {2: 0.3, 3: 0.35, 10: 0.35}}
    own = json.loads(message(rate, code, modulation=modulation))
    transmitters = {f"tx{n}": {"messages": {f"w{n}": own}} for n in range(1, count + 1)}
    whole = {
        "length": length,
        "transmitters": transmitters,
        "channel": {"fading": fading},
    }
    return multiuser.Link.parse(json.dumps(whole | {"receivers": {"rx1": receiver}}))


def regular_code(length, **options):
    return multiuser.Code(
        multiuser.Matrix.from_degrees(length, {3: 1}, rate=0.5, **options)
    )


def random_bits(shape, seed=1):
    return np.random.default_rng(seed).integers(0, 2, shape, dtype=np.uint8)


def random_bytes(count, seed=1):
    return np.random.default_rng(seed).bytes(count)


def finish(graph):
    """Waits for a started flowgraph, and fails rather than hangs."""
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(60)
    stalled = waiter.is_alive()
    graph.stop()
    assert not stalled


def run(graph, max_noutput_items=10_000_000):
    graph.start(max_noutput_items)
    finish(graph)


def source_of(data, tags=()):
    if isinstance(data, bytes) or data.dtype == np.uint8:
        return blocks.vector_source_b(list(data), False, 1, tags)
    return blocks.vector_source_c(data.astype(np.complex64), False, 1, tags)


def run_block(block, inputs, sink_types, max_noutput_items=10_000_000):
    """Feeds a block from stock sources, and returns its outputs as arrays."""
    graph = gr.top_block()
    for port, data in enumerate(inputs):
        source = source_of(data) if isinstance(data, (bytes, np.ndarray)) else data
        graph.connect(source, (block, port))
    sinks = [getattr(blocks, f"vector_sink_{kind}")() for kind in sink_types]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    messages = {}
    for port in pmt.to_python(block.message_ports_out()):
        messages[port] = blocks.message_debug()
        graph.msg_connect(block, port, messages[port], "store")
    run(graph, max_noutput_items)

    types = {"b": np.uint8, "c": np.complex64, "f": np.float32}
    outputs = [
        np.array(sink.data(), types[kind]) for sink, kind in zip(sinks, sink_types)
    ]
    return outputs, {port: stored(debug) for port, debug in messages.items()}


def stored(debug):
    """Dictionaries as dicts, and PDUs as their bytes."""
    messages = (debug.get_message(index) for index in range(debug.num_messages()))
    return [
        bytes(pmt.u8vector_elements(pmt.cdr(message)))
        if pmt.is_u8vector(pmt.cdr(message))
        else pmt.to_python(message)
        for message in messages
    ]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag(
        (offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F)
    )


def listen(graph, link, channel, index, block):
    """Wires the channel's outputs for one receiver to a block."""
    transmitters = len(link.transmitters)
    graph.connect((channel, index), block)
    for port in range(transmitters):
        graph.connect(
            (channel, len(link.receivers) + index * transmitters + port),
            (block, 1 + port),
        )


def information_by_quadrature(amplitudes, snr_db):
    """I(all bits; Y) on an unfaded channel, by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite.hermgauss(40)
    noise = (nodes[:, None] + 1j * nodes).ravel()
    signs = np.array(list(itertools.product([1, -1], repeat=len(amplitudes))))
    points = signs @ np.array(amplitudes, complex) * 10 ** (snr_db / 20)
    distances = abs(points[:, None, None] - points[None, :, None] + noise) ** 2
    ratios = np.exp(abs(noise) ** 2 - distances).mean(axis=1)
    return -np.log2(ratios).mean(axis=0) @ np.outer(weights, weights).ravel() / np.pi


@functools.cache
def built_link(source):
    """A link keeps its codes, and those of a million bits take half a minute to build."""
    return multiuser.Link.load(source)


def heard(command, link, recording, *more):
    """What `rx` makes of a recording, which must be whole."""
    outcome = command("rx", link, f"--source=file:{recording}", "--out=out", *more)
    assert outcome.status == 0, outcome.err
    return Path("out").read_bytes()


def two_antenna_link():
    """It writes the link, and the files in1 and in2 for its users."""
    Path("l.yml").write_text(users(2, "16qam", 2, antennas=2).to_yaml())
    for n in (1, 2):
        Path(f"in{n}").write_bytes(random_bytes(700, n))
    return "l.yml"


def free_addresses(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [one.getsockname()[1] for one in sockets]
    for one in sockets:
        one.close()
    return [f"zmq:tcp://127.0.0.1:{port}" for port in ports]


IS_SANITIZED = "asan" in os.environ.get("LD_PRELOAD", "")
needs_real_time = pytest.mark.skipif(IS_SANITIZED, reason="too slow under the sanitizers")
