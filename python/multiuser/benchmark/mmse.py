# SPDX-License-Identifier: GPL-3.0-or-later
"""How the time of an iteration with the MMSE detector grows with the users."""

import time
from typing import Any

import numpy as np

from ..multiuser_python import Link

USERS = (4, 8, 16, 24, 40)
ITERATIONS = (4, 44)
FRAMES = 4
REPEATS = 5

# No frame decodes at this SNR, so each takes all of its iterations.
CROWD = """
length: 8192
transmitters:
  tx: {messages: {m: {modulation: qpsk, rate: 1, code: {lambda: {3: 1}}}}}
channel: {fading: fast, snr_db: -10}
receivers: {rx: {antennas: 4, detector: mmse}}
"""


def _seconds(users: int, iterations: int) -> float:
    """The least time that the frames take."""
    changes = {"transmitters.tx.count": users, "receivers.rx.iterations": iterations}
    link = Link.parse(CROWD, changes)
    random = np.random.default_rng(1)
    sent = {m.name: random.integers(0, 2, (FRAMES, m.code.k)) for m in link.messages}
    samples, gains = link.propagate(link.transmit(sent), "rx")
    times = []
    for _ in range(REPEATS):
        started = time.thread_time()
        link.decode(samples, gains, "rx")
        times.append(time.thread_time() - started)
    return min(times)


def by_users(users: int) -> dict[str, Any]:
    """From two fixed numbers of iterations, so that all other work drops out."""
    few, many = ITERATIONS
    seconds = (_seconds(users, many) - _seconds(users, few)) / (many - few) / FRAMES
    return {
        "users": users,
        "ms_per_iteration": seconds * 1e3,
        "us_per_user": seconds * 1e6 / users,
    }


def measure() -> dict[str, list[dict[str, Any]]]:
    return {"users": [by_users(users) for users in USERS]}
