# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a receiver got nothing.

It looks at the spectrum of the loudest stretch of samples, and tries the receiver on them
with the settings that this suggests.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gnuradio import gr

from ..multiuser_python import BurstLayout, InputError, Link
from .channel_filter import Placement, occupied_share
from .echoes import echo_advice, long_echo
from .arrays import receive, through
from .formats.sample_formats import RAW_FORMATS, SampleFormat

#: The sample rates that radios and their programs mostly have, in MS/s.
USUAL_RATES = (
    *(0.048, 0.096, 0.1, 0.125, 0.192, 0.2, 0.24, 0.25, 0.384, 0.4, 0.5, 0.768, 0.912),
    *(0.96, 1, 1.024, 1.2, 1.25, 1.4, 1.44, 1.5, 1.536, 1.6, 1.8, 1.92, 2, 2.048, 2.16),
    *(2.4, 2.5, 2.56, 2.8, 2.88, 3, 3.2, 3.84, 4, 5, 6, 7.68, 8, 10, 12.5, 16, 20),
)
SPECTRUM_BINS = 512
#: A signal stands so far above the noise, and its measured width errs by at most so much.
LEAST_RISE = 10 ** (1.5 / 10)
WIDTH_ERROR = 0.06
#: If this share of the samples is at the extremes, they are clipped.
CLIPPED_SHARE = 0.02
LEAST_SAMPLES, MOST_SAMPLES = 1 << 18, 1 << 23


def frames_of(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The spectrum's frames, and the median power around each, which skips impulses."""
    usable = samples[: len(samples) // SPECTRUM_BINS * SPECTRUM_BINS]
    frames = usable.reshape(-1, SPECTRUM_BINS)
    if len(frames) == 0:
        return frames, np.zeros(1)
    powers = np.var(frames[:, ::2], 1, dtype=complex).real
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(powers, 2, "reflect"), 5)
    return frames, np.median(nearby, 1)


class LoudestStretch(gr.sync_block):
    """Keeps the stretch of a source's samples with the highest power that lasts."""

    def __init__(self, layout: BurstLayout, placement: Placement) -> None:
        super().__init__("loudest stretch", [np.complex64], None)
        bursts = 6 * layout.length * placement.source_rate / placement.signal_rate
        size = int(np.clip(bursts, LEAST_SAMPLES, MOST_SAMPLES))
        self._next, self._filled = np.empty(size, np.complex64), 0
        self._best, self._power = np.zeros(0, np.complex64), -1.0
        #: Clear it once the samples are of no more use.
        self.is_needed = True

    def _judge(self) -> None:
        stretch = np.nan_to_num(self._next[: self._filled], posinf=0, neginf=0)
        power = float(frames_of(stretch)[1].max())
        if power > self._power:
            self._best, self._power = stretch, power
        self._filled = 0

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        if not self.is_needed:
            return len(inputs[0])
        count = min(len(inputs[0]), len(self._next) - self._filled)
        self._next[self._filled : self._filled + count] = inputs[0][:count]
        self._filled += count
        if self._filled == len(self._next):
            self._judge()
        return count

    def samples(self) -> np.ndarray:
        if self._filled:
            self._judge()
        return self._best


@dataclass
class Band:
    """A stretch of the spectrum above the noise, in shares of the sample rate."""

    centre: float
    width: float
    snr_db: float


def widest_band(samples: np.ndarray) -> Band | None:
    frames, levels = frames_of(samples)
    if len(frames) < 5:
        return None
    quiet = np.quantile(levels, 0.1)
    if levels.max() > LEAST_RISE * quiet:  # short bursts would drown in the mean of all
        frames = frames[levels > (levels.max() + quiet) / 2]
    spectra = np.fft.fft(
        (frames - frames.mean(dtype=complex)) * np.hanning(SPECTRUM_BINS)
    )
    powers = np.mean(np.abs(spectra) ** 2, 0)
    # The median takes out tones, and fills the empty subcarrier at the centre.
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(powers, 7, "wrap"), 15)
    smooth = np.median(nearby, 1)
    floor, top = np.quantile(smooth, [0.08, 0.97])
    if not top > max(LEAST_RISE, 1 + 2.5 / np.sqrt(len(frames))) * floor:
        return None
    lowest = int(
        np.argmin(smooth)
    )  # a band may wrap around the edge, but not around this
    smooth = np.roll(smooth, -lowest)
    is_above = np.pad(smooth > floor + (top - floor) / 5, 1)
    edges = np.flatnonzero(np.diff(is_above)).reshape(-1, 2)
    first, end = max(edges, key=lambda pair: pair[1] - pair[0])
    snr = np.median(smooth[first:end]) / max(floor, 1e-10 * top) - 1
    return Band(
        ((lowest + (first + end - 1) / 2) / SPECTRUM_BINS + 0.5) % 1 - 0.5,
        (end - first) / SPECTRUM_BINS,
        10 * np.log10(max(snr, 1e-3)),
    )


