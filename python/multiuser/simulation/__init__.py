# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves: sweeps over SNR, and their results as JSON and CSV."""

import csv
import io
import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from .checkpoint import Checkpoint
from .cluster import Stretch, run_shared
from ..multiuser_python import (
    Code,
    InputError,
    Link,
    Point,
    instruction_set,
    run_point,
    write_whole_file,
)

PathLike = str | os.PathLike[str]

RESULT_FORMAT = 1
MESSAGE_FIELDS = ("bits", "bit_errors", "frame_errors")

# How long a point runs when neither frames nor errors are given, or errors alone.
DEFAULT_ERRORS = 100
DEFAULT_FRAMES = 10_000
FRAMES_TO_FIND_ERRORS = 10_000_000
MAX_JOBS = 1024


def as_link(link: Link | Code | PathLike) -> Link:
    if isinstance(link, Link):
        return link
    if not isinstance(link, (Code, str, os.PathLike)):
        raise InputError(
            f"a {type(link).__name__} is no Link, Code or path; Code(matrix) and "
            "Code(Matrix.from_dense(array)) make a code"
        )
    return Link.for_code(link) if isinstance(link, Code) else Link.load(link)


def with_overrides(link: Link, overrides: dict[str, Any]) -> Link:
    """A changed copy of a link."""
    return Link.parse(link.to_yaml(), overrides)


def link_as_run(link: Link) -> str | None:
    """Its text with all overrides, or None if a program gave it a code without a name."""
    try:
        return str(link.to_yaml())
    except InputError:
        return None


def ebn0_offset_db(link: Link) -> float:
    """Eb/N0 minus snr_db, where Eb is all transmitted energy per information bit."""
    if link.is_discrete:
        raise InputError(f"{link.name}: a discrete channel has no Eb/N0")
    power = sum(message.power for message in link.messages)
    rate = sum(message.code.k for message in link.messages) / link.length
    if power == 0:
        raise InputError(f"{link.name}: no message has any power")
    return 10 * math.log10(power / rate)


@dataclass
class Curve:
    """A link's error rates at several SNRs."""

    link: Link
    seed: int
    points: list[Point] = field(default_factory=list)
    simd: str = field(default_factory=instruction_set)

    def column(self, name: str) -> np.ndarray:
        """One attribute of every point, such as "fer"."""
        return np.array([getattr(point, name) for point in self.points])

    def describe(self, point: Point) -> dict[str, Any]:
        decodings = point.frames * len(self.link.receivers)
        is_discrete = self.link.is_discrete
        return {
            "snr_db": point.snr_db,
            "ebn0_db": None
            if is_discrete
            else round(point.snr_db + ebn0_offset_db(self.link), 9),
            **({"flip": point.flip} if is_discrete else {}),
            "frames": point.frames,
            "frame_errors": point.frame_errors,
            "fer": point.fer,
            "fer_interval": list(point.fer_interval),
            "ber": point.ber,
            "mean_iterations": point.iterations / max(decodings, 1),
            "seconds": point.seconds,
            "decode_seconds": point.decode_seconds,
            "messages": {
                name: {key: getattr(errors, key) for key in MESSAGE_FIELDS}
                for name, errors in point.messages.items()
            },
            "choices": point.choices,
            "widened": point.widened,
        }

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser sim --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "link": self.link.name,
            "link_yaml": link_as_run(self.link),
            "seed": int(self.seed),
            "instruction_set": self.simd,
            "points": [self.describe(point) for point in self.points],
        }

    def save_csv(self, path: PathLike) -> None:
        """Writes a row for each point."""
        rows = [_flatten(self.describe(point)) for point in self.points]
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]) if rows else [], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        write_whole_file(path, text.getvalue())

    def plot(self, path: PathLike, ebn0: bool = False) -> None:
        """Draws the error rates into a PNG, PDF or SVG file."""
        from ..plots import plot_error_rates  # Matplotlib is slow to load

        plot_error_rates([self.to_dict()], path, ebn0)


def _flatten(point: dict[str, Any]) -> dict[str, Any]:
    row = {}
    for key, value in point.items():
        if key == "fer_interval":
            row["fer_low"], row["fer_high"] = value
        elif key == "messages":
            # The field leads, so that a spreadsheet takes no name for a formula.
            for name, errors in value.items():
                row.update({f"{count} {name}": errors[count] for count in MESSAGE_FIELDS})
        elif key == "choices":
            row[key] = " ".join(f"{count}:{name}" for name, count in value.items())
        else:
            row[key] = value
    return row


