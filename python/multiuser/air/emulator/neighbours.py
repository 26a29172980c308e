# SPDX-License-Identifier: GPL-3.0-or-later
"""What a real band adds to a signal: carriers, impulses and steps of the gain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from gnuradio import analog, blocks, gr

#: Narrowband FM as for voice: this deviation, by a tone of this frequency.
FM_DEVIATION_HZ, FM_AUDIO_HZ = 5e3, 1e3
#: A chirp signal repeats itself after about so many samples.
CHIRP_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Carrier:
    level_db: float  #: against the signal's power
    frequency_hz: float
    #: A keyed one is on or off at random, and has that level while it is on.
    kind: Literal["tone", "fm", "keyed", "chirp"] = "tone"


@dataclass(frozen=True)
class Modulations:
    """How the carriers that are keyed or that chirp change, with times in samples."""

    key_period: int
    key_edge: int
    chirp_width: float  #: as a share of the sample rate
    chirp_period: int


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


def chirps(width: float, period: int, seed: int) -> np.ndarray:
    """As LoRa sends them: each sweep starts at a random frequency, and wraps around."""
    starts = np.random.default_rng(seed).uniform(size=(CHIRP_SAMPLES // period + 1, 1))
    frequencies = width * ((starts + np.arange(period) / period) % 1 - 0.5)
    return np.exp(2j * np.pi * np.cumsum(frequencies))


def _modulator(kind: str, rate: float, shapes: Modulations, seed: int) -> list[Any]:
    """The chain of blocks whose output multiplies the carrier."""
    if kind == "fm":
        audio = analog.sig_source_f(rate, analog.GR_COS_WAVE, FM_AUDIO_HZ, 1)
        return [audio, analog.frequency_modulator_fc(2 * np.pi * FM_DEVIATION_HZ / rate)]
    if kind == "chirp":
        sweeps = chirps(shapes.chirp_width, shapes.chirp_period, seed)
        return [blocks.vector_source_c(sweeps, True)]
    return [
        analog.random_uniform_source_b(0, 2, seed),
        blocks.char_to_float(),
        blocks.repeat(gr.sizeof_float, shapes.key_period),
        blocks.moving_average_ff(shapes.key_edge, 1 / shapes.key_edge),
        blocks.float_to_complex(),
    ]


def connect_carrier(
    graph: gr.top_block,
    carrier: Carrier,
    power: float,
    rate: float,
    shapes: Modulations,
    seed: int,
) -> Any:
    """Returns the block that puts it out, for a signal of this power and sample rate."""
    amplitude = np.sqrt(power * 10 ** (carrier.level_db / 10))
    tone = analog.sig_source_c(rate, analog.GR_COS_WAVE, carrier.frequency_hz, amplitude)
    if carrier.kind == "tone":
        return tone
    mixer = blocks.multiply_cc()
    graph.connect(*_modulator(carrier.kind, rate, shapes, seed), mixer)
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
