# SPDX-License-Identifier: GPL-3.0-or-later
"""What a long simulation has counted so far, kept in a file."""

import json
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..multiuser_python import InputError, Point, read_text_file, write_whole_file
from .fingerprint import Fingerprints

CHECKPOINT_FORMAT = 2
COUNTS = ("frames", "frame_errors", "iterations", "widened")
FIELDS = ("snr_db", *COUNTS, "seconds", "decode_seconds", "choices")


def _stored(point: Point) -> dict[str, Any]:
    messages = [
        (name, m.bits, m.bit_errors, m.frame_errors) for name, m in point.messages.items()
    ]
    return {field: getattr(point, field) for field in FIELDS} | {"messages": messages}


def _restored(stored: dict[str, Any]) -> Point:
    return Point(**{field: stored[field] for field in (*FIELDS, "messages")})


def usual_path(fingerprint: str) -> Path:
    return Path(f"sim-{fingerprint[:8]}.checkpoint")


class Checkpoint:
    """The points of one experiment's sweep, of which the last may be unfinished."""

    def __init__(self, path: Path, run: Fingerprints, seconds: float) -> None:
        self.path = path
        self.points: list[Point] = []
        self._run = run
        self._seconds = seconds
        self._due = time.monotonic() + seconds

    def stored_points(self) -> list[Point]:
        """Those in the file, if there is one. It refuses that of another experiment."""
        if not self.path.exists():
            return []
        text = read_text_file(self.path)
        try:
            stored = json.loads(text)
            version, run = stored["format"], stored["run"]
            if version <= CHECKPOINT_FORMAT:
                points = [_restored(point) for point in stored["points"]]
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InputError(
                f"{self.path}: this is no whole checkpoint of `sim`"
            ) from None
        if version > CHECKPOINT_FORMAT:
            raise InputError(f"{self.path}: format {version} needs a later release")
        if run != (self._run.of_format_1 if version == 1 else self._run.whole):
            raise InputError(
                f"{self.path}: it is for another link, seed, sweep, --frames or --errors"
            )
        if version == 1 and (keys := self._run.overrides_beyond_format_1()):
            raise InputError(
                f"{self.path}: it is of format 1, which does not record {keys[0]}; so it "
                "may be for another link than --set makes"
            )
        return points

    def update(self, index: int, point: Point) -> None:
        self.points[index : index + 1] = [point]
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> bool:
        """Returns whether the file now has these counts, or later ones of another run.

        A folder that cannot be written to must not end the run.
        """
        self._due = time.monotonic() + self._seconds
        stored = {"format": CHECKPOINT_FORMAT, "run": self._run.whole}
        text = json.dumps(stored | {"points": [_stored(point) for point in self.points]})
        try:
            if frames_in(self.stored_points()) <= frames_in(self.points):
                write_whole_file(self.path, text + "\n")
        except (InputError, OSError) as error:
            warnings.warn(f"no checkpoint: {error}", stacklevel=1)
            return False
        return True

    def remove(self) -> None:
        """For a finished run, whose counts include those of any earlier one."""
        with suppress(InputError, OSError):  # another experiment's file stays
            self.stored_points()
            self.path.unlink(missing_ok=True)


def frames_in(points: list[Point]) -> int:
    return sum(point.frames for point in points)
