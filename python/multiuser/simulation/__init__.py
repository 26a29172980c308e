# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves, by Monte Carlo simulation."""

from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from ..multiuser_python import Code, InputError, Link
from .curve import Curve
from .inputs import PathLike, as_link, ebn0_offset_db, link_as_run, whole
from .parts import Channel, Detector
from .quota import Quota
from .runner import Runner
from .sweeps import Overrides, Sweep, loader_of
from .turns import turn_conditions

__all__ = [
    "Curve",
    "PathLike",
    "as_link",
    "ebn0_offset_db",
    "link_as_run",
    "simulate",
    "whole",
]


def simulate(
    link: Link | Code | PathLike,
    snr_db: ArrayLike | None = None,
    *,
    ebn0_db: ArrayLike | None = None,
    flip: ArrayLike | None = None,
    receiver: str | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    versus: Overrides | Iterable[Overrides] = (),
    turns: str | None = None,
    channel: Channel | None = None,
    detector: Detector | None = None,
    frames: int | None = None,
    errors: int | None = None,
    user_errors: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    progress: bool = False,
) -> Curve:
    """Measures error rates with random payloads, at the link's SNR or at those given.

    A lone code stands for one user on an unfaded channel. On a discrete channel, `flip`
    sweeps the flip probability of one `receiver`, or of all. `sweep` gives lists of
    values for keys of the link, which move together. The result has further curves
    `beside` its own: one for each set of overrides in `versus`, and those of `turns`
    with the "best" or with "equal" shares of the time.

    `channel` and `detector` are functions that replace the link's own; see docs/api.md.

    A point ends after `frames` frames, `errors` frame errors or `user_errors` of each
    wanted message, whichever comes first. By default that is 10,000 frames or 100
    errors. The counts do not depend on `jobs`, the number of threads. That is one for
    each core by default, or one if there are functions to call.

    An error or a KeyboardInterrupt has the counts so far as its attribute `curve`.
    """
    load = loader_of(link)
    points = Sweep(snr_db, ebn0_db, flip, receiver, sweep or {}, versus).conditions(load)
    if turns and (channel or detector):
        raise InputError("turns have links of their own, which take no such functions")
    if turns:
        points += turn_conditions(points, turns)
    quota = Quota.of(frames, errors, user_errors)
    runner = Runner(quota, seed, jobs, progress, channel, detector)
    curve = Curve(load({}), seed)
    try:
        list(runner.fill(curve, points))
    except BaseException as error:
        setattr(error, "curve", curve)
        raise
    return curve
