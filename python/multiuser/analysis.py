# SPDX-License-Identifier: GPL-3.0-or-later
"""What information theory allows on a link, and what its codes reach."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from . import multiuser_python as core
from .multiuser_python import Link, RateRegion
from .simulation import PathLike, as_link


def by_message(link: Link, values: list[float]) -> dict[str, float]:
    return {message.name: value for message, value in zip(link.messages, values)}


def by_stream(link: Link, rates: list[float]) -> list[float]:
    return [sum(rates[index] for index in stream.messages) for stream in link.streams]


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
    def stream_rates(self) -> list[float] | None:
        """None unless every message has a rate."""
        rates = [message.rate for message in self.link.messages]
        return None if None in rates else by_stream(self.link, rates)

    @cached_property
    def regions(self) -> dict[str, RateRegion]:
        """By scheme: link, gaussian, noise, all and time-sharing."""
        return {name: RateRegion(self.link, self.snr_db, name) for name in core.SCHEMES}

    def information(self, scheme: str = "link") -> dict[str, dict[str, float]]:
        """["rx1"]["u1+w2"] is I(u1, w2; Y1 | the other messages that rx1 decodes)."""
        found: dict[str, dict[str, float]] = {
            spec.name: {} for spec in self.link.receivers
        }
        for bound in self.regions[scheme].constraints:
            weights = by_message(self.link, bound.weights)
            names = "+".join(name for name, weight in weights.items() if weight)
            found[self.link.receivers[bound.receiver].name][names] = bound.bits
        return found

    def largest_sum_rate(self, scheme: str = "link") -> float:
        return float(sum(self.regions[scheme].best_rates([1] * len(self.link.streams))))

    def least_snr_db(self, scheme: str) -> float | None:
        """None if the link has no rates, or if no SNR is enough for them."""
        return core.limit_snr_db(self.link, scheme) if self.stream_rates else None

    @cached_property
    def limit_snr_db(self) -> float | None:
        return self.least_snr_db("link")

    @property
    def split_keeps_proportions(self) -> bool:
        """A broadcaster's largest sum rate would serve only its strongest listener."""
        senders = [stream.transmitter for stream in self.link.streams]
        return len(set(senders)) < len(senders) and any(self.stream_rates or [])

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

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser limits --json` prints."""
        with ThreadPoolExecutor() as pool:
            names = ("best_powers", "best_powers_and_phases")
            searches = {name: pool.submit(getattr, self, name) for name in names}
            limits = dict(zip(core.SCHEMES, pool.map(self.least_snr_db, core.SCHEMES)))
        splits = {
            name: {
                key: getattr(search.result(), key)
                for key in ("powers", "phases_deg", "rates")
            }
            for name, search in searches.items()
        }
        return {
            "link": self.link.name,
            "snr_db": self.snr_db,
            "rates": self.rates,
            "limit_snr_db": limits["link"],
            "outage": None,
            "information": self.information(),
            "gaussian_information": self.information("gaussian"),
            "schemes": {
                name: {
                    "sum_rate": self.largest_sum_rate(name),
                    "limit_snr_db": limits[name],
                }
                for name in core.SCHEMES
            },
            **splits,
        }

    def plot(self, path: PathLike) -> None:
        """Draws the regions of a link with two streams, and marks its rates."""
        from .plots import plot_regions  # Matplotlib is slow to load

        streams = [stream.name for stream in self.link.streams]
        if len(streams) != 2:
            raise core.InputError(
                f"{self.link.name}: a region is drawn for two streams, not {len(streams)}"
            )
        curves = {name: self.boundary([region]) for name, region in self.regions.items()}
        if len(self.best_powers.tried) > 1:
            curves["any powers"] = self.boundary(self.best_powers.tried)
        plot_regions(
            curves,
            streams,
            self.stream_rates,
            f"{self.link.name} at {self.snr_db:g} dB",
            path,
        )


def limits(link: Link | PathLike, snr_db: float | None = None) -> Limits:
    """What information theory allows, at the link's SNR or at the one given."""
    link = as_link(link)
    return Limits(link, link.snr_db if snr_db is None else snr_db)


@dataclass
class Threshold:
    """Where infinitely long codes with a link's degrees start to decode."""

    link: Link
    method: str
    #: Each receiver's threshold, or None if no SNR is enough.
    receivers: dict[str, float | None]
    limit_snr_db: float | None

    @property
    def threshold_snr_db(self) -> float | None:
        found = [value for value in self.receivers.values() if value is not None]
        return max(found) if len(found) == len(self.receivers) else None

    @property
    def gap_db(self) -> float | None:
        if self.threshold_snr_db is None or self.limit_snr_db is None:
            return None
        return self.threshold_snr_db - self.limit_snr_db

    @cached_property
    def stability(self) -> dict[str, dict[str, float | None]]:
        """At the link's SNR, by names such as "rx1/u1". Stable means a growth below 1."""
        link = self.link
        return {
            f"{link.receivers[receiver].name}/{link.messages[message].name}": {
                "bhattacharyya": constant,
                "growth": growth if np.isfinite(growth) else None,
            }
            for receiver, message, constant, growth in core.stability_conditions(
                link, link.snr_db
            )
        }

    @property
    def stable(self) -> bool:
        growths = [condition["growth"] for condition in self.stability.values()]
        return all(growth is not None and growth < 1 for growth in growths)

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser threshold --json` prints."""
        fields = "method threshold_snr_db limit_snr_db gap_db stable receivers stability"
        return {
            "link": self.link.name,
            "snr_db": self.link.snr_db,
            "rates": {message.name: message.rate for message in self.link.messages},
        } | {name: getattr(self, name) for name in fields.split()}

    def plot(self, path: PathLike, snr_db: float | None = None) -> None:
        """Draws EXIT charts with the decoder's path, by default 0.15 dB above threshold."""
        from .plots import plot_exit_charts  # Matplotlib is slow to load

        if snr_db is None:
            found = self.threshold_snr_db
            snr_db = self.link.snr_db if found is None else found + 0.15
        charts = dict(zip(self.stability, core.exit_charts(self.link, snr_db)))
        plot_exit_charts(charts, f"{self.link.name} at {snr_db:.2f} dB", path)


def threshold(link: Link | PathLike, method: str = "exit") -> Threshold:
    """By EXIT analysis, or with "de" by density evolution through the true state node."""
    link = as_link(link)
    stopped = threading.Event()

    def checkpoint() -> None:
        if stopped.is_set():
            raise CancelledError

    with ThreadPoolExecutor() as pool:
        searches = {
            spec.name: pool.submit(core.threshold_snr_db, link, index, method, checkpoint)
            for index, spec in enumerate(link.receivers)
        }
        try:
            receivers = {name: search.result() for name, search in searches.items()}
        finally:
            stopped.set()
    return Threshold(link, method, receivers, limits(link).limit_snr_db)
