# SPDX-License-Identifier: GPL-3.0-or-later
"""What surrounds the decoder: the simulation, flowgraphs, threads and long codes."""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..multiuser_python import Code, Link, Matrix, fec_decoder, fec_encoder, joint_decoder
from ..simulation import simulate

PRESET = "ic-sud-half-8k"
SNR_DB = 1.0
FRAMES = 2048
DISTINCT_FRAMES = 32
LENGTHS = (10_000, 100_000)
EDGE_UPDATES = 1e9
FEC_LENGTH = 8000
FEC_FRAMES = {"stock": 4, "ours": 1024}
FEC_SIGMA = 0.8


def _seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def _simulation(link: Link) -> dict[str, float]:
    one, two = (simulate(link, SNR_DB, frames=FRAMES, jobs=n).points[0] for n in (1, 2))
    return {
        "sim over its decoding, in time": one.seconds / one.decode_seconds,
        "two jobs over one, in speed": one.seconds / two.seconds,
    }


def _flowgraph(link: Link) -> dict[str, float]:
    random = np.random.default_rng(1)
    sent = {
        m.name: random.integers(0, 2, (DISTINCT_FRAMES, m.code.k)) for m in link.messages
    }
    samples, gains = link.propagate(link.transmit(sent), "rx1", SNR_DB)
    turns = max(FRAMES // DISTINCT_FRAMES, 1)
    bare = sum(
        _seconds(partial(link.decode, samples, gains, "rx1", SNR_DB))
        for _ in range(turns)
    )

    def in_flowgraph(threads: int) -> float:
        graph = gr.top_block()
        decoder = joint_decoder(link.receiver_model("rx1"), SNR_DB, threads)
        sources = [blocks.vector_source_c(own.ravel(), True) for own in (samples, *gains)]
        head = blocks.head(gr.sizeof_gr_complex, turns * samples.size)
        graph.connect(sources[0], head)
        for port, source in enumerate([head, *sources[1:]]):
            graph.connect(source, (decoder, port))
        graph.connect(decoder, blocks.null_sink(1))
        return _seconds(graph.run)

    one, two = map(in_flowgraph, (1, 2))
    return {
        "flowgraph over the bare decoder, in speed": bare / one,
        "two threads over one, in speed": one / two,
    }


def _lengths(codes: list[Code]) -> dict[str, float]:
    """On noise, so that every frame takes all its iterations."""
    iterations, figures = 20, {}
    for code in codes:
        frames = max(round(EDGE_UPDATES / iterations / code.matrix.edges), 1)
        llrs = np.random.default_rng(1).standard_normal((frames, code.n), np.float32)
        seconds = _seconds(partial(code.decode, llrs, iterations))
        updates = frames * iterations * code.matrix.edges
        figures[f"ns for an edge at length {code.n}"] = seconds / updates * 1e9
    return figures


def fec_seconds(
    encoder: Any, decoder: Any, bits: np.ndarray, noise: np.ndarray, gain: float = 1
) -> tuple[float, int]:
    """And the bit errors, in a flowgraph of stock blocks. `gain` scales the samples."""
    from gnuradio import digital, fec

    graph, noisy, sink = gr.top_block(), blocks.add_ff(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_f(gain * noise, True), (noisy, 1))
    graph.connect(
        blocks.vector_source_b(bits.tolist()),
        fec.extended_encoder(encoder, None, "11"),
        digital.chunks_to_symbols_bf([-gain, gain]),
        noisy,
        fec.extended_decoder(decoder, None, None, "11"),
        sink,
    )
    return _seconds(graph.run), int(np.sum(np.array(sink.data()) != bits))


def _fec(pairs: dict[str, tuple[Any, Any, float]]) -> dict[str, float]:
    random, figures = np.random.default_rng(1), {}
    noise = random.normal(0, FEC_SIGMA, 100_003).astype(np.float32)
    for name, (encoder, decoder, gain) in pairs.items():
        bits = random.integers(
            0, 2, FEC_FRAMES[name] * encoder.get_input_size(), np.uint8
        )
        seconds, errors = fec_seconds(encoder, decoder, bits, noise, gain)
        figures[f"gr-fec flowgraph, {name}, Mbit/s"] = bits.size / seconds / 1e6
        figures[f"gr-fec flowgraph, {name}, bit errors"] = errors
    return figures


def _fec_pairs(folder: str) -> dict[str, tuple[Any, Any, float]]:
    from gnuradio import fec

    path = str(Path(folder) / "code.alist")
    Matrix.from_degrees(FEC_LENGTH, {3: 1}, rate=0.5, construction="peg").save(path)
    try:  # its LLRs come out right with half of the true sigma
        decoder, gain = fec.ldpc_decoder.make(path, FEC_SIGMA / 2, 50), 1.0
    except TypeError:  # later versions take LLRs, and no sigma
        decoder, gain = fec.ldpc_decoder.make(path, 50), 2 / FEC_SIGMA**2
    return {
        "stock": (fec.ldpc_encoder_make(path), decoder, gain),
        "ours": (fec_encoder(path), fec_decoder(path, FEC_SIGMA, 50), 1),
    }


def measure(rounds: int) -> dict[str, list[dict[str, Any]]]:
    link = Link.load(PRESET)
    codes = [Code(Matrix.from_degrees(length, {3: 1}, rate=0.5)) for length in LENGTHS]
    with tempfile.TemporaryDirectory() as folder:
        pairs = _fec_pairs(folder)
    runs = [
        _simulation(link) | _flowgraph(link) | _lengths(codes) | _fec(pairs)
        for _ in range(rounds)
    ]
    medians = {name: statistics.median(run[name] for run in runs) for name in runs[0]}
    return {
        "figures": [{"name": name, "value": value} for name, value in medians.items()]
    }
