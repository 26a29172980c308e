# SPDX-License-Identifier: GPL-3.0-or-later
"""How `rx` and `check` know that a radio has lost samples, or gives no more."""

import math
import time

import numpy as np
import pmt
from gnuradio import gr

from .endpoints import Endpoint
from ..running import STALL_SECONDS, Watchdog

#: A radio's samples wait here while a frame is decoded: a quarter of a second at 2 MS/s.
BUFFERED_SAMPLES = 1 << 19
#: A radio's clock may be this much slower than the computer's.
CLOCK_ERROR = 2e-4
#: Samples that are so much later than the buffers can explain were lost.
SCHEDULING_SECONDS = 0.2


class RadioWatch(gr.sync_block):
    """Counts a receiving radio's samples and overflows.

    gr-soapy and gr-uhd tag the first sample after an overflow. gr-iio does not, so a
    Pluto's overflows are inferred from the clock, which can miss short ones.
    """

    def __init__(self, endpoint: Endpoint, sample_rate: float) -> None:
        super().__init__("radio watch", [np.complex64], None)
        self.samples, self.overflows, self.is_dead = 0, 0, False
        self._rate, self._watchdog = sample_rate, Watchdog(STALL_SECONDS)
        self._least_lag = self._most_wait = math.inf
        if endpoint.kind == "pluto":
            from .pluto import QUEUED_SAMPLES

            self._most_wait = QUEUED_SAMPLES / sample_rate + SCHEDULING_SECONDS

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        tags = self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("rx_rate"))
        self.overflows += sum(tag.offset > 0 for tag in tags)
        self.samples += len(inputs[0])
        lag = time.monotonic() - self.samples / self._rate * (1 + CLOCK_ERROR)
        if lag > self._least_lag + self._most_wait:
            self.overflows, self._least_lag = self.overflows + 1, lag
        self._least_lag = min(self._least_lag, lag)
        return len(inputs[0])

    def time_reached(self) -> float:
        """When the last sample came in, by time.monotonic(), unless some were lost."""
        return self._least_lag + self.samples / self._rate if self.samples else -math.inf

    def has_died(self, samples_used: float = math.inf) -> bool:
        """Call it now and then. A radio rests while many of its samples wait for use."""
        is_held_up = self.samples - samples_used > BUFFERED_SAMPLES / 2
        self.is_dead = self._watchdog.has_run_out(self.samples, is_held_up)
        return self.is_dead

    def faults(self) -> list[str]:
        overflow = (
            f"the radio lost samples in overflows ({self.overflows} in all): the "
            "computer fell behind, so lower the sample rate or close other programs"
        )
        death = (
            f"the radio gave no more samples after {self.samples}: check its cable and "
            "its power"
        )
        return [overflow] * (self.overflows > 0) + [death] * self.is_dead
