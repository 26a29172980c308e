# SPDX-License-Identifier: GPL-3.0-or-later
"""What a long simulation has counted so far, kept in a file."""

import hashlib
import json
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..multiuser_python import InputError, Link, Point, read_text_file, write_whole_file

CHECKPOINT_FORMAT = 1
COUNTS = ("frames", "frame_errors", "iterations", "widened")
FIELDS = ("snr_db", *COUNTS, "seconds", "decode_seconds", "choices")


def fingerprint(link: Link, settings: Any) -> str:
    """Of the settings, the link's channel and receivers, and a frame that it sends."""
    bits = {
        message.name: np.unpackbits(
            np.frombuffer(hashlib.shake_128(b"bits").digest(message.code.k), np.uint8)
        )[: message.code.k]
        for message in link.messages
    }
    facts = [settings, link.gains_db, link.fading, link.blocks, link.erasure_probability]
    facts += (
        [[link.tables, [link.flip(one.name) for one in link.receivers]]]
        if link.is_discrete
        else []
    )
    facts += [
        [one.name, one.wants, one.decodes, one.iterations, one.flexible]
        + [one.rule, one.detector, one.window, one.shift]
        for one in link.receivers
    ]
    digest = hashlib.sha256(json.dumps([*facts, list(bits)]).encode())
    # Rounded, since the last bits of a sine differ between machines.
    symbols = link.transmit(bits).astype(np.complex64).view(np.float32)
    digest.update(np.rint(symbols * 1021).astype("<i4").tobytes())
    return digest.hexdigest()[:16]


def _stored(point: Point) -> dict[str, Any]:
    messages = [
        (name, m.bits, m.bit_errors, m.frame_errors) for name, m in point.messages.items()
    ]
    return {field: getattr(point, field) for field in FIELDS} | {"messages": messages}


def _restored(stored: dict[str, Any]) -> Point:
    return Point(**{field: stored[field] for field in (*FIELDS, "messages")})


class Checkpoint:
    """The points of one sweep, of which the last may be unfinished."""

    def __init__(self, path: Path | None, run: str, seconds: float) -> None:
        self.path = path or Path(f"sim-{run[:8]}.checkpoint")
        self.points: list[Point] = []
        self._run = run
        self._seconds = seconds
        self._due = time.monotonic() + seconds
        self._is_ours = False

    def load(self) -> bool:
        """Whether there was one."""
        if not self.path.exists():
            return False
        text = read_text_file(self.path)
        try:
            stored = json.loads(text)
            version, run = stored["format"], stored["run"]
            if version <= CHECKPOINT_FORMAT:
                self.points = [_restored(point) for point in stored["points"]]
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InputError(
                f"{self.path}: this is no whole checkpoint of `sim`"
            ) from None
        if version > CHECKPOINT_FORMAT:
            raise InputError(f"{self.path}: format {version} needs a later release")
        if run != self._run:
            raise InputError(
                f"{self.path}: it is for another link, seed, sweep, --frames or --errors"
            )
        self._is_ours = True
        return True

    def update(self, index: int, point: Point) -> None:
        self.points[index : index + 1] = [point]
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> bool:
        """A folder that cannot be written to must not end the run."""
        points = [_stored(point) for point in self.points]
        text = json.dumps(
            {"format": CHECKPOINT_FORMAT, "run": self._run, "points": points}
        )
        self._due = time.monotonic() + self._seconds
        try:
            write_whole_file(self.path, text + "\n")
        except (InputError, OSError) as error:
            warnings.warn(f"no checkpoint: {error}", stacklevel=1)
            return False
        self._is_ours = True
        return True

    def remove(self) -> None:
        if self._is_ours:
            self.path.unlink(missing_ok=True)
