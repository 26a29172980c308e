# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated air of a network, in real time between programs on ZeroMQ."""

import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import zmq

from ..radios.endpoints import Endpoint
from .stand_in import SAMPLE_BYTES, open_socket
from .star import StarAir

STEP_SECONDS = 0.001
#: After a longer stall, the air's clock goes on from where it stopped.
MOST_CATCHING_UP_SECONDS = 0.05
#: Bursts that would wait for longer are dropped.
MOST_BACKLOG_SECONDS = 1
#: Every burst ends in so many zeros.
GAP_SAMPLES = 12
#: No burst is as long, so what has no gap by then is played as it is.
MOST_PENDING_SAMPLES = 1 << 16


def split_bursts(samples: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The whole bursts with their gaps, and the start of one that is not whole yet."""
    loud = np.flatnonzero(samples)
    ends = np.flatnonzero(np.diff(loud, append=len(samples)) > GAP_SAMPLES)
    firsts = np.concatenate([[0], ends + 1])
    bursts = [samples[loud[a] : loud[b] + GAP_SAMPLES] for a, b in zip(firsts, ends)]
    rest = samples[loud[firsts[-1]] :] if firsts[-1] < len(loud) else samples[:0]
    if len(rest) > MOST_PENDING_SAMPLES:
        return [*bursts, rest], rest[:0]
    return bursts, rest


class LiveStar:
    """Each burst goes on the air once it is whole, so a late program cannot break one.

    A receiver that is away misses its samples, and delays nobody.
    """

    def __init__(
        self,
        air: StarAir,
        sources: Sequence[Endpoint],
        sinks: Sequence[Endpoint],
        sample_rate: float,
    ) -> None:
        self.air, self._rate = air, sample_rate
        self._senders = [open_socket(zmq.PULL, one) for one in sources]
        self._listeners = [open_socket(zmq.PUSH, one) for one in sinks]
        self._pending = [np.zeros(0, np.complex64) for _ in sources]
        self._played_until = time.monotonic()
        #: When an end last sent something, by time.monotonic().
        self.last_heard: float | None = None

    def _take_bursts(self, end: int) -> None:
        pieces = [self._pending[end]]
        with suppress(zmq.Again):
            while len(pieces) < 100:
                data = self._senders[end].recv(zmq.DONTWAIT)
                pieces.append(
                    np.frombuffer(data, np.complex64, len(data) // SAMPLE_BYTES)
                )
        if len(pieces) == 1:
            return
        self.last_heard = time.monotonic()
        bursts, self._pending[end] = split_bursts(np.concatenate(pieces))
        for burst in bursts:
            if self.air.backlog(end) < MOST_BACKLOG_SECONDS * self._rate:
                self.air.send(end, burst)

    def step(self) -> None:
        """Waits a moment, and gives each end the samples that are due."""
        time.sleep(STEP_SECONDS)
        for end in range(len(self._senders)):
            self._take_bursts(end)
        now = time.monotonic()
        self._played_until = max(self._played_until, now - MOST_CATCHING_UP_SECONDS)
        count = int((now - self._played_until) * self._rate)
        self._played_until += count / self._rate
        for end, socket in enumerate(self._listeners if count else ()):
            with suppress(zmq.Again):
                socket.send(self.air.listen(end, count), zmq.DONTWAIT)

    def close(self) -> None:
        for socket in (*self._senders, *self._listeners):
            socket.close(linger=0)
