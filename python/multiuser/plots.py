# SPDX-License-Identifier: GPL-3.0-or-later
"""Charts of results. They need no display."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .multiuser_python import InputError, write_whole_file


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


def plot_error_rates(
    result: dict[str, Any], path: str | os.PathLike[str], ebn0: bool = False
) -> None:
    """Draws FER with its 95% intervals, and BER, from the result of a simulation."""
    points = sorted(result["points"], key=lambda point: point["snr_db"])
    x, fer, ber, interval = (
        np.array([point[key] for point in points], dtype=float)
        for key in ("ebn0_db" if ebn0 else "snr_db", "fer", "ber", "fer_interval")
    )
    low, high = interval.reshape(-1, 2).T
    seen = fer > 0

    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.add_subplot(yscale="log")
    if seen.any():
        spread = [(fer - low)[seen], (high - fer)[seen]]
        axes.errorbar(x[seen], fer[seen], spread, fmt="o-", capsize=3, label="FER")
        axes.plot(x[seen], ber[seen], "s--", label="BER of the worst message")
    if not seen.all():
        axes.plot(
            x[~seen], high[~seen], "vC0", mfc="none", label="no errors: FER's upper bound"
        )
    axes.set(xlabel="Eb/N0 (dB)" if ebn0 else "SNR (dB)", ylabel="error rate")
    axes.set_title(Path(result["link"]).name, parse_math=False)
    axes.grid(which="both", alpha=0.3)
    axes.legend()
    save(figure, path)


def plot_regions(
    curves: dict[str, np.ndarray],
    streams: list[str],
    rates: list[float] | None,
    title: str,
    path: str | os.PathLike[str],
) -> None:
    """Draws the boundaries of rate regions, and marks a pair of rates."""
    figure = Figure(figsize=(5.6, 5.2), layout="constrained")
    axes = figure.add_subplot()
    for name, corners in curves.items():
        axes.plot(*corners.T, "-" if name in ("link", "any powers") else "--", label=name)
    if rates:
        axes.plot(*rates, "k*", markersize=11, label="the link's rates")
    axes.set_xlabel(f"rate of {streams[0]}", parse_math=False)
    axes.set_ylabel(f"rate of {streams[1]}", parse_math=False)
    axes.set_title(Path(title).name, parse_math=False)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    save(figure, path)


def plot_exit_charts(
    charts: dict[str, Any], title: str, path: str | os.PathLike[str]
) -> None:
    """Draws the tunnel and the decoder's path for each decoded message."""
    columns = min(len(charts), 2 if len(charts) == 4 else 3)
    rows = -(-len(charts) // columns)
    figure = Figure(figsize=(3.6 * columns + 0.6, 3.6 * rows + 0.4), layout="constrained")
    for number, (name, chart) in enumerate(charts.items(), start=1):
        axes = figure.add_subplot(rows, columns, number, xlim=(0, 1), ylim=(0, 1))
        across = np.repeat([0, *chart.path_from_checks], 2)[1:-1]
        axes.plot(
            across, np.repeat(chart.path_from_variables, 2), "0.6", lw=0.5, label="path"
        )
        axes.plot(
            chart.into_variables, chart.from_variables, lw=1, label="variable nodes"
        )
        axes.plot(chart.from_checks, chart.from_variables, lw=1, label="check nodes")
        axes.set(xlabel="information from checks", ylabel="information from variables")
        axes.set_title(name, parse_math=False)
    figure.axes[0].legend(loc="lower right")
    figure.suptitle(Path(title).name, parse_math=False)
    save(figure, path)
