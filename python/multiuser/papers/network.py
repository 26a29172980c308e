# SPDX-License-Identifier: GPL-3.0-or-later
"""The network's goodput, from the samples alone and with no setting changed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..air.emulator.impairments import Impairments
from ..net.simulation import UNFADED, Goodput, goodput
from .experiment import Experiment, Paper

RAYLEIGH = Impairments(doppler_hz=5, rician_db=-200)
#: Full runs take the mean over so many draws of the echoes and offsets.
SCENES = 3


def measure(
    run: Experiment,
    snrs_db: Sequence[float],
    seconds: float,
    is_uplink: bool = True,
    paths: Impairments = UNFADED,
    scenes: int = SCENES,
    **options: Any,
) -> list[Goodput]:
    """A quick run has one scene of one second."""
    seeds = zip(range(1 if run.quick else scenes), run.scene_seeds())
    seconds = 1 if run.quick else seconds
    return [
        goodput(snrs_db, seconds, is_uplink, replace(paths, seed=seed), **options)
        for _, seed in seeds
    ]


def mean_of(results: list[Goodput]) -> float:
    return sum(one.bits_per_hz for one in results) / len(results)


def counts(results: list[Goodput]) -> str:
    failed = sum(one.retransmissions for one in results)
    return f"{failed}/{sum(one.bursts for one in results)} bursts failed"


def label_axes(run: Experiment, x_axis: str) -> None:
    run.chart.axes, run.chart.is_logarithmic = (x_axis, "goodput (bit/s/Hz)"), False


def against_snr(run: Experiment) -> None:
    """One station's goodput"""
    label_axes(run, "SNR (dB)")
    snrs_db = (
        (0, 25)
        if run.quick
        else (-6, -4, -2, 0, 2.5, 5, 7.5, 10, 12.5, 15, 17.5, 20, 22.5, 25)
    )
    limits = {db: math.log2(1 + 10 ** (db / 10)) for db in snrs_db}
    run.chart.draw("Shannon's limit", limits.items(), "k-")
    for name in ("uplink", "downlink"):
        means = {}
        for db, limit in limits.items():
            results = measure(run, [db], 2, name == "uplink")
            means[db], worst = mean_of(results), min(one.bits_per_hz for one in results)
            basis = (
                f"{means[db] / limit:.1%} of the limit, at worst {worst / limit:.1%}; "
                + counts(results)
            )
            run.note(f"{name} at {db:g} dB", "", means[db], "bit/s/Hz", basis)
        run.chart.draw(name, means.items())


def against_stations(run: Experiment) -> None:
    """Busy stations at 3 dB each, all together"""
    label_axes(run, "stations")
    for name in ("with cancellation", "without cancellation"):
        means = {}
        for count in (1, 4) if run.quick else (1, 2, 3, 4, 8, 32):
            # Many stations take turns, and a round of those takes seconds.
            seconds, scenes = (4, SCENES) if count <= 4 else (count / 2 + 4, 1)
            cancels = name == "with cancellation"
            results = measure(run, [3] * count, seconds, scenes=scenes, cancels=cancels)
            means[count] = mean_of(results)
            least = min(
                min(one.bits_per_s) * count / (sum(one.bits_per_s) or 1)
                for one in results
            )
            basis = (
                f"{means[count] / means[1]:.2f} times one alone; the least has "
                f"{least:.0%} of an equal share; {counts(results)}"
            )
            run.note(f"{count} stations, {name}", "", means[count], "bit/s/Hz", basis)
        run.chart.draw(name, means.items())


def superposition(run: Experiment) -> None:
    """The downlink to a near station at 25 dB, and to a far one"""
    label_axes(run, "the far station's SNR (dB)")
    for name in ("superposed", "in turns"):
        lines: dict[str, dict[float, float]] = {"near": {}, "far": {}}
        for far_db in (5,) if run.quick else (0, 5, 10, 15):
            results = measure(
                run, [25, far_db], 2, False, superposes=name == "superposed"
            )
            for place, (station, line) in enumerate(lines.items()):
                line[far_db] = sum(
                    one.bits_per_s[place] / one.bandwidth_hz for one in results
                ) / len(results)
                label = f"{station}, {name}, far one at {far_db} dB"
                run.note(label, "", line[far_db], "bit/s/Hz", counts(results))
        for station, line in lines.items():
            run.chart.draw(f"{station}, {name}", line.items())


def fading(run: Experiment) -> None:
    """One station's uplink under Rayleigh fading of 5 Hz"""
    label_axes(run, "mean SNR (dB)")
    for name in ("HARQ", "plain repetition"):
        means = {}
        for db in (15,) if run.quick else (5, 15, 25):
            results = measure(run, [db], 6, paths=RAYLEIGH, combines=name == "HARQ")
            means[db] = mean_of(results)
            run.note(f"{name} at {db} dB", "", means[db], "bit/s/Hz", counts(results))
        run.chart.draw(name, means.items())


PAPER: Paper = Paper(
    "No paper: this project's network",
    {
        "net-snr": against_snr,
        "net-stations": against_stations,
        "net-superposition": superposition,
        "net-fading": fading,
    },
)
