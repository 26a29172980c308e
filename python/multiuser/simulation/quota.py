# SPDX-License-Identifier: GPL-3.0-or-later
"""When a point of a simulation ends."""

from dataclasses import dataclass

from ..multiuser_python import Link, Point
from .inputs import whole

# How long a point runs when no limit is given, or errors alone.
DEFAULT_ERRORS = 100
DEFAULT_FRAMES = 10_000
FRAMES_TO_FIND_ERRORS = 10_000_000

#: With fewer errors, a user's interval is wider than 40% either way.
FEW_ERRORS = 25


@dataclass(frozen=True)
class Quota:
    """A point ends at the first of these limits."""

    frames: int
    #: Frames with any message wrong.
    errors: int | None = None
    #: Frame errors of every wanted message.
    user_errors: int | None = None
    is_default: bool = False

    @staticmethod
    def of(frames: int | None, errors: int | None, user_errors: int | None) -> "Quota":
        if frames is None and errors is None and user_errors is None:
            return Quota(DEFAULT_FRAMES, DEFAULT_ERRORS, is_default=True)
        return Quota(
            whole("frames", FRAMES_TO_FIND_ERRORS if frames is None else frames, 1),
            None if errors is None else whole("errors", errors, 1),
            None if user_errors is None else whole("user_errors", user_errors, 1),
        )

    def shares_of(self, point: Point) -> list[float]:
        """How much of each limit the point has."""
        counts = point.frames, point.frame_errors, _fewest(point)
        limits = self.frames, self.errors, self.user_errors
        return [count / limit if limit else 0 for count, limit in zip(counts, limits)]

    def has_errors(self, point: Point) -> bool:
        return max(self.shares_of(point)[1:]) >= 1

    def is_met(self, point: Point) -> bool:
        return point.frames >= self.frames or self.has_errors(point)

    def is_exceeded(self, point: Point) -> bool:
        most_errors = None if self.is_default else self.errors
        return bool(
            point.frames > self.frames
            or point.frame_errors > (most_errors or self.frames)
        )

    def errors_left(self, link: Link, point: Point) -> tuple[int | None, list[int]]:
        """In all, and for each wanted message."""
        in_all = None if self.errors is None else self.errors - point.frame_errors
        if self.user_errors is None:
            return in_all, []
        counts = [one.frame_errors for one in point.messages.values()]
        counts = counts or [0 for spec in link.receivers for _ in spec.wants]
        return in_all, [max(self.user_errors - count, 0) for count in counts]

    def after(self, link: Link, point: Point) -> "Quota | None":
        """Under slow fading every user fails at times, and a strong one seldom.

        So the default goes on until each has its errors, if one has few.
        """
        is_extended = point.frame_errors > DEFAULT_ERRORS  # before its checkpoint
        if (
            self.is_default
            and link.is_slow
            and (is_extended or _fewest(point) < FEW_ERRORS)
        ):
            return Quota(self.frames, user_errors=DEFAULT_ERRORS)
        return None


def _fewest(point: Point) -> int:
    return min((one.frame_errors for one in point.messages.values()), default=0)
