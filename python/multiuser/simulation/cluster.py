# SPDX-License-Identifier: GPL-3.0-or-later
"""A point of a simulation, shared among the ranks of an MPI job."""

import time
from collections.abc import Callable
from typing import Any

from ..multiuser_python import InputError, Point

#: Gets the first frame, how many, the errors to stop at, and maybe whom to report to.
#: Also tells of an interrupt.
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
    limits: tuple[int, int | None],
    report: Callable[[Point], None],
) -> tuple[Point, bool]:
    """Goes on from `total`, in rounds in which each rank takes a stretch of frames.

    Every rank adds up the same stretches in the same order, and returns the same.
    """
    frames, errors = limits

    def errors_left() -> int | None:
        return errors and errors - total.frame_errors

    size = FIRST_FRAMES
    while total.frames < frames and errors_left() != 0:
        started, before = time.monotonic(), total.seconds
        first = total.frames + ranks.rank * size
        count = min(size, frames - first)
        own = stretch(first, count, errors_left()) if count > 0 else (Point(), False)
        outcomes = ranks.allgather((*own, time.monotonic() - started))
        seconds = max(outcome[2] for outcome in outcomes)

        allowed = errors_left()
        for point, interrupted, _ in outcomes:
            left = errors_left()
            if left != allowed and point.frame_errors >= (left or 0):
                # The last error lies within this stretch.
                point, interrupted = stretch(total.frames, point.frames, left)
            total += point
            if interrupted or errors_left() == 0:
                break
        total.seconds = before + seconds
        if any(ranks.allgather(interrupted or any(one[1] for one in outcomes))):
            return total, True
        report(total)
        size = max(1, min(8 * size, int(size * ROUND_SECONDS / seconds)))
    return total, False
