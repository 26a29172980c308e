# SPDX-License-Identifier: GPL-3.0-or-later
"""Charts of results. They need no display."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .chart import Chart
from .multiuser_python import InputError, write_whole_file


AXIS_TITLES = {"snr_db": "SNR (dB)", "ebn0_db": "Eb/N0 (dB)", "flip": "flip probability"}


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's name asks for."""
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in ("png", "pdf", "svg", "eps", "jpg", "jpeg"):
        raise InputError(
            f"{path}: a plot's name must end in .png, .pdf, .svg, .eps or .jpg"
        )
    return extension


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=picture_format(path), dpi=150)
    write_whole_file(path, picture.getvalue())


def grid_of(count: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, 2 if count == 4 else 3)
    rows = -(-count // columns)
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def as_text(name: str) -> str:
    """Matplotlib would read dollars as formulas, and hide a label that starts with _."""
    return " " * name.startswith("_") + name.replace("$", r"\$")


def draw_error_rates(
    axes: Axes,
    points: list[dict[str, Any]],
    axis: str,
    only: str | None,
    label: str,
    colour: str,
) -> None:
    points = sorted(points, key=lambda point: point[axis])
    x, fer, ber, interval = (
        np.array([point[key] for point in points], dtype=float)
        for key in (axis, "fer", "ber", "fer_interval")
    )
    low, high = interval.reshape(-1, 2).T
    seen = fer > 0
    if seen.any() and only != "ber":
        spread = np.array([fer - low, high - fer])[:, seen]
        axes.errorbar(
            x[seen], fer[seen], spread, fmt=f"o-{colour}", capsize=3, label=f"{label}FER"
        )
    if seen.any() and only != "fer":
        axes.plot(
            x[seen], ber[seen], f"s--{colour}", label=f"{label}BER of the worst message"
        )
    if not seen.all() and only != "ber":
        bound = f"{label}no errors: FER's upper bound"
        axes.plot(x[~seen], high[~seen], f"v{colour}", mfc="none", label=bound)


def _axis_for(results: list[dict[str, Any]], ebn0: bool) -> str:
    points = [(result["link"], point) for result in results for point in result["points"]]
    has_flips = any(point.get("flip") is not None for _, point in points)
    axis = "ebn0_db" if ebn0 else "flip" if has_flips else "snr_db"
    for name, point in points:
        if point.get(axis) is None:
            raise InputError(f"{name}: it has no {axis}, which is this plot's axis")
    return axis


def plot_error_rates(
    results: list[dict[str, Any]],
    path: str | os.PathLike[str],
    ebn0: bool = False,
    only: str | None = None,
) -> None:
    """Draws FER with its 95% intervals, and BER, from the results of simulations."""
    axis = _axis_for(results, ebn0)
    figure, (axes,) = grid_of(1, 6.4, 4.4)
    names = [as_text(Path(result["link"]).name) for result in results]
    if len(set(names)) < len(names):
        names = [as_text(result["link"]) for result in results]
    for number, (name, result) in enumerate(zip(names, results)):
        label = f"{name}: " if len(results) > 1 else ""
        draw_error_rates(axes, result["points"], axis, only, label, f"C{number % 10}")
    axes.set(xlabel=AXIS_TITLES[axis], ylabel="error rate", yscale="log")
    axes.set_title(names[0] if len(results) == 1 else "")
    axes.grid(which="both", alpha=0.3)
    axes.legend()
    save(figure, path)


def plot_charts(charts: list[Chart], path: str | os.PathLike[str]) -> None:
    figure, panels = grid_of(len(charts), 5.6, 4.4)
    for axes, chart in zip(panels, charts):
        for line in chart.lines:
            axes.plot(line.x, line.y, line.style, markersize=4, label=as_text(line.label))
        axes.set_title(as_text(chart.title))
        axes.set(xlabel=as_text(chart.axes[0]), ylabel=as_text(chart.axes[1]))
        axes.set_yscale("log" if chart.is_logarithmic else "linear")
        if chart.view:
            axes.axis(chart.view)
        axes.grid(which="both", alpha=0.3)
        axes.legend(fontsize="small")
    save(figure, path)


def plot_exit_charts(
    charts: dict[str, Any],
    waves: dict[str, list[list[float]]],
    title: str,
    path: str | os.PathLike[str],
) -> None:
    """Draws the tunnel and the decoder's path for each message, and the waves."""
    figure, panels = grid_of(len(charts) + len(waves), 3.9, 3.9)
    for axes, (name, wave) in zip(panels[len(charts) :], waves.items()):
        picture = axes.imshow(wave, aspect="auto", cmap="magma_r", interpolation="none")
        axes.set(xlabel="position", ylabel="iteration")
        axes.set_title(as_text(f"{name}: decoding wave"))
        figure.colorbar(picture, label="bit error rate")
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
    figure.axes[0].legend(loc="lower right")
    figure.suptitle(as_text(Path(title).name))
    save(figure, path)
