# SPDX-License-Identifier: GPL-3.0-or-later
"""The points of a sweep: over the SNR, over keys of the link, and over its variants."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..multiuser_python import Code, InputError, Link
from ..sweep_charts import joined, label_of
from .inputs import PathLike, as_link, ebn0_offset_db

MAX_POINTS = 10_000

Overrides = Mapping[str, Any]
#: Gives the link with these overrides.
Loader = Callable[[dict[str, Any]], Link]


def loader_of(source: Link | Code | PathLike, load: Loader | None = None) -> Loader:
    """By default, overrides apply to the text of a file as its author wrote it."""
    link = as_link(source)
    is_file = isinstance(source, (str, os.PathLike))
    changed = load or (partial(Link.load, source) if is_file else link.with_overrides)
    return lambda overrides: changed(overrides) if overrides else link


@dataclass
class Condition:
    """One point of a sweep."""

    link: Link
    snr_db: float
    flip: float | None = None
    swept: dict[str, Any] = field(default_factory=dict)
    #: The label of its curve, which is empty for the link's own.
    curve: str = ""
    #: Where the link is one user's turn: the link that the turns stand in for, and the
    #: channel uses of all of them.
    shared: Link | None = None
    round_length: int | None = None

    def __str__(self) -> str:
        level = f"{self.snr_db:g} dB" if self.flip is None else f"flip {self.flip:g}"
        return joined(self.curve, label_of(self.swept), level)


def _steps(sweep: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """The keys move together."""
    columns = {}
    for key, values in sweep.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"the sweep of {key} needs a list of values, not {values!r}")
        columns[key] = [v.tolist() if hasattr(v, "tolist") else v for v in values]
    lengths = {len(values) for values in columns.values()}
    if len(lengths) > 1 or 0 in lengths:
        counts = ", ".join(f"{key} has {len(values)}" for key, values in columns.items())
        raise InputError(
            f"swept keys move together, and each needs as many values; but {counts}"
        )
    return [dict(zip(columns, row)) for row in zip(*columns.values())] or [{}]


@dataclass
class Sweep:
    """Each curve has a point for each step of the keys at each SNR."""

    snr_db: ArrayLike | None = None
    ebn0_db: ArrayLike | None = None
    #: Flip probabilities, of one `receiver` or of all.
    flip: ArrayLike | None = None
    receiver: str | None = None
    keys: Mapping[str, Iterable[Any]] = field(default_factory=dict)
    #: The overrides of further curves.
    versus: Overrides | Iterable[Overrides] = ()

    def conditions(self, load: Loader) -> list[Condition]:
        """All links are read now, so that a bad one ends no run midway."""
        steps = _steps(self.keys)
        others = [self.versus] if isinstance(self.versus, Mapping) else list(self.versus)
        self._check(len(steps) * (1 + len(others)), others)
        found = []
        for other in [{}, *filter(None, others)]:
            for step in steps:
                overrides = {**other, **step}
                try:
                    own = self._levels(load(overrides))
                except InputError as error:
                    place = ", ".join(f"{k}={v}" for k, v in overrides.items())
                    raise InputError(f"with {place}: {error}") if place else error
                for at in own:
                    at.swept, at.curve = step, label_of(other)
                found += own
        return found

    def _check(self, links: int, others: list[Overrides]) -> None:
        axes = [one for one in (self.snr_db, self.ebn0_db, self.flip) if one is not None]
        if len(axes) > 1:
            raise InputError("give snr_db or ebn0_db or flip, not two of them")
        if self.receiver is not None and self.flip is None:
            raise InputError("a receiver goes with a sweep of its flips; give those too")
        compared = {key for other in others for key in other}
        if axes and "channel.snr_db" in {*self.keys, *compared}:
            raise InputError("channel.snr_db has no effect where the SNRs are given")
        if twice := compared & set(self.keys):
            raise InputError(f"{min(twice)} is swept, so no other curve can set it")
        if len({label_of(other) for other in others}) < len(others):
            raise InputError("two of the other curves have the same overrides")
        if links > 1 and links * math.prod(map(np.size, axes)) > MAX_POINTS:
            raise InputError(f"a sweep has {MAX_POINTS} points at most")

    def _levels(self, link: Link) -> list[Condition]:
        if self.flip is not None:
            return [
                Condition(link.with_flip(flip, self.receiver), 0, flip=flip)
                for flip in map(float, np.ravel(self.flip))
            ]
        snr_db = link.snr_db if self.snr_db is None else self.snr_db
        if self.ebn0_db is not None:
            snr_db = np.ravel(self.ebn0_db) - ebn0_offset_db(link)
        return [Condition(link, value) for value in map(float, np.ravel(snr_db))]
