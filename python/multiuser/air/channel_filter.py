# SPDX-License-Identifier: GPL-3.0-or-later
"""From a source's samples to the signal's own: another centre and sample rate."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gnuradio import blocks
from gnuradio import filter as filters

from ..multiuser_python import BurstLayout, InputError

#: The arms of the polyphase resampler.
PHASES = 32
STOPBAND_DB = 60
MOST_DECIMATION = 1000


def occupied_share(layout: BurstLayout) -> float:
    """The bursts' bandwidth, as a share of their sample rate."""
    return float((len(layout.bins) + 1) / layout.fft_size)


@dataclass(frozen=True)
class Placement:
    """Where the signal lies in a source's samples. Rates and the shift are in Hz."""

    source_rate: float
    signal_rate: float
    shift: float = 0  #: of the signal's centre above the source's, after any swap
    swaps_iq: bool = False

    def check(self, layout: BurstLayout) -> None:
        width = occupied_share(layout) * self.signal_rate
        # Without resampling, a signal that wraps around the band's edge turns back whole.
        margin = 0 if self.signal_rate == self.source_rate else width / 2
        if abs(self.shift) + margin > self.source_rate / 2:
            raise InputError(
                f"a signal of {width:g} Hz bandwidth at {self.shift:+g} Hz does not fit "
                f"into the source's {self.source_rate:g} samples per second; check "
                "--samp-rate, --signal-rate and --shift"
            )
        if self.source_rate > MOST_DECIMATION * self.signal_rate:
            raise InputError(
                f"--signal-rate is at least 1/{MOST_DECIMATION} of the source's rate"
            )

    def blocks(self, layout: BurstLayout) -> list[Any]:
        """In order. There are none if the samples are the signal's already."""
        chain = [blocks.conjugate_cc()] if self.swaps_iq else []
        if self.shift:
            chain.append(blocks.rotator_cc(-2 * math.pi * self.shift / self.source_rate))
        if self.signal_rate != self.source_rate:
            chain.append(self._resampler(layout))
        return chain

    def _resampler(self, layout: BurstLayout) -> Any:
        """A simple ratio takes half the products, as no arms are interpolated."""
        ratio = Fraction(self.signal_rate) / Fraction(self.source_rate)
        is_simple = ratio.numerator <= PHASES
        arms = ratio.numerator if is_simple else PHASES
        # The passband leaves room for frequency offsets, and nothing aliases into it.
        rate = min(self.signal_rate, self.source_rate)
        passband = (occupied_share(layout) + 0.11) * self.signal_rate
        transition = max(rate - passband, rate / 20)
        taps = filters.firdes.low_pass_2(
            arms, arms * self.source_rate, rate / 2, transition, STOPBAND_DB
        )
        if is_simple:
            return filters.rational_resampler_ccf(arms, ratio.denominator, taps)
        return filters.pfb_arb_resampler_ccf(float(ratio), taps, PHASES)
