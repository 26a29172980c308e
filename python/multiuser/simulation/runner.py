# SPDX-License-Identifier: GPL-3.0-or-later
"""Running the points of a sweep: in one process or with MPI, and from a checkpoint."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from tqdm import tqdm

from ..multiuser_python import InputError, Point, run_point
from .checkpoint import Checkpoint
from .cluster import run_shared
from .curve import Curve
from .inputs import whole
from .parts import Channel, Detector, OwnParts
from .quota import Quota
from .sweeps import Condition

MAX_JOBS = 1024

Report = Callable[[Point], None]


def _show(bar: tqdm, quota: Quota, point: Point) -> None:
    """The bar shows whichever limit is nearer."""
    bar.n = min(max(quota.shares_of(point)), 1)
    bar.set_postfix_str(f"{point.frame_errors} errors in {point.frames} frames")


@dataclass
class Runner:
    quota: Quota
    seed: int
    jobs: int | None = None
    progress: bool = False
    channel: Channel | None = None
    detector: Detector | None = None
    checkpoint: Checkpoint | None = None
    #: An MPI communicator.
    ranks: Any = None

    def __post_init__(self) -> None:
        self.seed = whole("the seed", self.seed, 0)
        if self.jobs is None:
            is_alone = self.ranks or self.channel or self.detector
            self.jobs = 1 if is_alone else len(os.sched_getaffinity(0))
        self.jobs = whole("jobs", self.jobs, 1, MAX_JOBS)

    def fill(self, curve: Curve, points: list[Condition]) -> Iterator[Condition]:
        """Adds each point to the curve, and then yields its condition.

        After Ctrl-C or an error, that holds for the unfinished point too.
        """
        earlier = list(self.checkpoint.points) if self.checkpoint else []
        earlier = self.ranks.bcast(earlier) if self.ranks else earlier
        if any(map(self.quota.is_exceeded, earlier)):
            raise InputError("the checkpoint has more frames or errors than this run")
        for index, at in enumerate(points):
            point = earlier[index] if index < len(earlier) else Point()

            def keep(so_far: Point) -> None:
                nonlocal point
                point = so_far
                if self.checkpoint:
                    self.checkpoint.update(index, point)

            try:
                self._run(at, point, keep)
            finally:
                if point.frames > 0:
                    curve.add(at, point)
                    yield at

    def _run(self, at: Condition, point: Point, keep: Report) -> None:
        point = self._reach(self.quota, at, point, keep)
        if longer := self.quota.after(at.link, point):
            self._reach(longer, at, point, keep)

    def _reach(self, quota: Quota, at: Condition, start: Point, keep: Report) -> Point:
        with tqdm(
            total=1,
            desc=str(at),
            bar_format="{l_bar}{bar}| {elapsed}<{remaining}{postfix}",
            leave=False,
            disable=not self.progress,
        ) as bar:

            def report(so_far: Point) -> None:
                _show(bar, quota, so_far)
                keep(so_far)

            point, interrupted = self._go_on(at, start, quota, report)
        keep(point)
        if interrupted:
            raise KeyboardInterrupt
        return point

    def _go_on(
        self, at: Condition, start: Point, quota: Quota, report: Report
    ) -> tuple[Point, bool]:
        stretch = partial(self._stretch, at, quota)
        if self.ranks:
            return run_shared(self.ranks, stretch, start, quota, report)
        if quota.is_met(start):
            return start, False
        rest = start.frames, quota.frames - start.frames
        point, interrupted = stretch(*rest, start, lambda more: report(start + more))
        return start + point, interrupted

    def _stretch(
        self,
        at: Condition,
        quota: Quota,
        first: int,
        count: int,
        so_far: Point,
        report: Report = lambda _: None,
    ) -> Any:
        limits = count, *quota.errors_left(at.link, so_far)
        parts = OwnParts(at, self.channel, self.detector)
        return run_point(
            at.link, at.snr_db, *limits, self.seed, self.jobs, first, parts, report
        )
