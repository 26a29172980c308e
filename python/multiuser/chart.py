# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines to draw. Matplotlib is slow to load, and is left until they are drawn."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Line:
    #: Empty for one that the legend leaves out.
    label: str
    x: list[Any]
    y: list[float]
    style: str
    #: For each y, its lower and upper end.
    intervals: list[tuple[float, float]] | None = None
    is_hollow: bool = False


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


def draw_charts(
    charts: list[Chart], path: str | os.PathLike[str] | None = None, ax: Any = None
) -> Any:
    """Returns the figure, after saving it if there is a `path`.

    `ax` is Matplotlib's Axes, or several. The first charts go there, one into each.
    """
    from .plots import plot_charts

    return plot_charts(charts, path, ax)
