# SPDX-License-Identifier: GPL-3.0-or-later
"""Charts of results. They need no display."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .chart import Chart, Line
from .multiuser_python import InputError, write_whole_file
from .sweep_charts import sweep_charts

PathLike = str | os.PathLike[str]


def picture_format(path: PathLike) -> str:
    """The format that a file's name asks for."""
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in ("png", "pdf", "svg", "eps", "jpg", "jpeg"):
        raise InputError(
            f"{path}: a plot's name must end in .png, .pdf, .svg, .eps or .jpg"
        )
    return extension


def save(figure: Figure, path: PathLike | None) -> Figure:
    if path is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=picture_format(path), dpi=150)
        write_whole_file(path, picture.getvalue())
    return figure


def panels_for(count: int, size: tuple[float, float], ax: Any) -> list[Axes]:
    """Those of `ax`, or else a grid of new ones of this size in inches."""
    if ax is not None:
        if not all(isinstance(one, Axes) for one in np.ravel(ax)):
            raise InputError(f"ax takes Matplotlib's Axes, not {ax!r}")
        return list(np.ravel(ax))
    columns = min(count, 2 if count == 4 else 3)
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def as_text(name: str) -> str:
    """Matplotlib would read dollars as formulas, and hide a label that starts with _."""
    return " " * name.startswith("_") + name.replace("$", r"\$")


def _draw_line(axes: Axes, line: Line) -> None:
    across = [as_text(x) if isinstance(x, str) else x for x in line.x]
    look = {"markersize": 4, "fillstyle": "none" if line.is_hollow else "full"}
    (drawn,) = axes.plot(across, line.y, line.style, label=as_text(line.label), **look)
    if line.intervals:
        spread = np.abs(np.transpose(line.intervals) - line.y)
        axes.errorbar(across, line.y, spread, fmt="none", c=drawn.get_color(), capsize=2)


def plot_charts(charts: list[Chart], path: PathLike | None, ax: Any) -> Figure:
    panels = panels_for(len(charts), (5.6, 4.4), ax)
    for axes, chart in zip(panels, charts):
        for line in chart.lines:
            _draw_line(axes, line)
        if any(line.is_hollow for line in chart.lines):
            axes.plot([], [], "vk", mfc="none", ms=4, label="no errors: upper bound")
        axes.set_title(as_text(chart.title))
        axes.set(xlabel=as_text(chart.axes[0]), ylabel=as_text(chart.axes[1]))
        axes.set_yscale("log" if chart.is_logarithmic else "linear")
        if chart.view:
            axes.axis(chart.view)
        axes.grid(which="both", alpha=0.3)
        if axes.get_legend_handles_labels()[1]:
            axes.legend(fontsize="small")
    return save(panels[0].figure.figure, path)  # the whole, if that is a subfigure


def plot_error_rates(
    results: list[dict[str, Any]],
    path: PathLike | None = None,
    ebn0: bool = False,
    only: str | None = None,
    *,
    ax: Any = None,
    **view: Any,
) -> Figure:
    """Draws several results together. See `sweep_charts` for `view`."""
    return plot_charts(sweep_charts(results, ebn0, only, **view), path, ax)


def plot_exit_charts(
    charts: dict[str, Any],
    waves: dict[str, list[list[float]]],
    title: str,
    path: PathLike | None,
    ax: Any,
) -> Figure:
    """Draws the tunnel and the decoder's path for each message, and the waves."""
    panels = panels_for(len(charts) + len(waves), (3.9, 3.9), ax)
    figure = panels[0].figure.figure
    for axes, (name, wave) in zip(panels[len(charts) :], waves.items()):
        picture = axes.imshow(wave, aspect="auto", cmap="magma_r", interpolation="none")
        axes.set(xlabel="position", ylabel="iteration")
        axes.set_title(as_text(f"{name}: decoding wave"))
        figure.colorbar(picture, ax=axes, label="bit error rate")
    for axes, (name, chart) in zip(panels, charts.items()):
        axes.set(xlim=(0, 1), ylim=(0, 1))
        across = np.repeat([0, *chart.path_from_checks], 2)[1:-1]
        axes.plot(
            across, np.repeat(chart.path_from_variables, 2), "0.6", lw=0.5, label="path"
        )
        axes.plot(
            chart.into_variables, chart.from_variables, lw=1, label="variable nodes"
        )
        axes.plot(chart.from_checks, chart.from_variables, lw=1, label="check nodes")
        axes.set(xlabel="information from checks", ylabel="information from variables")
        axes.set_title(as_text(name))
    panels[0].legend(loc="lower right")
    if ax is None:
        figure.suptitle(as_text(Path(title).name))
    return save(figure, path)
