# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that join programs which start and stop on their own, burst by burst."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import zmq
from gnuradio import gr

from ...multiuser_python import InputError
from ..radios.endpoints import Endpoint
from ..formats.files import DONE, poll_promptly, read_into
from .free_running import without_padding

POLL_MS = 50
#: How long a transmitter or receiver that was there may keep the others waiting.
PATIENCE_SECONDS = 1
SAMPLE_BYTES = 8


def open_socket(kind: int, endpoint: Endpoint) -> Any:
    socket = zmq.Context.instance().socket(kind)
    socket.linger = 1000
    try:
        (socket.connect if kind == zmq.PULL else socket.bind)(endpoint.address)
    except zmq.ZMQError as error:
        raise InputError(f"{endpoint}: {error.strerror}") from None
    return socket


class SharedClock(gr.sync_block):
    """Takes each antenna's samples, and starts their bursts together as a PPS would.

    An antenna that has nothing in time is silent for a burst.
    """

    def __init__(
        self, endpoints: Sequence[Endpoint], burst_length: int, wait_seconds: float
    ) -> None:
        super().__init__("shared clock", None, [np.complex64] * len(endpoints))
        poll_promptly(self)
        self._sockets = [open_socket(zmq.PULL, endpoint) for endpoint in endpoints]
        self._queues = [bytearray() for _ in endpoints]
        self._burst_bytes = burst_length * SAMPLE_BYTES
        self._wait_seconds = wait_seconds
        self._awaited: list[int] = []
        self._deadline = 0.0
        self._ready = np.zeros((len(endpoints), 0), np.complex64)
        #: When a transmitter last sent something, by time.monotonic().
        self.last_heard: float | None = None

    def _receive(self) -> None:
        for socket, queue in zip(self._sockets, self._queues):
            while len(queue) < self._burst_bytes and socket.poll(0):
                queue += socket.recv()
                self.last_heard = time.monotonic()

    def _next_burst(self) -> bool:
        self._receive()
        if not self._awaited and any(self._queues):  # the first to come waits for all
            self._awaited = list(range(len(self._queues)))
            self._deadline = time.monotonic() + self._wait_seconds
        late = [a for a in self._awaited if len(self._queues[a]) < self._burst_bytes]
        if late and time.monotonic() < self._deadline:
            self._sockets[late[0]].poll(POLL_MS)
            return False

        self._ready = np.zeros(
            (len(self._queues), self._burst_bytes // SAMPLE_BYTES), np.complex64
        )
        whole = [a for a, own in enumerate(self._queues) if len(own) >= self._burst_bytes]
        for antenna in {*whole, *self._awaited}:
            data = bytes(self._queues[antenna][: self._burst_bytes])
            del self._queues[antenna][: self._burst_bytes]
            self._ready[antenna].view(np.uint8)[: len(data)] = np.frombuffer(
                data, np.uint8
            )
        self._awaited = whole
        self._deadline = time.monotonic() + PATIENCE_SECONDS
        return True

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._ready.size == 0 and not self._next_burst():
            return 0
        count = min(len(outputs[0]), self._ready.shape[1])
        for output, samples in zip(outputs, self._ready):
            output[:count] = samples[:count]
        self._ready = self._ready[:, count:]
        if self._ready.size == 0 and self._awaited:
            self._deadline = time.monotonic() + PATIENCE_SECONDS
        return count


class BurstReceiver:
    """Reads one antenna's bursts for a free-running transmitter. It never ends."""

    def __init__(self, endpoint: Endpoint, burst_length: int) -> None:
        self._socket = open_socket(zmq.PULL, endpoint)
        self._length = burst_length
        self._queue = np.zeros(0, np.complex64)
        #: When the transmitter last sent something, by time.monotonic().
        self.last_heard: float | None = None

    def __call__(self) -> np.ndarray | None:
        while len(self._queue) < self._length and self._socket.poll(0):
            data = self._socket.recv()
            fresh = np.frombuffer(data, np.complex64, len(data) // SAMPLE_BYTES)
            self._queue = without_padding(np.concatenate([self._queue, fresh]))
            self.last_heard = time.monotonic()
        is_stale = time.monotonic() > (self.last_heard or 0) + PATIENCE_SECONDS
        if len(self._queue) < (1 if is_stale else self._length):
            return None
        burst, rest = np.split(self._queue, [self._length])
        self._queue = without_padding(rest)
        return burst


class ListenerSink(gr.sync_block):
    """Sends to a receiver. One that is away misses the samples, and delays nobody.

    Its antennas all get a piece or all miss it, which keeps them aligned.
    """

    def __init__(self, endpoints: Sequence[Endpoint], wait_seconds: float) -> None:
        super().__init__("listener", [np.complex64] * len(endpoints), None)
        self._sockets = [open_socket(zmq.PUSH, endpoint) for endpoint in endpoints]
        self._deadline = time.monotonic() + wait_seconds

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        is_awaited = time.monotonic() < self._deadline
        wait_ms = POLL_MS if is_awaited else 0
        if all(socket.poll(wait_ms, zmq.POLLOUT) for socket in self._sockets):
            for socket, samples in zip(self._sockets, inputs):
                socket.send(samples.tobytes())
            self._deadline = time.monotonic() + PATIENCE_SECONDS
        elif is_awaited:
            return 0
        return len(inputs[0])

    def close(self, keep: bool) -> None:
        for socket in self._sockets:
            socket.close()


class Longest(gr.sync_block):
    """Reads file sources side by side. One that has ended is silent until all have."""

    def __init__(self, sources: Sequence[Any]) -> None:
        super().__init__("longest", None, [np.complex64] * len(sources))
        self._sources = sources

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        longest = 0
        for source, output in zip(self._sources, outputs):
            filled = read_into(output, source)
            output[filled:] = 0
            longest = max(longest, filled)
        return longest or DONE
