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

    picture = io.BytesIO()
    figure.savefig(picture, format=picture_format(path), dpi=150)
    write_whole_file(path, picture.getvalue())
