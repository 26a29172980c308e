# SPDX-License-Identifier: GPL-3.0-or-later
"""The limits of a discrete channel, where the densities of ones are the freedom."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import multiuser_python as core
from ..chart import draw_charts
from ..multiuser_python import Link, RateRegion
from .regions import Limits
from ..simulation import PathLike

SCHEMES = ("link", "noise", "all")

#: Rates closer than this to each other count as the same.
RESOLUTION_BITS = 1e-5

DENSITY_TITLES = {
    "link": "this link, any densities",
    "private": "private messages",
    "public": "with public messages",
    "linear": "linear codes, time sharing",
    "outer": "outer bound",
}


@dataclass
class Densities:
    """Densities of ones, and the streams' rates that they allow."""

    ones: dict[str, float]
    rates: dict[str, float]

    @property
    def sum_rate(self) -> float:
        return sum(self.rates.values())


def flips_at(link: Link, snrs_db: dict[str, float | None]) -> dict[str, float | None]:
    """From an SNR for each receiver to its flip probability."""
    return {
        name: None if snr_db is None else link.flip(name, snr_db)
        for name, snr_db in snrs_db.items()
    }


def with_flips_at(link: Link, snr_db: float) -> Link:
    for spec in link.receivers:
        link = link.with_flip(link.flip(spec.name, snr_db), spec.name)
    return link


class DiscreteLimits(Limits):
    """The SNR scales the flips, and 0 dB is the channel as the link gives it."""

    @cached_property
    def regions(self) -> dict[str, RateRegion]:
        """With the link's own densities, by scheme: link, noise and all."""
        return {name: RateRegion(self.link, self.snr_db, name) for name in SCHEMES}

    @cached_property
    def limit_flip(self) -> dict[str, float | None]:
        """The largest flip probability at which each receiver's rates fit."""
        limits_db = {
            spec.name: Limits(self.link.seen_by(spec.name), 0).limit_snr_db
            for spec in self.link.receivers
        }
        return flips_at(self.link, limits_db)

    @property
    def density_schemes(self) -> list[str]:
        """Those that can be worked out for this link."""
        return [
            name for name in DENSITY_TITLES if not core.density_obstacle(self.link, name)
        ]

    @cached_property
    def _scaled(self) -> Link:
        return with_flips_at(self.link, self.snr_db)

    def best_densities(
        self, scheme: str = "link", weights: list[float] | None = None
    ) -> Densities:
        """For the largest weighted sum of the streams' rates.

        The schemes are link, private, public, linear and outer.
        """
        streams = [stream.name for stream in self.link.streams]
        weights = [1] * len(streams) if weights is None else weights
        ones, rates = core.best_densities(self._scaled, scheme, weights)
        names = list(self.rates) if scheme == "link" else streams
        return Densities(dict(zip(names, ones)), dict(zip(streams, rates)))

    @cached_property
    def best(self) -> dict[str, Densities]:
        """By scheme, for the largest sum rate."""
        return {name: self.best_densities(name) for name in self.density_schemes}

    @property
    def sum_capacity(self) -> float | None:
        """It is known where some scheme meets the outer bound."""
        sums = {name: choice.sum_rate for name, choice in self.best.items()}
        bound = sums.pop("outer", np.inf)
        reached = max(sums.values(), default=0)
        return reached if reached > bound - RESOLUTION_BITS else None

    def hull(self, scheme: str, corners: int = 40) -> np.ndarray:
        """Corners of a scheme's region for two streams, with time sharing."""
        points = [
            tuple(self.best_densities(scheme, [np.cos(a), np.sin(a)]).rates.values())
            for a in np.linspace(1e-3, np.pi / 2 - 1e-3, corners)
        ]
        return np.array([(points[0][0], 0), *points, (0, points[-1][1])])

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser limits --json` prints."""
        return self._fields({name: self.least_snr_db(name) for name in SCHEMES}) | {
            "ones": {message.name: message.ones for message in self.link.messages},
            "flip": {
                spec.name: self._scaled.flip(spec.name) for spec in self.link.receivers
            },
            "limit_flip": self.limit_flip,
            "densities": {
                name: asdict(choice) | {"sum_rate": choice.sum_rate}
                for name, choice in self.best.items()
            },
            "sum_capacity": self.sum_capacity,
        }

    def plot(self, path: PathLike | None = None, *, ax: Any = None) -> Any:
        """Draws the regions of a link with two streams, and marks its rates."""
        chart = self._rate_chart("")
        chart.draw("this link", self.boundary([self.regions["link"]]), "-")
        styles = dict(zip(DENSITY_TITLES, ("-", "--", "-.", ":", "k:")))
        is_split = len(self.link.messages) > len(self.link.streams)
        for name in self.density_schemes:
            if name != "link" or is_split:
                chart.draw(DENSITY_TITLES[name], self.hull(name), styles[name])
        return draw_charts([chart], path, ax)
