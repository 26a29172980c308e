# SPDX-License-Identifier: GPL-3.0-or-later
"""What a real band adds to a signal: tones, an FM neighbour and impulses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr

#: Narrowband FM as for voice: this deviation, by a tone of this frequency.
FM_DEVIATION_HZ, FM_AUDIO_HZ = 5e3, 1e3


@dataclass(frozen=True)
class Carrier:
    level_db: float  #: against the signal's power
    frequency_hz: float
    is_fm: bool = False


class ImpulseSource(gr.sync_block):
    """Short bursts of white noise at random times."""

    def __init__(
        self, mean_gap: float, length: int, power: float, seed: Sequence[int]
    ) -> None:
        super().__init__("impulses", None, [np.complex64])
        self.set_min_output_buffer(0, 1 << 15)
        self._random, self._mean_gap = np.random.default_rng(seed), mean_gap
        self._length, self._deviation = length, np.sqrt(power / 2)
        self._silence, self._impulse = 0, np.zeros(0, complex)

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        output, filled = outputs[0], 0
        output[:] = 0
        while filled < len(output):
            if not len(self._impulse):
                self._silence = round(self._random.exponential(self._mean_gap))
                parts = self._random.normal(0, self._deviation, 2 * self._length)
                self._impulse = parts.view(complex)
            skipped = min(self._silence, len(output) - filled)
            self._silence, filled = self._silence - skipped, filled + skipped
            piece, self._impulse = np.split(self._impulse, [len(output) - filled])
            output[filled : filled + len(piece)] = piece
            filled += len(piece)
        return filled


def connect_carrier(
    graph: gr.top_block, carrier: Carrier, power: float, rate: float
) -> Any:
    """Returns the block that puts it out, for a signal of this power and sample rate."""
    amplitude = np.sqrt(power * 10 ** (carrier.level_db / 10))
    tone = analog.sig_source_c(rate, analog.GR_COS_WAVE, carrier.frequency_hz, amplitude)
    if not carrier.is_fm:
        return tone
    audio, mixer = (
        analog.sig_source_f(rate, analog.GR_COS_WAVE, FM_AUDIO_HZ, 1),
        blocks.multiply_cc(),
    )
    graph.connect(
        audio, analog.frequency_modulator_fc(2 * np.pi * FM_DEVIATION_HZ / rate), mixer
    )
    graph.connect(tone, (mixer, 1))
    return mixer


def connect_gain_steps(
    graph: gr.top_block, source: Any, step_db: float, period: float
) -> Any:
    """Lowers the gain by the step in every second period of so many samples."""
    low, product = 10 ** (-step_db / 20), blocks.multiply_cc()
    square = analog.sig_source_f(2 * period, analog.GR_SQR_WAVE, 1, low - 1, 1)
    graph.connect(square, blocks.float_to_complex(), (product, 1))
    graph.connect(source, product)
    return product
