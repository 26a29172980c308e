# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate regions: what information theory allows without outages."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import multiuser_python as core
from ..chart import Chart, draw_charts
from ..multiuser_python import Link, RateRegion
from ..simulation import PathLike, link_as_run
from .precoding import PrecodingLimits

#: Other schemes would need precoders of their own, as `precoding` finds them.
PRECODED_SCHEMES = ("link", "gaussian", "turns", "turns-peak")
SEARCHES = ("best_powers", "best_powers_and_phases")


def by_message(link: Link, values: list[float]) -> dict[str, float]:
    return {message.name: value for message, value in zip(link.messages, values)}


def by_stream(link: Link, rates: list[float]) -> list[float]:
    return [
        sum(stream.share_of(m) * rates[m] for m in stream.messages)
        for stream in link.streams
    ]


@dataclass
class PowerSplit:
    """How the transmitters best spend their power, and the rates that then fit."""

    powers: dict[str, float]
    phases_deg: dict[str, float]
    rates: dict[str, float]
    tried: list[RateRegion] = field(repr=False)


@dataclass
class Limits:
    """A link's limits at one SNR. Each is worked out when it is first asked for."""

    link: Link
    snr_db: float

    @property
    def rates(self) -> dict[str, float | None]:
        return {message.name: message.rate for message in self.link.messages}

    @property
    def is_crowded(self) -> bool:
        """Whether some receiver hears so many messages that they count as Gaussian."""
        return any(core.is_crowded(self.link, r) for r in range(len(self.link.receivers)))

    @property
    def stream_rates(self) -> list[float] | None:
        """None unless every message has a rate."""
        rates = [message.rate for message in self.link.messages]
        return None if None in rates else by_stream(self.link, rates)

    @property
    def _has_rates(self) -> bool:
        return any(self.stream_rates or [])

    @property
    def schemes(self) -> list[str]:
        return list(PRECODED_SCHEMES if self.link.is_precoded else core.SCHEMES)

    @property
    def precoding(self) -> PrecodingLimits | None:
        """For one transmitter with several antennas, and receivers with one each."""
        has_none = core.precoding_obstacle(self.link)
        return None if has_none else PrecodingLimits(self.link, self.snr_db)

    @cached_property
    def regions(self) -> dict[str, RateRegion]:
        """By scheme: link, gaussian, noise, all, time-sharing, turns and turns-peak."""
        return {name: RateRegion(self.link, self.snr_db, name) for name in self.schemes}

    def information(self, scheme: str = "link") -> dict[str, dict[str, float]]:
        """["rx1"]["u1+w2"] is I(u1, w2; Y1 | the other messages that rx1 decodes)."""
        found: dict[str, dict[str, float]] = {
            spec.name: {} for spec in self.link.receivers
        }
        for bound in RateRegion(self.link, self.snr_db, scheme).constraints:
            weights = by_message(self.link, bound.weights)
            names = "+".join(name for name, weight in weights.items() if weight)
            found[self.link.receivers[bound.receiver].name][names] = bound.bits
        return found

    def largest_sum_rate(self, scheme: str = "link") -> float:
        region = RateRegion(self.link, self.snr_db, scheme)
        return float(sum(region.best_rates([1] * len(self.link.streams))))

    def least_snr_db(self, scheme: str) -> float | None:
        """None if the link has no rates, or if no SNR is enough for them."""
        return core.limit_snr_db(self.link, scheme) if self._has_rates else None

    @cached_property
    def limit_snr_db(self) -> float | None:
        return self.least_snr_db("link")

    @property
    def outage(self) -> float | None:
        """Its probability, which only slow fading has."""
        return None

    @property
    def split_keeps_proportions(self) -> bool:
        """A broadcaster's largest sum rate would favour its strongest listener."""
        senders = [stream.transmitter for stream in self.link.streams]
        return len(set(senders)) < len(senders) and self._has_rates

    def _search(self, turn_phases: bool) -> PowerSplit:
        proportions = self.stream_rates if self.split_keeps_proportions else []
        *columns, tried = core.best_power_split(
            self.link, self.snr_db, proportions, turn_phases
        )
        powers, phases_deg, rates = (by_message(self.link, column) for column in columns)
        return PowerSplit(powers, phases_deg, rates, tried)

    @cached_property
    def best_powers(self) -> PowerSplit:
        """With the link's phases."""
        return self._search(turn_phases=False)

    @cached_property
    def best_powers_and_phases(self) -> PowerSplit:
        return self._search(turn_phases=True)

    def boundary(self, regions: list[RateRegion], corners: int = 24) -> np.ndarray:
        """Corners of the regions' convex hull, in the plane of two streams' rates."""
        points = []
        for angle in np.linspace(1e-3, np.pi / 2 - 1e-3, corners):
            weights = [np.cos(angle), np.sin(angle)]
            best = [
                by_stream(self.link, region.best_rates(weights)) for region in regions
            ]
            points.append(best[int(np.argmax(np.dot(best, weights)))])
        return np.array([(points[0][0], 0), *points, (0, points[-1][1])])

    def summaries(self, scheme: str, snrs_db: list[float]) -> list[dict[str, Any]]:
        """A scheme's main figures at each of these SNRs, for a sweep."""
        limit_db = self.least_snr_db(scheme)
        return [
            {
                "limit_snr_db": limit_db,
                "sum_rate": replace(self, snr_db=snr_db).largest_sum_rate(scheme),
            }
            for snr_db in snrs_db
        ]

    def _fields(self, limits_db: dict[str, float | None], **more: Any) -> dict[str, Any]:
        """Those of every kind of channel, for the schemes with these least SNRs."""
        return {
            "link": self.link.name,
            "link_yaml": link_as_run(self.link),
            "snr_db": self.snr_db,
            "rates": self.rates,
            "limit_snr_db": limits_db["link"],
            "outage": self.outage,
            "information": self.information(),
            "gaussian_information": (
                None if self.link.is_discrete else self.information("gaussian")
            ),
            **more,
            "schemes": {
                name: {"sum_rate": self.largest_sum_rate(name), "limit_snr_db": limit_db}
                for name, limit_db in limits_db.items()
            },
            **dict.fromkeys(SEARCHES),
            "precoding": self.precoding and self.precoding.to_dict(),
        }

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser limits --json` prints."""
        searches = () if self.link.is_precoded else SEARCHES
        with ThreadPoolExecutor() as pool:
            splits = pool.map(partial(getattr, self), searches)
            limits = dict(zip(self.schemes, pool.map(self.least_snr_db, self.schemes)))
        return self._fields(limits) | {
            name: {key: getattr(split, key) for key in ("powers", "phases_deg", "rates")}
            for name, split in zip(searches, splits)
        }

    def plot(self, path: PathLike | None = None, *, ax: Any = None) -> Any:
        """Draws the regions of a link with two streams, and marks its rates."""
        if self.link.is_precoded and self.precoding:
            return draw_charts(self.precoding.charts(), path, ax)
        chart = self._rate_chart(f"at {self.snr_db:g} dB")
        for name, region in self.regions.items():
            chart.draw(name, self.boundary([region]), "-" if name == "link" else "--")
        if len(self.best_powers.tried) > 1:
            chart.draw("any powers", self.boundary(self.best_powers.tried), "-")
        return draw_charts([chart], path, ax)

    def _rate_chart(self, condition: str) -> Chart:
        streams = self.link.streams
        if len(streams) != 2:
            raise core.InputError(
                f"{self.link.name}: a region is drawn for two streams, not {len(streams)}"
            )
        first, second = (f"rate of {one.name} (bits per channel use)" for one in streams)
        chart = Chart(f"{Path(self.link.name).name} {condition}".strip(), (first, second))
        if self.stream_rates:
            chart.draw("the link's rates", [self.stream_rates], "k*")
        return chart
