# SPDX-License-Identifier: GPL-3.0-or-later
"""What an experiment works with, and what it leaves: figures and a chart."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ..air.emulator.impairments import Impairments
from ..analysis.code_design import Design, design
from ..analysis.thresholds import Threshold, gap_between, threshold
from ..chart import Chart, draw_charts
from ..multiuser_python import Link, OutageCurve, Point
from ..analysis.outage import OutageLimits
from ..simulation import Curve, PathLike, simulate

MAX_POINTS = 60


@dataclass
class Finding:
    quantity: str
    printed: str
    ours: float | None
    unit: str
    #: The method, or the counts behind a simulated figure.
    basis: str


@dataclass
class Crossing:
    """Where an error rate falls to a target."""

    snr_db: float | None
    basis: str

    def above(self, reference_db: float | None) -> float | None:
        return gap_between(self.snr_db, reference_db)


def counts(*points: Point) -> str:
    return ", ".join(
        f"{point.frame_errors}/{point.frames} frames at {point.snr_db:g} dB"
        for point in points
    )


def log_interpolated_db(
    worse: tuple[float, float], better: tuple[float, float], target: float
) -> float:
    """The SNR for an error rate, between two points of an SNR and a rate."""
    (first_db, high), (last_db, low) = worse, better
    share = math.log(high / target) / math.log(high / low) if low > 0 else 1
    return first_db + share * (last_db - first_db)


def crossing(points: list[Point], measure: str, target: float) -> Crossing:
    """Between the last two points on a log scale; at the last if it had no errors."""
    last = points[-1]
    if getattr(last, measure) > target or len(points) < 2:
        return Crossing(None, counts(last))
    worse, better = ((one.snr_db, getattr(one, measure)) for one in points[-2:])
    return Crossing(log_interpolated_db(worse, better, target), counts(*points[-2:]))


@dataclass
class Experiment:
    name: str
    chart: Chart
    quick: bool
    seed: int
    progress: bool
    findings: list[Finding] = field(default_factory=list)
    curves: dict[str, Curve] = field(default_factory=dict)
    #: The files of other people's codes, for the experiments that compare with them.
    matrices: Sequence[PathLike] = ()

    def note(
        self,
        quantity: str,
        printed: str,
        ours: float | None,
        unit: str = "dB",
        basis: str = "",
    ) -> None:
        self.findings.append(Finding(quantity, printed, ours, unit, basis))

    def scene_seeds(self) -> Iterator[int]:
        """Endless, and not shared with runs whose seeds are near."""
        for first in itertools.count(self.seed % 2**10 * 2**10, 2**20):
            yield from range(first, first + 2**10)

    def scenes(self, paths: Impairments) -> Iterator[Impairments]:
        return (replace(paths, seed=n) for n in self.scene_seeds())

    def threshold(self, link: Link) -> Threshold:
        return threshold(link, "exit" if self.quick else "de")

    def design(self, link: Link, snr_db: float | None = None, **options: Any) -> Design:
        """As the papers do, by the threshold of infinitely long codes."""
        return design(link, snr_db, progress=self.progress, asymptotic=True, **options)

    def simulate(self, label: str, link: Link, snr_db: Any, **options: Any) -> Curve:
        """Adds points to the curve with this label, and returns that."""
        fresh = simulate(link, snr_db, seed=self.seed, progress=self.progress, **options)
        curve = self.curves.setdefault(label, Curve(link, self.seed))
        curve.points += fresh.points
        return curve

    def draw(self, label: str, measure: str, axis: str = "snr_db") -> None:
        """Those points of the curve with this label that have errors."""
        points = zip(*map(self.curves[label].column, (axis, measure)))
        self.chart.draw(label, [(x, rate) for x, rate in points if rate > 0])

    def waterfall(
        self,
        label: str,
        link: Link,
        start_db: float,
        step_db: float,
        *,
        target: float = 1e-4,
        measure: str = "ber",
        frames: tuple[int, int] = (600, 200_000),
        errors: tuple[int, int] = (10, 100),
    ) -> Crossing:
        """Raises the SNR until the target is met, and draws the curve.

        `frames` and `errors` end a point, in a quick run and in a full one.
        """
        effort = 0 if self.quick else 1
        self.curves.pop(label, None)
        limits = {"frames": frames[effort], "errors": errors[effort]}
        for step in range(MAX_POINTS):
            snr_db = round(start_db + step * step_db, 6)
            curve = self.simulate(label, link, snr_db, **limits)
            if curve.column(measure)[-1] <= target:
                break
        self.draw(label, measure)
        return crossing(curve.points, measure, target)

    def draw_outage(self, link: Link, first_db: float, last_db: float) -> OutageCurve:
        curve = OutageLimits(link, link.snr_db).curve()
        self.chart.axes = ("SNR (dB)", "FER")
        if all(line.label != "outage" for line in self.chart.lines):
            snrs_db = np.linspace(first_db, last_db, 20)
            self.chart.draw("outage", [(x, curve.probability(x)) for x in snrs_db], "k-")
        return curve

    def distance_from_outage(self, label: str, link: Link, printed: str) -> None:
        """Notes how much less SNR the outage probability needs for the link's error rate.

        That is measured at the threshold, where the error rate is near the link's target.
        """
        target = link.target_outage
        limit_db = OutageLimits(link, link.snr_db).limit_snr_db
        assert limit_db is not None
        outage = self.draw_outage(link, limit_db - 4, limit_db + 3)
        expected_db = threshold(link).threshold_snr_db or limit_db
        errors = 25 if self.quick else round(20_000 * min(10 * target, 1) ** 0.4)
        for offset_db, count in ((-4, errors // 10), (-2, errors // 10), (0, errors)):
            snr_db = round(expected_db + offset_db, 1)
            curve = self.simulate(label, link, snr_db, errors=max(count, 10))
        self.chart.draw(label, zip(curve.column("snr_db"), curve.column("fer")))
        last = curve.points[-1]
        least, middle, most = (
            gap_between(last.snr_db, outage.least_snr_db(fer))
            for fer in (last.fer_interval[0], last.fer, last.fer_interval[1])
        )
        basis = counts(last)
        if (width_db := gap_between(most, least)) is not None:
            basis += f"; +-{width_db / 2:.2f} dB"
        self.note(
            f"above outage at FER {target:g}, {label}", printed, middle, basis=basis
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "title": self.chart.title,
            "findings": [asdict(finding) for finding in self.findings],
            "curves": {label: curve.to_dict() for label, curve in self.curves.items()},
        }


@dataclass
class Paper:
    citation: str
    #: Each one's docstring is its title.
    experiments: dict[str, Callable[[Experiment], None]]


@dataclass
class Reproduction:
    name: str
    quick: bool
    experiments: list[Experiment]

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser reproduce --json` prints."""
        return {
            "name": self.name,
            "quick": self.quick,
            "experiments": [experiment.to_dict() for experiment in self.experiments],
        }

    def plot(self, path: PathLike | None = None, *, ax: Any = None) -> Any:
        return draw_charts(
            [experiment.chart for experiment in self.experiments], path, ax
        )
