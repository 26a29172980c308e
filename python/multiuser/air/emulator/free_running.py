# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitters that share no clock: they start and pause at random."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from ...multiuser_python import BurstLayout, InputError, Link
from ..formats.files import DONE, read_into
from .impairments import Impairments

#: Gives an antenna's next burst, which is empty at the end, or None if it is not ready.
BurstReader = Callable[[], np.ndarray | None]

#: The silence that is put out while no burst is ready.
IDLE_SAMPLES = 1024


def pauses(
    link: Link, transmitter: int, impairments: Impairments, count: int | None = None
) -> Iterator[int]:
    """The silent samples before each burst, if `count` transmitters share the load."""
    length, count = BurstLayout(link).length, count or len(link.transmitters)
    load = count if impairments.load is None else impairments.load
    if not 0 < load <= count:
        raise InputError(
            f"with {count} transmitters the load is above 0 and at most {count}, "
            f"not {load:g}"
        )
    random = np.random.default_rng([impairments.seed, transmitter, 1, 1, 1])
    mean = length * (count / load - 1)
    starts = itertools.chain([random.uniform(0, length)], itertools.repeat(0.0))
    return (round(start + random.exponential(mean)) for start in starts)


def without_padding(samples: np.ndarray) -> np.ndarray:
    """From the start of the next burst on."""
    return samples[int(np.argmax(samples != 0)) if samples.any() else len(samples) :]


def array_reader(samples: np.ndarray, length: int) -> BurstReader:
    starts = itertools.count(0, length)
    return lambda: samples[(start := next(starts)) : start + length]


def file_reader(source: Any, length: int) -> BurstReader:
    """Reads through a recording's source block, which is in no flowgraph."""

    def read() -> np.ndarray:
        burst = np.zeros(0, np.complex64)
        while len(burst) < length:
            fresh = np.empty(length - len(burst), np.complex64)
            if not (count := read_into(fresh, source)):
                break
            burst = without_padding(np.concatenate([burst, fresh[:count]]))
        return burst

    return read


class FreeRunning(gr.sync_block):
    """One transmitter's bursts with pauses between them, and an output per antenna.

    After its last burst it is silent until all that share `ends` are through.
    """

    def __init__(
        self,
        readers: Sequence[BurstReader],
        silences: Iterator[int],
        ends: list[int | None],
    ) -> None:
        super().__init__("free-running", None, [np.complex64] * len(readers))
        self.set_min_output_buffer(0, 1 << 15)
        self._readers, self._silences, self._ends = readers, silences, ends
        self._place = len(ends)
        ends.append(None)
        self._next: list[np.ndarray | None] = [None] * len(readers)
        self._burst: list[np.ndarray] = []
        self._silence = 0

    def _fetch(self) -> None:
        self._next = [
            read() if burst is None else burst
            for read, burst in zip(self._readers, self._next)
        ]
        ready = [burst for burst in self._next if burst is not None]
        if len(ready) < len(self._next):
            self._silence = IDLE_SAMPLES
        elif length := max(map(len, ready)):
            self._burst = [np.pad(burst, (0, length - len(burst))) for burst in ready]
            self._next, self._silence = [None] * len(ready), next(self._silences)
        else:
            self._ends[self._place] = self.nitems_written(0)

    def _silence_to_the_end(self, room: int) -> int:
        ends = [end for end in self._ends if end is not None]
        if len(ends) < len(self._ends):
            return room
        # The margin lets the slowest clock get through its last burst.
        return max(round(max(ends) * 1.002) + IDLE_SAMPLES - self.nitems_written(0), 0)

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        room = len(outputs[0])
        if not (self._burst or self._silence) and self._ends[self._place] is None:
            self._fetch()
        if self._ends[self._place] is not None:
            self._silence = self._silence_to_the_end(room)
        if self._silence or not self._burst:
            count = min(room, self._silence)
            self._silence -= count
            for output in outputs:
                output[:count] = 0
            return count or DONE
        count = min(room, len(self._burst[0]))
        for output, burst in zip(outputs, self._burst):
            output[:count] = burst[:count]
        self._burst = [burst[count:] for burst in self._burst if len(burst) > count]
        return count


def free_running_sources(
    link: Link, readers: Sequence[BurstReader | None], impairments: Impairments
) -> list[tuple[Any, int] | None]:
    """For each antenna's reader, a port for `connect_air`. Keep them while it runs.

    The antennas of a transmitter that is off have None.
    """
    rest = iter(readers)
    each = [list(filter(None, itertools.islice(rest, n))) for n in link.antennas]
    ends: list[int | None] = []
    ports: list[tuple[Any, int] | None] = []
    for transmitter, own in enumerate(each):
        if not own:
            ports += [None] * link.antennas[transmitter]
            continue
        silences = pauses(link, transmitter, impairments, sum(map(bool, each)))
        block = FreeRunning(own, silences, ends)
        ports += [(block, antenna) for antenna in range(len(own))]
    return ports
