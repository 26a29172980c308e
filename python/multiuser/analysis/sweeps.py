# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits and thresholds over a sweep of the SNR or of any key."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import Any

from numpy.typing import ArrayLike

from ..chart import draw_charts
from ..multiuser_python import InputError, Link
from ..simulation import PathLike, link_as_run
from ..simulation.sweeps import Condition, Overrides, Sweep, loader_of
from ..simulation.turns import check_shares, turns_label
from ..sweep_charts import sweep_charts
from .thresholds import limits, threshold

Fields = dict[str, Any]

TURN_SCHEMES = {"best": "turns", "equal": "turns-equal"}


@dataclass
class Swept:
    """Each point is a dict of its `snr_db`, its `swept` keys and its figures."""

    link: Link
    points: list[Fields] = field(default_factory=list)
    #: The points of the curves to compare it with, by label.
    beside: dict[str, list[Fields]] = field(default_factory=dict)

    def add(
        self,
        points: list[Condition],
        work_out: Callable[[Link, list[float]], list[Fields]],
        label: Callable[[str], str] = str,
    ) -> None:
        """`work_out` gets each link once, with all its SNRs."""
        for (link, curve), group in groupby(points, lambda at: (at.link, at.curve)):
            own = list(group)
            found = work_out(link, [at.snr_db for at in own])
            name = label(curve)
            rows = self.beside.setdefault(name, []) if name else self.points
            rows += [
                {"snr_db": at.snr_db, "swept": at.swept, **figures}
                for at, figures in zip(own, found)
            ]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return {
            "link": self.link.name,
            "link_yaml": link_as_run(self.link),
            "points": self.points,
            "beside": self.beside,
        }

    def plot(self, path: PathLike | None = None, *, ax: Any = None, **view: Any) -> Any:
        """Draws them, and returns the figure. See `sweep_charts` for `view`."""
        return draw_charts(sweep_charts([self.to_dict()], **view), path, ax)


def _summaries(scheme: str, link: Link, snrs_db: list[float]) -> list[Fields]:
    if not link.is_precoded:
        return limits(link).summaries(scheme, snrs_db)
    found = []
    for snr_db in snrs_db:  # for each of which the precoders are worked out anew
        own = limits(link, snr_db)
        found += own.summaries(scheme, [snr_db])
        if scheme == "link" and own.precoding:
            best = own.precoding.best_rates().items()
            found[-1]["precoding"] = {name: {"sum_rate": sum(one)} for name, one in best}
    return found


def add_limits(found: Swept, points: list[Condition], turns: str | None) -> None:
    check_shares(turns)
    if turns == "equal" and not all(at.link.is_slow for at in points):
        raise InputError("the limits of equal turns are worked out for slow fading")
    found.add(points, partial(_summaries, "link"))
    if turns:
        by_turns = partial(_summaries, TURN_SCHEMES[turns])
        found.add(points, by_turns, partial(turns_label, turns))


def add_thresholds(found: Swept, points: list[Condition], method: str) -> None:
    def work_out(link: Link, _: list[float]) -> list[Fields]:
        own = threshold(link, method)
        names = "threshold_snr_db", "limit_snr_db", "gap_db", "receivers", "warnings"
        return [{name: getattr(own, name) for name in names}]

    found.add(points, work_out)


def swept_limits(
    link: Link | PathLike,
    snr_db: ArrayLike | None = None,
    *,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    versus: Overrides | Iterable[Overrides] = (),
    turns: str | None = None,
) -> Swept:
    """The least SNR, with the largest sum rate or under slow fading with the outages.

    The arguments are those of `simulate`.
    """
    load = loader_of(link)
    points = Sweep(snr_db, keys=sweep or {}, versus=versus).conditions(load)
    add_limits(found := Swept(load({})), points, turns)
    return found


def swept_thresholds(
    link: Link | PathLike,
    sweep: Mapping[str, Iterable[Any]],
    *,
    versus: Overrides | Iterable[Overrides] = (),
    method: str = "exit",
) -> Swept:
    """The threshold and the limit. `sweep` and `versus` are as for `simulate`."""
    load = loader_of(link)
    points = Sweep(keys=sweep, versus=versus).conditions(load)
    add_thresholds(found := Swept(load({})), points, method)
    return found