def whole(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    is_number = isinstance(value, Real)
    if not is_number or not least <= value <= most or value != int(value):
        raise InputError(
            f"{name} must be a whole number from {least} to {most}, not {value}"
        )
    return int(value)


def _show(bar: tqdm, frames: Any, errors: Any, point: Point) -> None:
    """The bar shows whichever limit is nearer."""
    bar.n = max(point.frames / frames, point.frame_errors / errors if errors else 0)
    bar.set_postfix_str(f"{point.frame_errors} errors in {point.frames} frames")


@dataclass
class Condition:
    """One point of a sweep."""

    link: Link
    snr_db: float
    flip: float | None = None


def conditions(
    link: Link,
    snr_db: ArrayLike | None,
    ebn0_db: ArrayLike | None,
    flip: ArrayLike | None,
    receiver: str | None,
) -> list[Condition]:
    if sum(axis is not None for axis in (snr_db, ebn0_db, flip)) > 1:
        raise InputError("give snr_db or ebn0_db or flip, not two of them")
    if flip is not None:
        flips = map(float, np.ravel(flip))
        return [Condition(link.with_flip(value, receiver), 0, value) for value in flips]
    if receiver is not None:
        raise InputError("a receiver goes with a sweep of its flips; give those too")
    if ebn0_db is not None:
        snr_db = np.ravel(ebn0_db) - ebn0_offset_db(link)
    snrs_db = np.ravel(link.snr_db if snr_db is None else snr_db).astype(float)
    return [Condition(link, value) for value in snrs_db]


def _run_alone(
    stretch: Stretch,
    start: Point,
    limits: tuple[int, int | None],
    report: Callable[[Point], None],
) -> tuple[Point, bool]:
    """Like `run_shared`, for a single process."""
    frames, errors = (
        limits[0] - start.frames,
        limits[1] and limits[1] - start.frame_errors,
    )
    if frames == 0 or errors == 0:
        return start, False
    point, interrupted = stretch(
        start.frames, frames, errors, lambda so_far: report(start + so_far)
    )
    return start + point, interrupted


def sweep(
    points: Iterable[Condition],
    frames: int | None,
    errors: int | None,
    seed: int,
    jobs: int | None,
    progress: bool,
    checkpoint: Checkpoint | None = None,
    ranks: Any = None,
) -> Iterator[Point]:
    """Yields each point when it is done; on Ctrl-C, the unfinished one too.

    It goes on from the `checkpoint`'s points. `ranks` is an MPI communicator.
    """
    if frames is None and errors is None:
        frames, errors = DEFAULT_FRAMES, DEFAULT_ERRORS
    frames = whole("frames", FRAMES_TO_FIND_ERRORS if frames is None else frames, 1)
    errors = None if errors is None else whole("errors", errors, 1)
    seed = whole("the seed", seed, 0)
    cores = 1 if ranks else len(os.sched_getaffinity(0))
    jobs = whole("jobs", cores if jobs is None else jobs, 1, MAX_JOBS)
    earlier = list(checkpoint.points) if checkpoint else []
    earlier = ranks.bcast(earlier) if ranks else earlier
    if any(
        one.frames > frames or one.frame_errors > (errors or frames) for one in earlier
    ):
        raise InputError("the checkpoint has more frames or errors than this run")
    run: Any = partial(run_shared, ranks) if ranks else _run_alone

    for index, at in enumerate(points):
        with tqdm(
            total=1,
            desc=f"{at.snr_db:g} dB" if at.flip is None else f"flip {at.flip:g}",
            bar_format="{l_bar}{bar}| {elapsed}<{remaining}{postfix}",
            leave=False,
            disable=not progress,
        ) as bar:

            def report(so_far: Point) -> None:
                _show(bar, frames, errors, so_far)
                if checkpoint:
                    checkpoint.update(index, so_far)

            def stretch(
                first: int, count: int, most: int | None, tell: Any = lambda _: None
            ) -> Any:
                return run_point(at.link, at.snr_db, count, most, seed, jobs, first, tell)

            start = earlier[index] if index < len(earlier) else Point()
            point, interrupted = run(stretch, start, (frames, errors), report)
        if checkpoint:
            checkpoint.update(index, point)
        point.flip = at.flip
        if point.frames > 0:
            yield point
        if interrupted:
            raise KeyboardInterrupt


def simulate(
    link: Link | Code | PathLike,
    snr_db: ArrayLike | None = None,
    *,
    ebn0_db: ArrayLike | None = None,
    flip: ArrayLike | None = None,
    receiver: str | None = None,
    frames: int | None = None,
    errors: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    progress: bool = False,
) -> Curve:
    """Measures error rates with random payloads, at the link's SNR or at those given.

    A lone code stands for one user on an unfaded channel. On a discrete channel, `flip`
    sweeps the flip probability of one `receiver`, or of all.

    A point ends after `frames` frames or `errors` frame errors, whichever comes first.
    With neither, that is 10,000 and 100. The counts do not depend on `jobs`, the number
    of threads, which is one for each core by default.
    """
    link = as_link(link)
    points = conditions(link, snr_db, ebn0_db, flip, receiver)
    return Curve(link, seed, list(sweep(points, frames, errors, seed, jobs, progress)))
