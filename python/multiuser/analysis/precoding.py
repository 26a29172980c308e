# SPDX-License-Identifier: GPL-3.0-or-later
"""SDMA, NOMA, rate-splitting and the dirty-paper bound, each with its best precoders."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import multiuser_python as core
from ..chart import Chart
from ..multiuser_python import InputError, Link

PRECODING_TITLES = {
    "sdma": "SDMA",
    "noma": "NOMA",
    "rate-splitting": "rate-splitting",
    "dirty-paper": "dirty-paper bound",
}
STYLES = dict(zip(PRECODING_TITLES, ("--", "-.", "-", "k:")))

#: Of the gains, under fading. Regions and many receivers cost more, and get fewer.
DRAWS = 256
FEW_DRAWS = 48


@dataclass
class PrecodingLimits:
    """Rates by scheme and receiver, at the transmitter's total power."""

    link: Link
    snr_db: float

    def _rates(
        self, goal: Sequence[float] | None, keeps: bool, constellations: bool, draws: int
    ) -> dict[str, list[float]]:
        goal = [1] * len(self.link.receivers) if goal is None else list(goal)
        found = core.precoded_rates(
            self.link, self.snr_db, goal, keeps, constellations, draws
        )
        return dict(zip(core.PRECODING_SCHEMES, found))

    def best_rates(
        self,
        weights: Sequence[float] | None = None,
        constellations: bool = False,
        draws: int = DRAWS,
    ) -> dict[str, list[float]]:
        """For the largest weighted sum, with Gaussian signals or the link's own."""
        return self._rates(weights, False, constellations, draws)

    def best_rates_along(
        self,
        proportions: Sequence[float] | None = None,
        constellations: bool = False,
        draws: int = DRAWS,
    ) -> dict[str, list[float]]:
        """The largest in these proportions. Equal ones give the max-min rate."""
        return self._rates(proportions, True, constellations, draws)

    def boundaries(self, constellations: bool = False) -> dict[str, np.ndarray]:
        """Corners of each scheme's rate region for two receivers, with time sharing."""
        if (count := len(self.link.receivers)) != 2:
            raise InputError(
                f"{self.link.name}: a region is drawn for two receivers, not {count}"
            )
        ratios = np.logspace(-1, 1, 15) ** np.abs(np.linspace(-1, 1, 15))
        weights = [(1, 1e-3), *((1, ratio) for ratio in ratios), (1e-3, 1)]
        found = [self.best_rates(one, constellations, FEW_DRAWS) for one in weights]
        corners = {name: [one[name] for one in found] for name in PRECODING_TITLES}
        return {
            name: np.array([(own[0][0], 0), *own, (0, own[-1][1])])
            for name, own in corners.items()
        }

    def to_dict(self) -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {name: {} for name in PRECODING_TITLES}
        receivers = [spec.name for spec in self.link.receivers]
        draws = DRAWS if len(receivers) == 2 else FEW_DRAWS
        for prefix, constellations in ("", False), ("constellation_", True):
            best = self.best_rates(None, constellations, draws)
            equal = self.best_rates_along(None, constellations, draws)
            for name, own in found.items():
                is_known = not (constellations and name == "dirty-paper")
                own[f"{prefix}sum_rate"] = sum(best[name]) if is_known else None
                own[f"{prefix}max_min_rate"] = equal[name][0] if is_known else None
                own.setdefault("rates", dict(zip(receivers, best[name])))
        return found

    def charts(self) -> list[Chart]:
        """The regions with Gaussian signals, and with the link's constellations."""
        first, second = (
            f"rate of {spec.name} (bits per channel use)"
            for spec in self.link.receivers[:2]
        )
        place = f"{Path(self.link.name).name} at {self.snr_db:g} dB"
        charts = []
        for signals, constellations in ("Gaussian signals", False), (
            "its constellations",
            True,
        ):
            charts.append(Chart(f"{place}, with {signals}", (first, second)))
            for name, corners in self.boundaries(constellations).items():
                charts[-1].draw(PRECODING_TITLES[name], corners, STYLES[name])
        return charts
