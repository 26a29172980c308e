# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of the paper on block fading, and one that it did not try."""

import math

from ..multiuser_python import Code, Link, Matrix
from .experiment import Experiment, Paper, counts

CODES = "transmitters.*.messages.*.code"

ROOTS_UNDER_INTERFERENCE = """
length: 2000
transmitters:
  tx1: {messages: {w1: {code: {root: 2}}}}
  tx2: {messages: {w2: {code: {root: 2}}}}
channel: {fading: block, blocks: 2, target_outage: 0.01}
receivers:
  rx1: {wants: [w1], decodes: flexible, iterations: 50}
  rx2: {wants: [w2], decodes: flexible, iterations: 50}
"""


def note_slope(
    run: Experiment, label: str, link: Link, snrs_db: list[float], printed: str
) -> None:
    """Of the word error rate, in decades for 10 dB, between the last two SNRs."""
    errors, bits = (15, 100_000_000) if run.quick else (300, 4_000_000_000)
    curve = run.simulate(label, link, snrs_db, frames=bits // link.length, errors=errors)
    run.draw(label, "fer")
    low, high = curve.points[-2:]
    decades = math.log10(low.fer / high.fer) if high.fer > 0 and low.fer > 0 else None
    slope = decades and 10 * decades / (high.snr_db - low.snr_db)
    run.note(f"slope, {label}", printed, slope, "", counts(low, high))


def diversity(run: Experiment) -> None:
    """Root codes against a plain one (Fig. 12)"""
    snrs_db = [7.0, 12.0, 19.0]
    run.draw_outage(Link.load("root-36"), snrs_db[0], snrs_db[-1])
    for length in (200, 2000, 20000):
        link = Link.load("root-36", {"length": length})
        note_slope(run, f"root, length {length}", link, snrs_db, "2")
    plain = Link.load("root-36", {CODES: {"lambda": {3: 1}, "rho": {6: 1}}})
    note_slope(run, "plain, length 2000", plain, [*snrs_db, 26.0], "1")
    note_slope(run, "root, rate 1/3", Link.load("root-third"), [4.0, 9.0, 14.0], "3")


def irregular(run: Experiment) -> None:
    """Irregular root codes (Fig. 16)"""
    for preset in ("root-36", "root-irregular"):
        link = Link.load(preset)
        found = run.threshold(link)
        run.note(
            f"long codes above outage, {preset}", "", found.gap_db, basis=found.method
        )
        run.distance_from_outage(preset, link, "")


def maximum_likelihood(run: Experiment) -> None:
    """Codes for maximum-likelihood decoding (Fig. 5)"""
    run.draw_outage(Link.load("root-36"), 7, 22)
    for weight in (1, 2, 3):
        matrix = Matrix.full_diversity(200, weight, run.seed)
        found = matrix.diversity(2)
        label = f"block weight {weight}"
        run.note(
            f"diversity, {label}, maximum likelihood", "2", found.maximum_likelihood, ""
        )
        run.note(f"diversity, {label}, message passing", "1", found.iterative, "")
        link = Link.for_code(Code(matrix), {"channel.fading": "block"})
        note_slope(run, f"{label}, message passing", link, [7.0, 14.0, 22.0, 30.0], "1")


def under_interference(run: Experiment) -> None:
    """Two interfering users with root codes"""
    link = Link.parse(ROOTS_UNDER_INTERFERENCE)
    run.distance_from_outage("two users", link, "")
    note_slope(run, "two users, whole curve", link, [6.0, 9.0, 12.0, 19.0], "")


PAPER: Paper = Paper(
    "Boutros, Guillen i Fabregas, Biglieri and Zemor, LDPC codes for nonergodic "
    "block-fading channels",
    {
        "root-diversity": diversity,
        "root-irregular": irregular,
        "root-ml": maximum_likelihood,
        "root-interference": under_interference,
    },
)
