# SPDX-License-Identifier: GPL-3.0-or-later
"""How the windowed receiver's time and memory grow with the positions and the users."""

import math
import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..flowgraph import run_flowgraph
from ..multiuser_python import Decoded, Link, idma_receiver

PRESET = "idma-36"
SNR_DB = 2.1
POSITIONS = (50, 500)
CROWD = "idma-64"
USERS = (8, 16, 32, 64)
ITERATIONS = (2, 12)


def chain(preset: str, positions: int, **more: Any) -> Link:
    """The preset with as many positions, each of the same size."""
    link = Link.load(preset)
    length = link.length // link.messages[0].spreader.spans * positions
    key = "transmitters.*.messages.*.code.coupled.positions"
    return Link.load(preset, {"length": length, key: positions} | more)


def memory_mb(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) / 1024 if found else 0


def _receive(preset: str, positions: int, path: Path, frames: int) -> tuple[float, float]:
    """CPU seconds and the peak of added memory, for a file of samples, in a flowgraph."""
    before_mb = memory_mb("VmRSS")
    link = chain(preset, positions)
    receiver = idma_receiver(link.receiver_model("rx1"), SNR_DB)
    graph = gr.top_block()
    samples = blocks.file_source(gr.sizeof_gr_complex, str(path), True)
    graph.connect(samples, blocks.head(8, frames * link.length), receiver)
    gains = blocks.vector_source_c([1] * 8192, True)
    for user in range(len(link.messages)):
        graph.connect(gains, (receiver, 1 + user))
        graph.connect((receiver, user), blocks.file_sink(1, f"{path}.{user}"))
    started = time.process_time()
    run_flowgraph(graph)
    return time.process_time() - started, memory_mb("VmHWM") - before_mb


def by_positions(positions: int) -> dict[str, Any]:
    """The receiver runs in a process of its own, so that the memory is its alone."""
    link = chain(PRESET, positions)
    random = np.random.default_rng(1)
    sent = {m.name: random.integers(0, 2, m.code.k, np.uint8) for m in link.messages}
    frames = max(POSITIONS) // positions
    fresh = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, fresh) as pool:
        path = Path(folder) / "samples"
        link.propagate(link.transmit(sent), "rx1", SNR_DB)[0].tofile(path)
        seconds, added_mb = pool.submit(
            _receive, PRESET, positions, path, frames
        ).result()
        wrong = [
            np.fromfile(f"{path}.{user}", np.uint8) != np.tile(bits, frames)
            for user, bits in enumerate(sent.values())
        ]
    return {
        "positions": positions,
        "bits": int(np.size(wrong)),
        "bit_errors": int(np.sum(wrong)),
        "ns_per_bit": seconds / np.size(wrong) * 1e9,
        "memory_mb": added_mb,
    }


def _fixed_decoding(users: int, iterations: int) -> Callable[[], Decoded]:
    changes = {
        "transmitters.*.count": users,
        "receivers.rx1.shift": "fixed",
        "receivers.rx1.iterations": iterations,
    }
    link = chain(CROWD, 12, **changes)
    sent = {message.name: np.ones(message.code.k) for message in link.messages}
    return partial(link.decode, *link.propagate(link.transmit(sent), "rx1"), "rx1")


def by_users(rounds: int) -> list[dict[str, Any]]:
    """From two fixed numbers of iterations, so that all other work drops out.

    The cases take turns, and each counts with its quickest round.
    """
    cases = {case: _fixed_decoding(*case) for case in product(USERS, ITERATIONS)}
    seconds = dict.fromkeys(cases, math.inf)
    counts = {}
    for _ in range(rounds):
        for case, decode in cases.items():
            started = time.thread_time()
            counts[case] = int(decode().iterations)
            seconds[case] = min(seconds[case], time.thread_time() - started)

    rows = []
    for users in USERS:
        few, many = ((users, iterations) for iterations in ITERATIONS)
        ms = 1e3 * (seconds[many] - seconds[few]) / (counts[many] - counts[few])
        rows.append({"users": users, "ms_per_iteration": ms, "ms_per_user": ms / users})
    return rows


def measure(rounds: int = 1) -> dict[str, list[dict[str, Any]]]:
    return {
        "positions": [by_positions(positions) for positions in POSITIONS],
        "users": by_users(rounds),
    }
