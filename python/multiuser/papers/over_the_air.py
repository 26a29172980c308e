# SPDX-License-Identifier: GPL-3.0-or-later
"""What no paper has: the cost of finding gains and timing from the samples alone."""

import math

import numpy as np
from gnuradio import analog, blocks, gr

from ..air import Impairments, air_loss
from ..air.loss import LossPoint
from ..multiuser_python import Link, air_receiver
from .experiment import Experiment, Paper

TARGET_FER = 0.01

LINKS = ("ic-sud-half-8k", "ic-hk", "bc-awgn", "ic-alamouti", "idma-small")


def starting_db(link: Link, frames: int, impairments: Impairments) -> float:
    """From above, since frames that fail are slow to simulate."""
    for point in air_loss(
        link, link.snr_db + np.arange(12, -30, -1), frames, impairments
    ):
        if point.errors_known > 2 * TARGET_FER * frames:
            break
    return round(point.snr_db * 4) / 4


def crossing_db(points: list[LossPoint], errors: list[int]) -> float | None:
    """On a log scale, after the last point above the target. No error counts as half."""
    rates = [max(count, 0.5) / point.frames for point, count in zip(points, errors)]
    last = max((n for n, rate in enumerate(rates) if rate > TARGET_FER), default=None)
    if last is None or last + 1 == len(points):
        return None
    share = math.log(rates[last] / TARGET_FER) / math.log(rates[last] / rates[last + 1])
    return points[last].snr_db + share * (points[last + 1].snr_db - points[last].snr_db)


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
        known, air = (crossing_db(points, counts) for counts in errors.values())
        basis = ", ".join(
            f"{p.errors_known} and {p.errors_air} at {p.snr_db:g} dB" for p in points[-4:]
        )
        loss = None if known is None or air is None else air - known
        run.note(
            f"loss at FER 0.01, {name}", "", loss, basis=f"of {frames} frames, {basis}"
        )


def fading(run: Experiment) -> None:
    """Against known gains and timing, with all impairments"""
    measure_loss(run, 0.5, Impairments(seed=run.seed % 2**20))


def still(run: Experiment) -> None:
    """The same in a still room"""
    measure_loss(run, 0.25, Impairments(doppler_hz=0, seed=run.seed % 2**20))


def noise(run: Experiment) -> None:
    """Bursts that are found in noise"""
    run.chart.axes, run.chart.is_logarithmic = ("samples", "bursts"), False
    for name in ("ic-sud-half-2k", "ic-sud-half-8k"):
        graph, receiver = gr.top_block(), air_receiver(name, "rx1")
        source = analog.noise_source_c(analog.GR_GAUSSIAN, 1, run.seed % 2**20 + 1)
        head = blocks.head(gr.sizeof_gr_complex, 10**6 if run.quick else 10**9)
        graph.connect(source, head, receiver, blocks.null_sink(1))
        graph.run()
        heard = receiver.air()
        run.note(f"bursts, {name}", "", heard.bursts, "", f"{heard.samples} samples")
        run.chart.draw(name, [(0, 0), (heard.samples, heard.bursts)])


PAPER: Paper = Paper(
    "No paper: this project's own physical layer",
    {"air-fading": fading, "air-still": still, "air-noise": noise},
)