def clipped_share(samples: np.ndarray) -> float:
    """The share of I and Q values at the extremes, unless the ADC is merely quiet."""
    parts = samples.view(np.float32)
    lowest, highest = np.quantile(parts, [1e-4, 1 - 1e-4])
    if len(np.unique(parts[:10_000])) < 32 and highest < 0.9:
        return 0
    return float(np.mean((parts <= lowest) | (parts >= highest)))


def at_signal_rate(
    samples: np.ndarray, placement: Placement, layout: BurstLayout
) -> np.ndarray:
    """As a receiver with one antenna takes them."""

    def connect(graph: Any, sources: list[Any]) -> Any:
        if chain := placement.blocks(layout):
            graph.connect(sources[0], *chain)
        return (chain or sources)[-1]

    return through([samples], connect)[None]


@dataclass
class Trial:
    """Tries the receiver, which must have one antenna in this link, on some samples."""

    link: Link
    receiver: str
    given: Placement
    knows_rate: bool

    def decodes(self, samples: np.ndarray, placement: Placement) -> bool:
        layout = BurstLayout(self.link)
        try:
            placement.check(layout)
        except InputError:
            return False

        block = receive(
            self.link, at_signal_rate(samples, placement, layout), self.receiver
        )
        return any(stream.delivered for stream in block.statistics())

    def better_placement(
        self, samples: np.ndarray, band: Band | None
    ) -> Placement | None:
        swapped = replace(self.given, swaps_iq=not self.given.swaps_iq)
        others = _placements(self, band) if band else [swapped]
        working = (
            one for one in others if one != self.given and self.decodes(samples, one)
        )
        return next(working, None)


def _placements(trial: Trial, band: Band) -> Iterator[Placement]:
    """Those that would explain the band, the least surprising first."""
    layout, given = BurstLayout(trial.link), trial.given
    ratio = band.width / occupied_share(layout)
    rates = [
        (given.source_rate, given.signal_rate),
        (given.source_rate, layout.sample_rate),
    ]
    usual = [round(rate * 1e6) for rate in USUAL_RATES]
    if not trial.knows_rate:
        rates += [(rate, layout.sample_rate) for rate in usual]
    rates += [(given.source_rate, rate) for rate in [given.source_rate, *usual]]
    for source, signal in dict.fromkeys(rates):
        if abs(signal / source / ratio - 1) > WIDTH_ERROR:
            continue
        for swaps in (given.swaps_iq, not given.swaps_iq):
            shift = round(band.centre * source, -3) * (-1 if swaps else 1)
            if source == given.source_rate and abs(shift - given.shift) < 0.02 * signal:
                shift = given.shift
            yield Placement(
                source, signal, shift if abs(shift) > 0.02 * signal else 0, swaps
            )


