# SPDX-License-Identifier: GPL-3.0-or-later
"""What information theory allows on a link, and what its codes reach."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import multiuser_python as core
from ..chart import draw_charts
from .densities import DiscreteLimits, flips_at
from ..multiuser_python import Link, OutageCurve
from .outage import OutageLimits, probability_chart
from .regions import Limits
from ..simulation import PathLike, as_link, link_as_run


def limits(link: Link | PathLike, snr_db: float | None = None) -> Limits:
    """What information theory allows, at the link's SNR or at the one given.

    Under slow fading, the result is an OutageLimits, and on a discrete channel a
    DiscreteLimits.
    """
    link = as_link(link)
    if link.is_precoded and snr_db is not None:
        link = link.with_snr_db(snr_db)
    kind = (
        OutageLimits if link.is_slow else DiscreteLimits if link.is_discrete else Limits
    )
    return kind(link, link.snr_db if snr_db is None else snr_db)


def gap_between(higher_db: float | None, lower_db: float | None) -> float | None:
    return None if higher_db is None or lower_db is None else higher_db - lower_db


@dataclass
class Threshold:
    """Where infinitely long codes with a link's degrees start to decode.

    Under slow fading, that is where frames fail as often as the link's target outage.
    """

    link: Link
    method: str
    #: Each receiver's threshold, or None if no SNR is enough.
    receivers: dict[str, float | None]
    limit_snr_db: float | None
    #: Under slow fading, the frame error rate at any SNR.
    curve: OutageCurve | None = None

    @property
    def threshold_snr_db(self) -> float | None:
        if self.curve:
            return self.curve.least_snr_db(self.link.target_outage)
        found = [value for value in self.receivers.values() if value is not None]
        return max(found) if len(found) == len(self.receivers) else None

    @property
    def gap_db(self) -> float | None:
        return gap_between(self.threshold_snr_db, self.limit_snr_db)

    @property
    def is_coupled(self) -> bool:
        return any(message.is_coupled for message in self.link.messages)

    @property
    def _receivers_with_waves(self) -> list[int]:
        return [
            index
            for index, spec in enumerate(self.link.receivers)
            if core.evolves_means(self.link, index)
            and any(self.link.messages[m].is_coupled for m in spec.decodes)
        ]

    @cached_property
    def uncoupled_threshold_snr_db(self) -> float | None:
        """For IDMA with coupled codes: with the sums of their components instead."""
        found = [
            core.uncoupled_threshold_snr_db(self.link, index)
            for index in self._receivers_with_waves
        ]
        return None if None in found else max(found, default=None)

    @cached_property
    def without_termination_loss(self) -> dict[str, Any] | None:
        """For coupled codes: the rates, limit and gap of an endless chain."""
        if not self.is_coupled:
            return None
        limit, found = core.unterminated_limit_snr_db(self.link), self.threshold_snr_db
        return {
            "rates": {one.name: one.unterminated_rate for one in self.link.messages},
            "limit_snr_db": limit,
            "gap_db": gap_between(found, limit),
        }

    @cached_property
    def warnings(self) -> list[str]:
        """Why there is no threshold, or why it may be too low."""
        found: list[str] = core.threshold_warnings(self.link)
        return found

    @property
    def word_error_rate(self) -> float | None:
        """At the link's SNR, under slow fading."""
        return self.curve.probability(self.link.snr_db) if self.curve else None

    @property
    def threshold_flip(self) -> dict[str, float | None] | None:
        """On a discrete channel, the most flips that each receiver bears."""
        return flips_at(self.link, self.receivers) if self.link.is_discrete else None

    @cached_property
    def limit_flip(self) -> dict[str, float | None] | None:
        return DiscreteLimits(self.link, 0).limit_flip if self.link.is_discrete else None

    @cached_property
    def stability(self) -> dict[str, dict[str, float | None]]:
        """At the link's SNR, by names such as "rx1/u1". Stable means a growth below 1."""
        return {
            self._name(receiver, message): {
                "bhattacharyya": constant,
                "growth": growth if np.isfinite(growth) else None,
            }
            for receiver, message, constant, growth in core.stability_conditions(
                self.link, self.link.snr_db
            )
        }

    def _name(self, receiver: int, message: int) -> str:
        return f"{self.link.receivers[receiver].name}/{self.link.messages[message].name}"

    @property
    def stable(self) -> bool:
        growths = [condition["growth"] for condition in self.stability.values()]
        return all(growth is not None and growth < 1 for growth in growths)

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser threshold --json` prints."""
        return {
            "link": self.link.name,
            "link_yaml": link_as_run(self.link),
            "snr_db": self.link.snr_db,
            "rates": {message.name: message.rate for message in self.link.messages},
            "method": self.method,
            "threshold_snr_db": self.threshold_snr_db,
            "limit_snr_db": self.limit_snr_db,
            "gap_db": self.gap_db,
            "stable": self.stable,
            "receivers": self.receivers,
            "stability": self.stability,
            "target_outage": self.link.target_outage if self.curve else None,
            "word_error_rate": self.word_error_rate,
            "threshold_flip": self.threshold_flip,
            "limit_flip": self.limit_flip,
            "uncoupled_threshold_snr_db": self.uncoupled_threshold_snr_db,
            "without_termination_loss": self.without_termination_loss,
            "warnings": self.warnings,
        }

    def plot(
        self, path: PathLike | None = None, snr_db: float | None = None, *, ax: Any = None
    ) -> Any:
        """Draws EXIT charts, by default 0.15 dB above the threshold, and IDMA's wave.

        Under slow fading, it draws the frame error rate beside the outage probability.
        """
        from ..plots import plot_exit_charts  # Matplotlib is slow to load

        if self.curve:
            outage = OutageLimits(self.link, self.link.snr_db).curve()
            curves = {"long codes": self.curve, "outage": outage}
            return draw_charts([probability_chart(self.link, curves)], path, ax)
        if snr_db is None:
            found = self.threshold_snr_db
            snr_db = self.link.snr_db if found is None else found + 0.15
        charts = {
            self._name(chart.receiver, chart.message): chart
            for chart in core.exit_charts(self.link, snr_db)
        }
        waves = {
            self.link.receivers[index].name: core.decoding_wave(self.link, index, snr_db)
            for index in self._receivers_with_waves
        }
        title = f"{self.link.name} at {snr_db:.2f} dB"
        return plot_exit_charts(charts, waves, title, path, ax)


def _heeding_ctrl_c(tasks: list[Callable[[Callable[[], None]], Any]]) -> list[Any]:
    """Runs them in threads. Each gets a checkpoint, which ends it after an interrupt."""
    stopped = threading.Event()

    def checkpoint() -> None:
        if stopped.is_set():
            raise CancelledError

    with ThreadPoolExecutor() as pool:
        futures = [pool.submit(task, checkpoint) for task in tasks]
        try:
            return [future.result() for future in futures]
        finally:
            stopped.set()


def threshold(link: Link | PathLike, method: str = "exit") -> Threshold:
    """By EXIT analysis, or with "de" by density evolution through the true state node."""
    link = as_link(link)
    indices = range(len(link.receivers))
    curve = None
    if link.is_slow:
        (curve,) = _heeding_ctrl_c([partial(core.word_error_curve, link, method)])
        found = [curve.least_snr_db(link.target_outage, index) for index in indices]
    else:
        found = _heeding_ctrl_c(
            [partial(core.threshold_snr_db, link, index, method) for index in indices]
        )
    receivers = {spec.name: value for spec, value in zip(link.receivers, found)}
    return Threshold(link, method, receivers, limits(link).limit_snr_db, curve)
