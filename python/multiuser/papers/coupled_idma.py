# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of the paper on spatially coupled codes with IDMA."""

from ..analysis import threshold
from ..analysis.idma import draw_loads, loads
from ..multiuser_python import Link
from .experiment import Experiment, Paper

MESSAGES = "transmitters.*.messages.*"

THREE_FOUR = [
    [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]],
    [[0, 0, 1, 1], [1, 0, 0, 1], [1, 1, 0, 0]],
]

#: The preset, its components, and the printed thresholds: uncoupled, then coupled.
TABLE = {
    "(3,6)": ("idma-36", [[[1, 1]]] * 3, "2.54", "1.55"),
    "(4,8)": ("idma-36", [[[1, 1]]] * 4, "3.43", "1.42"),
    "(5,10)": ("idma-36", [[[1, 1]]] * 5, "4.11", "1.33"),
    "(6,12)": ("idma-36", [[[1, 1]]] * 6, "4.62", "1.13"),
    "(3,4)": ("idma-34", THREE_FOUR, "3.96", "0.74"),
    "(6,8)": ("idma-34", THREE_FOUR * 2, "14.98", "0.69"),
}


def thresholds(run: Experiment) -> None:
    """Coupled and uncoupled thresholds (Table I)"""
    run.chart.axes, run.chart.is_logarithmic = ("variable degree", "SNR (dB)"), False
    lines: dict[str, list[tuple[int, float]]] = {"uncoupled": [], "coupled": []}
    for name, (preset, components, *printed) in TABLE.items():
        key = f"{MESSAGES}.code.coupled.components"
        found = threshold(Link.load(preset, {key: components}))
        ours = (found.uncoupled_threshold_snr_db, found.threshold_snr_db)
        for kind, theirs, snr_db in zip(lines, printed, ours):
            run.note(f"{name}, {kind}", theirs, snr_db, basis="Gaussian approximation")
            if preset == "idma-36" and snr_db is not None:
                lines[kind].append((len(components), snr_db))
    for kind, points in lines.items():
        run.chart.draw(f"rate 1/2, {kind}", points)


def note_waterfall(
    run: Experiment, label: str, link: Link, start_db: float, printed: str
) -> float | None:
    """A full run counts 1e8 bits at its last point."""
    frames = 100_000_000 // sum(message.code.k for message in link.messages) + 1
    found = run.waterfall(
        label,
        link,
        start_db,
        0.2 if run.quick else 0.1,
        target=1e-6,
        frames=(2, frames),
        errors=(1, 5),
    )
    run.note(f"BER 1e-6, {label}", printed, found.snr_db, basis=found.basis)
    return found.snr_db


def error_rates(run: Experiment) -> None:
    """Eight users through a window, with and without fading (Fig. 5)"""
    for preset, start_db, printed in (("idma-36", 1.4, "1.75"), ("idma-34", 0.7, "1.0")):
        unfaded = note_waterfall(run, preset, Link.load(preset), start_db, printed)
        link = Link.load(preset, {"channel.fading": "fast"})
        faded = note_waterfall(run, f"{preset}, Rayleigh", link, start_db + 0.3, "")
        run.note(
            f"cost of fading, {preset}", "0.4", faded and unfaded and faded - unfaded
        )


def interleavers(run: Experiment) -> None:
    """An interleaver for each position against one for the frame (Fig. 4)"""
    snrs_db, frames = ([2.0], 1) if run.quick else ([1.0, 1.5, 2.0, 3.0, 5.0], 2)
    cases: tuple[tuple[str, str, dict[str, object]], ...] = (
        ("each position, window 10", "decodes", {}),
        ("whole frame, window 10", "fails", {f"{MESSAGES}.inner.interleave": "frame"}),
        (
            "whole frame, no window",
            "decodes later",
            {f"{MESSAGES}.inner.interleave": "frame", "receivers.rx1.window": 52},
        ),
    )
    for label, printed, changes in cases:
        link = Link.load("idma-36", changes | {"receivers.rx1.iterations": 40})
        curve = run.simulate(label, link, snrs_db, frames=frames)
        run.draw(label, "ber")
        ber = curve.points[snrs_db.index(2.0)].ber
        run.note(f"BER at 2 dB, {label}", printed, ber, "", f"{frames} frames")


def matched(run: Experiment) -> None:
    """A block code whose degrees match the detector (Fig. 5)"""
    link = Link.load("idma-36", {"length": 64_000} if run.quick else {})
    found = run.design(link, matched=True, iterations=300, seed=run.seed)
    start_db = found.threshold.threshold_snr_db or 0
    run.note("threshold", "", start_db, basis="Gaussian approximation")
    note_waterfall(
        run, "matched block code", found.link, round(start_db - 0.2, 1), "a floor"
    )


def users(run: Experiment) -> None:
    """The gap to capacity as users join (Fig. 6)"""
    counts = (8, 32, 64) if run.quick else (2, 4, 8, 12, 16, 24, 32, 40, 48, 56, 64)
    found = loads("idma-36", counts, (10,) if run.quick else (2, 4, 6, 8, 10))
    draw_loads(run.chart, found, "coupled, ")
    gaps = [load.gap_db for load in found if load.repeat == 10 and load.users >= 8]
    widest = None if None in gaps else max(gap or 0 for gap in gaps)
    run.note("widest gap from 8 to 64 users, repetition 10", "below 2", widest)

    crowd = Link.load("idma-64", {"transmitters.*.count": 32})
    block = run.design(crowd, matched=True, repeat=2, iterations=1000, seed=run.seed).link
    draw_loads(run.chart, loads(block, counts), "block code for 32 users, ")
    run.chart.view = (0, 66, 0, 4)


PAPER: Paper = Paper(
    "Cammerer, Wang, Ma and ten Brink, Spatially coupled LDPC codes and the multiple "
    "access channel",
    {
        "idma-thresholds": thresholds,
        "idma-error-rates": error_rates,
        "idma-interleavers": interleavers,
        "idma-matched": matched,
        "idma-users": users,
    },
)
