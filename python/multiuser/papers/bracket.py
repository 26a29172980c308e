# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at which the FER is 0.01, from two points around it with 100 errors each.

The points move as batches of frames come in: outwards until they enclose the target, and
by bisection until both are near it. So few frames go to a point with too few errors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .experiment import Experiment, log_interpolated_db

TARGET_FER = 0.01
LEAST_ERRORS = 100
#: A point ends with fewer errors after so many frames.
MOST_FRAMES = 50_000
#: While a point's FER is surely outside this range, the bracket is halved.
NEAR_FERS = (TARGET_FER / 2, 10 * TARGET_FER)
STEP_DB = 1
#: The narrowest bracket for a waterfall, and where each batch has its own fades.
FINEST_STEP_DB, FADING_STEP_DB = 1 / 16, 1 / 2
#: An error floor above the target ends the search so far from its start.
REACH_DB = 20
#: A quick run ends after so many batches.
QUICK_BATCHES = 10


@dataclass
class Count:
    snr_db: float
    errors: int = 0
    frames: int = 0

    def __str__(self) -> str:
        return f"{self.errors}/{self.frames} at {self.snr_db:g} dB"

    @property
    def fer(self) -> float:
        """No error counts as half of one, which keeps its logarithm finite."""
        return max(self.errors, 0.5) / self.frames

    def is_complete(self) -> bool:
        return self.errors >= LEAST_ERRORS or self.frames >= MOST_FRAMES

    def is_surely_far(self) -> bool:
        margin = 2 * math.sqrt(self.errors) + 2
        lowest, highest = (fer * self.frames for fer in NEAR_FERS)
        return self.errors + margin < lowest or self.errors - margin > highest


class Bracket:
    """Points are at least `finest_db` apart. Errors come in clumps, so chance could
    otherwise narrow the bracket around a wrong SNR for ever."""

    def __init__(self, start_db: float, quick: bool, finest_db: float) -> None:
        self._start_db, self._finest_db = start_db, finest_db
        self._batches_left = QUICK_BATCHES if quick else math.inf
        self._points: dict[float, Count] = {}

    def ends(self) -> tuple[Count | None, Count | None]:
        """The last point whose FER is above the target, and the next one."""
        worse = better = None
        for _, point in sorted(self._points.items(), reverse=True):
            if point.errors > TARGET_FER * point.frames:
                worse = point
                break
            better = point
        return worse, better

    def wanted_db(self) -> list[float]:
        """Where the next batch is needed. It is empty once the search has ended."""
        if self._batches_left <= 0:
            return []
        worse, better = self.ends()
        if worse and better:
            wanted = [one.snr_db for one in (worse, better) if not one.is_complete()]
            is_wide = better.snr_db - worse.snr_db >= 2 * self._finest_db
            if is_wide and (worse.is_surely_far() or better.is_surely_far()):
                wanted = [(worse.snr_db + better.snr_db) / 2]
        elif last := worse or better:
            wanted = [last.snr_db + (STEP_DB if worse else -STEP_DB)]
        else:
            wanted = [self._start_db]
        return [db for db in wanted if abs(db - self._start_db) <= REACH_DB]

    def count(self, frames: int, errors_at: Callable[[float], int]) -> None:
        """Adds a batch of so many frames at each SNR where one is needed."""
        for snr_db in self.wanted_db():
            point = self._points.setdefault(snr_db, Count(snr_db))
            point.errors += errors_at(snr_db)
            point.frames += frames
        self._batches_left -= 1

    def crossing_db(self) -> float | None:
        """Between the two points, on a log scale."""
        worse, better = self.ends()
        if not (worse and better):
            return None
        last = better.snr_db, min(better.fer, TARGET_FER)
        return log_interpolated_db((worse.snr_db, worse.fer), last, TARGET_FER)

    def report(self, run: Experiment, label: str, style: str = "o-") -> float | None:
        """Draws the points with errors, and notes and returns the crossing."""
        points = sorted(self._points.items())
        run.chart.draw(label, [(db, one.fer) for db, one in points if one.errors], style)
        basis = ", ".join(str(one) for one in self.ends() if one)
        run.note(f"FER 0.01, {label}", "", self.crossing_db(), basis=basis)
        return self.crossing_db()
