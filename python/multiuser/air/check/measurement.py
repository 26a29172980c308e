# SPDX-License-Identifier: GPL-3.0-or-later
"""What a recording of the probe tells of two radios and the path between them.

The BPSK bursts give the SNR and the frequency offset. Their starts drift with the offset
of the sample clocks, and jump where samples were lost.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt

from ...multiuser_python import BurstLayout
from ..channel_filter import Placement, occupied_share
from ..diagnosis import (
    SPECTRUM_BINS,
    Trial,
    at_signal_rate,
    clipped_share,
    widest_band,
)
from ..arrays import receive
from ..message_sink import MessageSink
from .probe import LEAST_ROUNDS, RATES, SILENT_SECONDS, Probe, probe_link

#: A start that is so many samples off has not drifted, but jumped.
LEAST_JUMP = 16
#: A constellation decodes if it has this share of the frames that BPSK has.
DECODING_SHARE = 0.95
#: The spectrum is averaged over so many FFTs, in which noise stays below twice its mean.
AVERAGED_SPECTRA = 48
NEIGHBOUR_OVER_NOISE = 4
#: The radios' own carriers spread over so many bins to either side.
CARRIER_BINS = 2


@dataclass
class Neighbour:
    """Another signal, in the silence after the probe."""

    offset_hz: float  #: from the source's centre
    level_db: float  #: against the probe, or a probe of 10 dB SNR if that is stronger
    is_in_band: bool


@dataclass
class Measurement:
    """What is None needs a decoded frame. Offsets are the sink's against the source's."""

    placement: Placement  #: with which frames decode, if any do
    level_db: float = -200  #: against the source's full scale
    clipped_share: float = 0
    neighbour: Neighbour | None = None
    snr_db: float | None = None
    frequency_offset_hz: float | None = None
    clock_offset_ppm: float | None = None
    lost_samples: int | None = None  #: at the source's rate
    inserted_samples: int | None = None
    first_burst_end: int | None = None  #: of the lone burst, in the source's samples
    good_frames: dict[str, int] = field(default_factory=lambda: dict.fromkeys(RATES, 0))

    @property
    def largest_constellation(self) -> str | None:
        least = max(DECODING_SHARE * self.good_frames["bpsk"], 1)
        good = [name for name, count in self.good_frames.items() if count >= least]
        return good[-1] if good else None


class _GoodFrames(MessageSink):
    """Keeps their status messages."""

    def __init__(self) -> None:
        super().__init__("good frames")
        self.statuses: list[dict[str, Any]] = []

    def take(self, message: Any) -> None:
        if "sequence" in (status := pmt.to_python(message)):
            self.statuses.append(status)


def _good_frames(name: str, signal: np.ndarray) -> list[dict[str, Any]]:
    frames = _GoodFrames()
    receive(probe_link(name), signal, statuses=frames)
    return frames.statuses


def _measure_timing(
    found: Measurement, statuses: list[dict[str, Any]], round_seconds: float
) -> None:
    scale = found.placement.source_rate / found.placement.signal_rate
    starts = np.array([one["sample"] + one["delays"][0] for one in statuses])
    numbers = np.array([one["sequence"] for one in statuses])
    if numbers[0] == 0:
        length = BurstLayout(probe_link("bpsk")).length
        found.first_burst_end = round((starts[0] + length) * scale)
    sent = np.diff(numbers[numbers > 0]) * round_seconds * found.placement.signal_rate
    excess = np.diff(starts[numbers > 0]) - sent
    is_drift = np.abs(excess) < LEAST_JUMP + 2e-4 * sent
    if is_drift.any():
        found.clock_offset_ppm = -1e6 * excess[is_drift].sum() / sent[is_drift].sum()
        jumps = excess[~is_drift] * scale
        found.lost_samples = round(-jumps[jumps < 0].sum())
        found.inserted_samples = round(jumps[jumps > 0].sum())


def _loudest(samples: np.ndarray, count: int) -> np.ndarray:
    """Of the stretches that long, the one with the most energy."""
    pieces = np.array_split(samples, max(len(samples) // count, 1))
    return max(pieces, key=lambda piece: float(np.var(piece)))


def _spectra(samples: np.ndarray) -> np.ndarray:
    """Averaged power spectra, by time and bin."""
    size = AVERAGED_SPECTRA * SPECTRUM_BINS
    frames = samples[: len(samples) // size * size].reshape(
        -1, AVERAGED_SPECTRA, SPECTRUM_BINS
    )
    return np.asarray(
        np.mean(np.abs(np.fft.fft(frames * np.hanning(SPECTRUM_BINS))) ** 2, 1)
    )


def _find_neighbour(
    found: Measurement, loud: np.ndarray, silence: np.ndarray, carrier_hz: float
) -> Neighbour | None:
    placement, during, after = found.placement, _spectra(loud), _spectra(silence)
    if not (len(during) and len(after) and after.any()):
        return None
    rate, sign = placement.source_rate, -1 if placement.swaps_iq else 1
    frequencies = np.fft.fftfreq(SPECTRUM_BINS, 1 / rate) * sign
    width = occupied_share(BurstLayout(probe_link("bpsk"))) * placement.signal_rate
    is_in_band = np.abs(frequencies - placement.shift) < width / 2
    noise = np.median(after)
    level = np.median(during[:, is_in_band], 1).max()
    signal = max(level - noise, 10 * noise) * is_in_band.sum()
    after[after < NEIGHBOUR_OVER_NOISE * noise] = 0
    for carrier in (0, carrier_hz):
        after[:, np.abs(frequencies - carrier) <= CARRIER_BINS * rate / SPECTRUM_BINS] = 0
    worst = after[np.argmax(after.sum(1))]
    if not worst.any():
        return None
    peak = np.argmax(worst)
    level_db = 10 * np.log10(worst.sum() / signal)
    return Neighbour(float(frequencies[peak]), float(level_db), bool(is_in_band[peak]))


def measure(samples: np.ndarray, given: Placement, probe: Probe) -> Measurement:
    """`given` is where the probe should lie in the samples."""
    found, link = Measurement(given), probe_link("bpsk")
    layout, round_seconds = BurstLayout(link), probe.round_seconds
    if not samples.any():
        return found
    loud = _loudest(samples, round(LEAST_ROUNDS / 2 * round_seconds * given.source_rate))
    found.level_db = float(10 * np.log10(np.var(loud, dtype=complex).real + 1e-20))
    found.clipped_share = clipped_share(loud)

    signal = at_signal_rate(samples, given, layout)
    statuses = _good_frames("bpsk", signal)
    trial = Trial(link, link.receivers[0].name, given, knows_rate=True)
    if not statuses and (better := trial.better_placement(loud, widest_band(loud))):
        found.placement, signal = better, at_signal_rate(samples, better, layout)
        statuses = _good_frames("bpsk", signal)
    if statuses:
        found.snr_db = float(np.median([one["snr_db"] for one in statuses]))
        offset = np.median([one["offsets"][0] for one in statuses])
        found.frequency_offset_hz = float(
            offset * found.placement.signal_rate + found.placement.shift - given.shift
        )
        _measure_timing(found, statuses, round_seconds)
        found.good_frames["bpsk"] = sum(one["sequence"] > 0 for one in statuses)
        for name in list(RATES)[1:]:
            found.good_frames[name] = len(_good_frames(name, signal))
    silence = samples[-round(0.75 * SILENT_SECONDS * given.source_rate) :]
    carrier_hz = given.shift + (found.frequency_offset_hz or 0) - probe.shift
    found.neighbour = _find_neighbour(found, loud, silence, carrier_hz)
    return found
