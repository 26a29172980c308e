# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of a simulation, and its forms as JSON, as CSV and as a plot."""

import csv
import io
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..chart import draw_charts
from ..multiuser_python import InputError, Link, Point, instruction_set, write_whole_file
from ..sweep_charts import sweep_charts
from .inputs import PathLike, ebn0_offset_db, link_as_run
from .sweeps import Condition

RESULT_FORMAT = 1
MESSAGE_FIELDS = ("bits", "bit_errors", "frame_errors", "ber", "fer", "fer_interval")


def _delivered_bits(point: Point) -> float:
    """In a frame. A message that several receivers want counts once, with their mean."""
    sent_as = {name: name.rpartition("/")[2] for name in point.messages}
    receivers = Counter(sent_as.values())
    return float(
        sum(
            one.bits / point.frames * (1 - one.fer) / receivers[sent_as[name]]
            for name, one in point.messages.items()
        )
    )


@dataclass
class Curve:
    """A link's error rates at several SNRs, or at several values of its keys."""

    link: Link
    seed: int
    points: list[Point] = field(default_factory=list)
    simd: str = field(default_factory=instruction_set)
    #: The curves to compare it with, by label. That of taking turns has a point for each
    #: stream where this one has one.
    beside: dict[str, "Curve"] = field(default_factory=dict)

    def add(self, at: Condition, point: Point) -> None:
        link = at.shared or at.link
        point.ebn0_db = (
            None if link.is_discrete else round(point.snr_db + ebn0_offset_db(link), 9)
        )
        point.flip, point.swept = at.flip, at.swept
        point.throughput = _delivered_bits(point) / (at.round_length or link.length)
        point.mean_iterations = point.iterations / point.frames / len(at.link.receivers)
        self.curve_of(at).points.append(point)

    def curve_of(self, at: Condition) -> "Curve":
        if not at.curve:
            return self
        return self.beside.setdefault(at.curve, Curve(at.shared or at.link, self.seed))

    def column(self, name: str, message: str | None = None) -> np.ndarray:
        """A swept key or an attribute of every point, such as "fer".

        With a `message` such as "rx1/u1", the errors are that message's alone.
        """
        points = [one for one in self.points if message in (None, *one.messages)]
        if self.points and not points:
            names = ", ".join(self.points[0].messages)
            raise InputError(f"no point has a message {message!r}; the first has {names}")

        def cell(point: Point) -> Any:
            if name in point.swept:
                return point.swept[name]
            is_own = message is not None and name in MESSAGE_FIELDS
            counts = point.messages[message] if is_own else point
            if not hasattr(counts, name):
                raise InputError(f"{name!r} is no swept key, and no field such as fer")
            return getattr(counts, name)

        return np.array([cell(point) for point in points])

    def describe(self, point: Point) -> dict[str, Any]:
        def fields(counts: Any, *names: str) -> dict[str, Any]:
            values = {name: getattr(counts, name) for name in names}
            return {k: list(v) if k == "fer_interval" else v for k, v in values.items()}

        return {
            **fields(point, "snr_db", "ebn0_db", *["flip"] * self.link.is_discrete),
            **fields(point, "frames", "frame_errors", "fer", "fer_interval", "ber"),
            **fields(point, "mean_iterations", "seconds", "decode_seconds"),
            "messages": {
                name: fields(errors, *MESSAGE_FIELDS)
                for name, errors in point.messages.items()
            },
            **fields(point, "choices", "widened", "throughput", "swept"),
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
            "beside": {
                label: [curve.describe(point) for point in curve.points]
                for label, curve in self.beside.items()
            },
        }

    def save_csv(self, path: PathLike) -> None:
        """Writes a row for each point."""
        rows = [
            _row(curve.describe(point) | ({"curve": label} if self.beside else {}))
            for label, curve in {"": self, **self.beside}.items()
            for point in curve.points
        ]
        columns = list(dict.fromkeys(key for row in rows for key in row))
        text = io.StringIO()
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        write_whole_file(path, text.getvalue())

    def plot(
        self,
        path: PathLike | None = None,
        ebn0: bool = False,
        *,
        ax: Any = None,
        **view: Any,
    ) -> Any:
        """Draws it, and returns the figure. See `sweep_charts` for `view`."""
        return draw_charts(sweep_charts([self.to_dict()], ebn0, **view), path, ax)


def _as_text(value: Any) -> Any:
    """A spreadsheet would take text that starts like this for a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@"))
    return f"'{value}" if is_formula else value


def _row(fields: dict[str, Any], message: str = "") -> dict[str, Any]:
    """In a column's name the field leads, so that the name is never a formula."""
    row = {}
    for key, value in fields.items():
        if key == "fer_interval":
            row[f"fer_low{message}"], row[f"fer_high{message}"] = value
        elif key == "messages":
            for name, errors in value.items():
                row |= _row(errors, f" {name}")
        elif key == "choices":
            row[key] = " ".join(f"{count}:{name}" for name, count in value.items())
        elif key == "swept":
            row |= {f"swept {name}": _as_text(one) for name, one in value.items()}
        else:
            row[key + message] = _as_text(value)
    return row
