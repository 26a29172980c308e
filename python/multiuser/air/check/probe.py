# SPDX-License-Identifier: GPL-3.0-or-later
"""The test signal of `check`, and the blocks that play and record it.

It has three parts: a lone burst, whose delay is measured; rounds of one burst in each
constellation, without any pause; and silence, in which neighbours can be seen.
"""

import math
import time
from functools import cache

import numpy as np
import pmt
from gnuradio import gr

from ...multiuser_python import BurstLayout, Link
from ..radios.drivers import LENGTH_TAG
from ..radios.endpoints import Tuning
from ..formats.files import DONE, poll_promptly
from ..experiments.loss import random_transmissions

#: The information bits per symbol. The code rates are 1/2 for BPSK, and otherwise 3/4.
RATES = {"bpsk": 0.5, "qpsk": 1.5, "16qam": 3, "64qam": 4.5, "256qam": 6}
#: The radios settle, and the lone burst passes, within this time each.
PAUSE_SECONDS = 0.4
SILENT_SECONDS = 0.4
LEAST_ROUNDS = 8


@cache
def probe_link(constellation: str) -> Link:
    """Each has another length, and so other pilots, which the others' receivers skip."""
    length = 1536 + 64 * list(RATES).index(constellation)
    code = "{lambda: {2: 0.18, 3: 0.4, 8: 0.42}}"
    message = (
        f"{{modulation: {constellation}, rate: {RATES[constellation]}, code: {code}}}"
    )
    return Link.parse(
        f"length: {length}\n"
        f"transmitters: {{tx: {{messages: {{m: {message}}}}}}}\n"
        "air: {preamble: 8, max_offset: 0.1}"
    )


def rounds_in(seconds: float, signal_rate: float) -> tuple[int, float]:
    """Their number, and how long they really last."""
    each = sum(BurstLayout(probe_link(name)).length for name in RATES) / signal_rate
    count = max(round(seconds / each), LEAST_ROUNDS)
    return count, count * each


class Probe(gr.sync_block):
    """Plays the parts as tagged bursts, once `start_time` has come."""

    def __init__(self, tuning: Tuning, seconds: float) -> None:
        super().__init__("probe", None, [np.complex64])
        self.set_min_output_buffer(0, 1 << 18)
        poll_promptly(self)
        rate, signal_rate = tuning.sample_rate, tuning.burst_rate
        self.rounds, _ = rounds_in(seconds, signal_rate)
        self.shift = tuning.shift
        options = {"sample_rate": signal_rate, "radio_rate": rate, "shift": tuning.shift}
        bursts = []
        for name in RATES:  # BPSK has one more, which goes alone
            count = self.rounds + (name == "bpsk")
            sent = random_transmissions(probe_link(name), count, 1, padding=0, **options)
            bursts.append(sent[0].reshape(count, -1))
        rounds = np.hstack([own[-self.rounds :] for own in bursts])
        self.round_seconds = rounds.shape[1] / rate
        self.seconds = PAUSE_SECONDS + rounds.size / rate + SILENT_SECONDS
        lone = np.pad(bursts[0][0], (0, len(bursts[0][0])))
        self._parts = [lone, rounds.ravel(), np.zeros(round(SILENT_SECONDS * rate), "F")]
        self._part, self._played = 0, 0
        #: By time.monotonic().
        self.start_time = math.inf
        #: How long it took to hand the rounds over, once it has.
        self.handover_seconds = math.inf

    def bursts(self) -> int:
        """As an air_transmitter counts them, without the zeros at the end."""
        return len(self._parts) - 1

    def end_time(self) -> None:
        """The bursts are not timed."""

    def _tag(self, offset: int, key: str, value: object) -> None:
        place = self.nitems_written(0) + offset
        self.add_item_tag(0, place, pmt.intern(key), pmt.to_pmt(value))

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._part == len(self._parts):
            return DONE
        if time.monotonic() < self.start_time + PAUSE_SECONDS * (self._part > 0):
            return 0
        part = self._parts[self._part]
        count = min(len(outputs[0]), len(part) - self._played)
        outputs[0][:count] = part[self._played : self._played + count]
        if self._played == 0:
            self._tag(0, "tx_sob", True)
            self._tag(0, LENGTH_TAG, len(part))
        self._played += count
        if self._played == len(part):
            self._tag(count - 1, "tx_eob", True)
            if self._part == 1:
                self.handover_seconds = time.monotonic() - self.start_time - PAUSE_SECONDS
            self._part, self._played = self._part + 1, 0
        return count


class Recorder(gr.sync_block):
    """Keeps up to so many samples that arrive after a probe's start, with their times."""

    def __init__(self, probe: Probe, most_samples: int) -> None:
        super().__init__("recorder", [np.complex64], None)
        self._probe, self._samples = probe, np.empty(most_samples, np.complex64)
        self.count = 0
        #: The count after each piece, and the seconds since the start.
        self.arrivals: list[tuple[int, float]] = []

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        kept = inputs[0][: len(self._samples) - self.count]
        if (seconds := time.monotonic() - self._probe.start_time) >= 0 and len(kept):
            self._samples[self.count : self.count + len(kept)] = kept
            self.count += len(kept)
            self.arrivals.append((self.count, seconds))
        return len(inputs[0])

    def samples(self) -> np.ndarray:
        return np.nan_to_num(self._samples[: self.count], False, posinf=0, neginf=0)
