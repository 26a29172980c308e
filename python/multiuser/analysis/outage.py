# SPDX-License-Identifier: GPL-3.0-or-later
"""What information theory allows under slow fading."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .. import multiuser_python as core
from ..chart import Chart, draw_charts
from ..multiuser_python import InputError, Link, OutageAnalysis, OutageCurve
from .regions import Limits, by_stream
from ..simulation import PathLike

#: Regions need many rates, and bear a coarser quadrature.
REGION_DRAWS = 384
RAYS = 13


def probability_chart(link: Link, curves: dict[str, OutageCurve]) -> Chart:
    """Around the SNR at which the first curve meets the link's target."""
    middle_db = next(iter(curves.values())).least_snr_db(link.target_outage)
    snrs_db = (link.snr_db if middle_db is None else middle_db) + np.linspace(-8, 8, 33)
    chart = Chart(
        Path(link.name).name, ("SNR (dB)", "share of frames lost"), is_logarithmic=True
    )
    for number, (name, curve) in enumerate(curves.items()):
        points = [(snr_db, curve.probability(snr_db)) for snr_db in snrs_db]
        chart.draw(name, points, "--" if number else "-")
    return chart


@dataclass
class OutageLimits(Limits):
    """`information` and `regions` hold the means over all frames."""

    _analyses: dict[tuple[str, int], OutageAnalysis] = field(
        default_factory=dict, repr=False
    )

    def _analysis(self, scheme: str, draws: int = 2048) -> OutageAnalysis:
        if (scheme, draws) not in self._analyses:
            self._analyses[scheme, draws] = OutageAnalysis(self.link, scheme, draws)
        return self._analyses[scheme, draws]

    @property
    def schemes(self) -> list[str]:
        """Rate splitting counts only if a stream is split, and turns if there are two."""
        if self.link.is_precoded:
            return [*super().schemes, "turns-equal"]
        left_out = ("split",) * (len(self.link.messages) == len(self.link.streams))
        left_out += ("turns",) * (len(self.link.streams) == 1)
        return [name for name in core.OUTAGE_SCHEMES if not name.startswith(left_out)]

    @property
    def _proportions(self) -> list[float]:
        rates = [message.rate for message in self.link.messages]
        return rates if self._has_rates else [0.25] * len(rates)

    @property
    def _given_rates(self) -> list[float | None]:
        if self.stream_rates is None:
            raise InputError(f"{self.link.name}: an outage needs every message's rate")
        return list(self.rates.values())

    def curve(self, scheme: str = "link") -> OutageCurve:
        """The outage probability of the link's rates at any SNR."""
        return self._analysis(scheme).curve(self._given_rates)

    def message_curves(self, scheme: str = "link") -> dict[str, OutageCurve]:
        """The same for each wanted message, by names such as "rx1/u1"."""
        return dict(self._analysis(scheme).message_curves(self._given_rates))

    @property
    def outages(self) -> dict[str, float]:
        """Of each wanted message. It is empty unless all messages have rates."""
        curves = self.message_curves() if self.stream_rates else {}
        return {name: curve.probability(self.snr_db) for name, curve in curves.items()}

    def outage_of(self, scheme: str) -> float | None:
        return self.curve(scheme).probability(self.snr_db) if self.stream_rates else None

    @cached_property
    def outage(self) -> float | None:
        return self.outage_of("link")

    def least_snr_db(self, scheme: str) -> float | None:
        """For the link's target outage."""
        target = self.link.target_outage
        return self.curve(scheme).least_snr_db(target) if self._has_rates else None

    def largest_rates(
        self, proportions: list[float], scheme: str = "link"
    ) -> list[float]:
        """Message rates in these proportions, at the target outage."""
        factor = self._analysis(scheme, REGION_DRAWS).headroom(proportions, self.snr_db)
        return [factor * rate for rate in proportions]

    def largest_sum_rate(self, scheme: str = "link") -> float:
        """In the proportions of the link's rates, or else in equal ones."""
        return sum(self.largest_rates(self._proportions, scheme))

    def rate_boundary(self, scheme: str = "link") -> np.ndarray:
        """The outage rate region of two streams, each split as in the link."""
        corners = []
        for angle in np.linspace(0, np.pi / 2, RAYS):
            rates = list(self._proportions)
            for stream, share in zip(self.link.streams, (np.cos(angle), np.sin(angle))):
                total = sum(rates[m] for m in stream.messages)
                for m in stream.messages:
                    rates[m] = share / 3 * (rates[m] / total if total else 1)
            corners.append(by_stream(self.link, self.largest_rates(rates, scheme)))
        return np.array(corners)

    def gain_boundary(self, receiver: int = 0, scheme: str = "link") -> np.ndarray:
        """The least gains that a receiver decodes with, relative to their means.

        They are the two blocks' amplitudes, which gives an outage boundary. With one
        block they come from two transmitters, in phase, and bound a decodable region.
        """
        antennas = self.link.antennas
        if not self.has_gain_plane:
            raise InputError(
                f"{self.link.name}: a plane of gains needs two blocks, "
                "or one block and two transmitters"
            )
        points = []
        for angle in np.linspace(1e-3, np.pi / 2 - 1e-3, 181):
            ray = np.array([np.cos(angle), np.sin(angle)])
            by_block = np.outer(ray, np.ones(sum(antennas)))
            gains = by_block if self.link.blocks == 2 else np.repeat([ray], antennas, 1)
            paths = np.tile(gains, self.link.receive_antennas[receiver])
            analysis = self._analysis(scheme, REGION_DRAWS)
            least_db = analysis.snr_db_with(self._proportions, receiver, paths)
            points.append(ray * 10 ** ((least_db - self.snr_db) / 20))
        return np.array(points)

    @property
    def has_gain_plane(self) -> bool:
        blocks, transmitters = self.link.blocks, len(self.link.antennas)
        return blocks == 2 or (blocks == 1 and transmitters == 2)

    @property
    def singleton_bounds(self) -> dict[str, int]:
        """The most diversity that each message's code can draw from the blocks."""
        return {
            name: core.singleton_bound(rate, self.link.blocks)
            for name, rate in self.rates.items()
            if rate is not None
        }

    def summaries(self, scheme: str, snrs_db: list[float]) -> list[dict[str, Any]]:
        whole, own = self.curve(scheme), self.message_curves(scheme)
        limit_db = whole.least_snr_db(self.link.target_outage)
        return [
            {
                "limit_snr_db": limit_db,
                "outage": whole.probability(snr_db),
                "messages": {
                    name: {"outage": curve.probability(snr_db)}
                    for name, curve in own.items()
                },
            }
            for snr_db in snrs_db
        ]

    def to_dict(self) -> dict[str, Any]:
        fields = self._fields(
            {name: self.least_snr_db(name) for name in self.schemes},
            outages=self.outages,
            target_outage=self.link.target_outage,
            singleton_bounds=self.singleton_bounds,
        )
        for name, scheme in fields["schemes"].items():
            scheme["outage"] = self.outage_of(name)
        return fields

    def _gain_chart(self, schemes: list[str]) -> Chart:
        names = [f"from {spec.name}" for spec in self.link.transmitters]
        first, second = ("in block 1", "in block 2") if self.link.blocks == 2 else names
        title = (
            f"{self.link.receivers[0].name} decodes beyond these at {self.snr_db:g} dB"
        )
        chart = Chart(title, (f"amplitude {first}", f"amplitude {second}"))
        for name in schemes:
            chart.draw(name, self.gain_boundary(0, name), "-" if name == "link" else "--")
        reach = 4 * min(np.hypot(chart.lines[0].x, chart.lines[0].y).min(), 10)
        chart.view = (0, reach, 0, reach)
        return chart

    def plot(self, path: PathLike | None = None, *, ax: Any = None) -> Any:
        """Draws the outage probability, and any plane regions of rates and gains."""
        schemes = self.schemes if len(self.link.messages) > 1 else ["link", "gaussian"]
        charts = [
            probability_chart(self.link, {name: self.curve(name) for name in schemes})
        ]
        if self.link.is_precoded:
            own = self.precoding
            regions = own.charts() if own and len(self.link.receivers) == 2 else []
            return draw_charts(charts + regions, path, ax)
        if len(self.link.streams) == 2:
            target = self.link.target_outage
            charts.append(self._rate_chart(f"at {self.snr_db:g} dB, outage {target:g}"))
            for name in schemes:
                charts[-1].draw(
                    name, self.rate_boundary(name), "-" if name == "link" else "--"
                )
        if self.has_gain_plane:
            charts.append(
                self._gain_chart([one for one in schemes if "turns" not in one])
            )
        return draw_charts(charts, path, ax)
