# SPDX-License-Identifier: GPL-3.0-or-later
"""What no paper has: the cost of finding gains and timing from the samples alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from gnuradio import analog, blocks, gr

from ..air import arrays
from ..air.experiments import loss
from ..air.emulator.impairments import Impairments
from ..air.experiments.loss import air_loss
from ..analysis.thresholds import gap_between
from ..flowgraph import run_flowgraph
from ..multiuser_python import Link, air_receiver
from .experiment import Experiment, Paper

TARGET_FER = 0.01

LINKS = ("ic-sud-half-8k", "ic-hk", "bc-awgn", "ic-alamouti", "idma-small")
#: Where the curves with known gains and over the air start, above FER 0.01.
QAM_STARTS_DB = {"ic-qpsk": (6.5, 7), "mac-qam-2rx": (7.5, 8.5)}
QAM_STEP_DB = 0.5


def starting_db(link: Link, frames: int, impairments: Impairments) -> float:
    """From above, since frames that fail are slow to simulate."""
    for point in air_loss(
        link, link.snr_db + np.arange(12, -30, -1), frames, impairments
    ):
        if point.errors_known > 2 * TARGET_FER * frames:
            break
    return round(point.snr_db * 4) / 4


def crossing_db(points: list[tuple[float, int, int]]) -> float | None:
    """On a log scale, after the last point above the target. No error counts as half.

    A point is an SNR, its errors and its frames.
    """
    rates = [max(errors, 0.5) / frames for _, errors, frames in points]
    last = max((n for n, rate in enumerate(rates) if rate > TARGET_FER), default=None)
    if last is None or last + 1 == len(points):
        return None
    share = math.log(rates[last] / TARGET_FER) / math.log(rates[last] / rates[last + 1])
    return points[last][0] + share * (points[last + 1][0] - points[last][0])


def measure_loss(run: Experiment, step_db: float, impairments: Impairments) -> None:
    run.chart.axes = ("SNR (dB)", "FER")
    for name in LINKS[: 1 if run.quick else None]:
        link = Link.load(name)
        frames = 100 if run.quick else 1000 if link.length < 20_000 else 400
        snrs_db = starting_db(link, 100, impairments) + np.arange(0, 20, step_db)
        points = []
        for point in air_loss(link, snrs_db, frames, impairments):
            points.append(point)
            if max(point.errors_known, point.errors_air) <= TARGET_FER * frames:
                break
        errors = {
            "known gains": [point.errors_known for point in points],
            "over the air": [point.errors_air for point in points],
        }
        for label, counts in errors.items():
            rates = [(p.snr_db, n / frames) for p, n in zip(points, counts) if n]
            run.chart.draw(f"{name}, {label}", rates, "o--" if "known" in label else "o-")
        known, air = (
            crossing_db([(p.snr_db, n, p.frames) for p, n in zip(points, counts)])
            for counts in errors.values()
        )
        basis = ", ".join(
            f"{p.errors_known} and {p.errors_air} at {p.snr_db:g} dB" for p in points[-4:]
        )
        lost_db = gap_between(air, known)
        run.note(
            f"loss at FER 0.01, {name}", "", lost_db, basis=f"of {frames} frames, {basis}"
        )


def fading(run: Experiment) -> None:
    """Against known gains and timing, with all impairments"""
    measure_loss(run, 0.5, Impairments(seed=run.seed % 2**20))


def still(run: Experiment) -> None:
    """The same in a still room"""
    measure_loss(run, 0.25, Impairments(doppler_hz=0, seed=run.seed % 2**20))


@dataclass
class Descent:
    """A curve whose points each count errors, down to the first below the target."""

    snr_db: float
    least_errors: int
    counts: dict[float, tuple[int, int]] = field(default_factory=dict)

    def count(self, frames: int, errors_at: Callable[[float], int]) -> bool:
        """Adds a batch to the points that lack errors, and says whether any did."""
        snr_db, has_counted = self.snr_db, False
        while True:
            errors, total = self.counts.get(snr_db, (0, 0))
            if errors < self.least_errors:
                errors, total = errors + errors_at(snr_db), total + frames
                self.counts[snr_db], has_counted = (errors, total), True
            if errors <= TARGET_FER * total:
                return has_counted
            snr_db += QAM_STEP_DB

    def points(self) -> list[tuple[float, int, int]]:
        return [
            (snr_db, errors, frames)
            for snr_db, (errors, frames) in self.counts.items()
            if errors >= self.least_errors
        ]


def count_batch(link: Link, frames: int, seed: int, known: Descent, air: Descent) -> bool:
    """Each seed is another room, with its own echoes."""
    paths = Impairments(seed=seed)
    gains = cache(lambda: loss.true_gains(link, frames, paths))
    signal = cache(lambda: loss.random_bursts(link, frames, paths))

    def over_the_air(snr_db: float) -> int:
        samples = loss.with_front_end(link, signal(), snr_db, paths)
        return loss.lost_frames(arrays.receive(link, samples), frames)

    return known.count(
        frames, lambda snr_db: loss.errors_with_known_gains(link, gains(), snr_db, seed)
    ) | air.count(frames, over_the_air)


def qam(run: Experiment) -> None:
    """The loss with QPSK, and with 16-QAM at two antennas, over many rooms"""
    run.chart.axes = ("SNR (dB)", "FER")
    for name, starts_db in list(QAM_STARTS_DB.items())[: 1 if run.quick else None]:
        link = Link.load(name)
        known, air = (Descent(db, 1 if run.quick else 100) for db in starts_db)
        seed = run.seed % 2**10 * 2**10
        while count_batch(link, 50 if run.quick else 200, seed, known, air):
            seed += 1
        found = []
        for label, curve in (("known gains", known), ("over the air", air)):
            rates = [(db, errors / frames) for db, errors, frames in curve.points()]
            run.chart.draw(f"{name}, {label}", rates, "o--" if curve is known else "o-")
            basis = ", ".join(f"{e}/{n} at {db:g} dB" for db, e, n in curve.points()[-2:])
            found.append(crossing_db(curve.points()))
            run.note(f"FER 0.01, {name}, {label}", "", found[-1], basis=basis)
        if found[0] is not None and found[1] is not None:
            run.note(f"loss at FER 0.01, {name}", "", found[1] - found[0])


def noise(run: Experiment) -> None:
    """Bursts that are found in noise"""
    run.chart.axes, run.chart.is_logarithmic = ("samples", "bursts"), False
    for name in ("ic-sud-half-2k", "ic-sud-half-8k", "uplink"):
        link = Link.load(name)
        graph, receiver = gr.top_block(), air_receiver(link, link.receivers[0].name)
        source = analog.noise_source_c(analog.GR_GAUSSIAN, 1, run.seed % 2**20 + 1)
        head = blocks.head(gr.sizeof_gr_complex, 10**6 if run.quick else 10**9)
        graph.connect(source, head, receiver, blocks.null_sink(1))
        run_flowgraph(graph)
        heard = receiver.air()
        run.note(f"bursts, {name}", "", heard.bursts, "", f"{heard.samples} samples")
        run.chart.draw(name, [(0, 0), (heard.samples, heard.bursts)])


PAPER: Paper = Paper(
    "No paper: this project's own physical layer",
    {"air-fading": fading, "air-still": still, "air-qam": qam, "air-noise": noise},
)