def _other_type(trial: Trial, raw: bytes, taken: SampleFormat) -> str | None:
    """Advice, if frames decode once the bytes are read as another type of sample."""
    readings = {}
    for name, datatype in reversed(RAW_FORMATS.items()):
        if (kind := SampleFormat.named(datatype)) != taken:
            stretch = LoudestStretch(BurstLayout(trial.link), trial.given)
            samples = kind.decode(raw[: len(raw) // kind.size * kind.size])
            while len(samples):
                samples = samples[stretch.work([samples], []) :]
            readings[datatype] = name, stretch.samples()
    # A wrong type may decode too, but it makes the samples seem louder.
    with np.errstate(all="ignore"):
        quiet_first = sorted(
            readings.values(), key=lambda one: np.abs(one[1]).sum() / max(len(one[1]), 1)
        )
    for name, samples in quiet_first:
        if samples.any() and trial.decodes(samples, trial.given):
            return f"the samples are of another type; frames decode with --format={name}"
        if (band := widest_band(samples)) and (
            found := trial.better_placement(samples, band)
        ):
            return f"with --format={name}, {placement_advice(trial.given, found)}"
    return None


def placement_advice(given: Placement, found: Placement) -> str:
    causes, flags = [], []
    if found.swaps_iq != given.swaps_iq:
        causes.append("I and Q are swapped")
    if found.signal_rate / found.source_rate != given.signal_rate / given.source_rate:
        share = found.signal_rate / found.source_rate
        causes.append(f"the signal has another sample rate, {share:.4g} of the source's")
    if found.shift != given.shift:
        causes.append(f"the signal lies {found.shift / 1e3:+g} kHz off centre")
    if found.source_rate != given.source_rate:
        flags.append(f"--samp-rate={found.source_rate / 1e6:g}M")
    if found.signal_rate != found.source_rate or given.signal_rate != given.source_rate:
        flags.append(f"--signal-rate={found.signal_rate / 1e6:g}M")
    if found.shift or given.shift:
        flags.append(f"--shift={found.shift / 1e3:g}k")
    flags += ["--swap-iq"] * found.swaps_iq
    without = " without --swap-iq" if given.swaps_iq and not found.swaps_iq else ""
    tried = f" with {' '.join(flags)}" if flags else ""
    return f"{', and '.join(causes)}; frames decode{tried}{without}"


def diagnose_echoes(trial: Trial, samples: np.ndarray) -> tuple[str, str] | None:
    """For samples in which this link's preambles have been found."""
    layout = BurstLayout(trial.link)
    frames, levels = frames_of(at_signal_rate(samples, trial.given, layout)[0])
    if not len(frames):
        return None
    delay = long_echo(frames[levels >= levels.max() / 4].ravel(), layout)
    return (
        ("echo", echo_advice(delay, layout, trial.given.signal_rate)) if delay else None
    )


def diagnose(
    trial: Trial, samples: np.ndarray, raw: bytes, taken: SampleFormat | None
) -> tuple[str, str]:
    """A keyword and a sentence. `raw` has any bytes whose type was `taken` on trust."""
    link, given = trial.link, trial.given
    band = widest_band(samples)
    if samples.any() and (found := trial.better_placement(samples, band)):
        return "placement", placement_advice(given, found)
    if raw and taken and (advice := _other_type(trial, raw, taken)):
        return "format", advice
    if not samples.any():
        return "no-signal", "there is no signal: all samples are zero"
    if (share := clipped_share(samples)) > CLIPPED_SHARE:
        return "clipping", f"{share:.0%} of the samples are clipped: lower the gain"
    if not band:
        return "no-signal", (
            "there is no signal above the noise: check the frequency, the gain and the "
            "antenna"
        )
    width, centre = (one * given.source_rate / 1e3 for one in (band.width, band.centre))
    expected = occupied_share(BurstLayout(link)) * given.signal_rate / 1e3
    seen = (
        f"a signal of {width:.0f} kHz bandwidth lies at {centre:+.0f} kHz, "
        f"{band.snr_db:.0f} dB above the noise"
    )
    if abs(width / expected - 1) > WIDTH_ERROR:
        rate = given.signal_rate * width / expected
        return "other-signal", (
            f"{seen}, but this link's is {expected:.0f} kHz wide: it is someone else's, "
            f"or its --signal-rate is about {rate / 1e6:.3g}M"
        )
    return "other-link", f"{seen}, as wide as this link's: it may be another link's"
