# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines to draw. Matplotlib is slow to load, and is left until they are saved."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Line:
    label: str
    x: list[float]
    y: list[float]
    style: str


@dataclass
class Chart:
    title: str
    axes: tuple[str, str]
    is_logarithmic: bool = False
    #: Left, right, bottom and top.
    view: tuple[float, float, float, float] | None = None
    lines: list[Line] = field(default_factory=list)

    def draw(
        self, label: str, points: Iterable[Iterable[float]], style: str = "o-"
    ) -> None:
        pairs = [tuple(map(float, point)) for point in points]
        self.lines.append(
            Line(label, [x for x, _ in pairs], [y for _, y in pairs], style)
        )


def save_charts(charts: list[Chart], path: str | os.PathLike[str]) -> None:
    from .plots import plot_charts

    plot_charts(charts, path)
