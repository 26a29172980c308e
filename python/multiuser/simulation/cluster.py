# SPDX-License-Identifier: GPL-3.0-or-later
"""A point of a simulation, shared among the ranks of an MPI job."""

import time
from collections.abc import Callable
from typing import Any

from ..multiuser_python import InputError, Point
from .quota import Quota

#: Gets the first frame, how many, the counts so far, and maybe whom to report to. It
#: stops once all counts together have the quota's errors, and tells of an interrupt.
Stretch = Callable[..., tuple[Point, bool]]

#: Short enough that little is done in vain, and long enough that starting costs nothing.
ROUND_SECONDS = 4
FIRST_FRAMES = 4


def world() -> Any:
    try:
        from mpi4py import MPI
    except ImportError:
        raise InputError("--mpi needs mpi4py: install python3-mpi4py") from None
    return MPI.COMM_WORLD


def run_shared(
    ranks: Any,
    stretch: Stretch,
    total: Point,
    quota: Quota,
    report: Callable[[Point], None],
) -> tuple[Point, bool]:
    """Goes on from `total`, in rounds in which each rank takes a stretch of frames.

    Every rank adds up the same stretches in the same order, and returns the same.
    """
    size = FIRST_FRAMES
    while not quota.is_met(total):
        started, before = time.monotonic(), total.seconds
        first = total.frames + ranks.rank * size
        count = min(size, quota.frames - first)
        own = stretch(first, count, total) if count > 0 else (Point(), False)
        outcomes = ranks.allgather((*own, time.monotonic() - started))
        seconds = max(outcome[2] for outcome in outcomes)

        for rank, (point, interrupted, _) in enumerate(outcomes):
            if rank > 0 and quota.has_errors(total + point):
                # The last error lies within this stretch.
                point, interrupted = stretch(total.frames, point.frames, total)
            total += point
            if interrupted or quota.is_met(total):
                break
        total.seconds = before + seconds
        if any(ranks.allgather(interrupted or any(one[1] for one in outcomes))):
            return total, True
        report(total)
        size = max(1, min(8 * size, int(size * ROUND_SECONDS / seconds)))
    return total, False
