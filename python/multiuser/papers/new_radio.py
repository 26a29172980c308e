# SPDX-License-Identifier: GPL-3.0-or-later
"""Our designs against 5G's LDPC codes, at the same length, rate and iterations.

The user names the matrices. Any raptor-like code will do: it is cut to a higher rate by
leaving its last columns unsent.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..analysis import threshold
from ..analysis.code_design import design
from ..multiuser_python import Code, InputError, Link, Matrix
from .experiment import Crossing, Experiment, Paper

TARGET_FER = 0.01
STEP_DB = 0.1


@dataclass
class Standard:
    """A matrix file."""

    path: Path
    code: Code

    def cut(self, rate: float) -> dict[str, Any]:
        """A link file's `code` for this rate, which is rounded to whole circulants."""
        matrix, size = self.code.matrix, self.code.matrix.lifting
        sent = round(self.code.k / rate / size) * size
        first = sent + len(matrix.punctured)
        if any(len(matrix.column(c)) > 1 for c in range(first, matrix.columns)):
            raise InputError(
                f"{self.path}: cannot be cut to the rate {rate:.3g}, "
                "as its last columns are not of degree 1"
            )
        unsent = [f"{first}-{matrix.columns - 1}"] * (first < matrix.columns)
        punctured = [*matrix.punctured, *unsent]
        return {"file": str(self.path.absolute())} | (
            {"punctured": punctured} if unsent else {}
        )


@dataclass
class Setting:
    """Equal users at one receiver. One has no fading, and two have fast fading."""

    iterations: int
    users: int = 1
    modulation: str = "bpsk"

    def link(self, message: dict[str, Any], **more: Any) -> Link:
        message = message | {"modulation": self.modulation}
        whole = {
            "transmitters": {
                f"tx{n}": {"messages": {f"w{n}": message}}
                for n in range(1, self.users + 1)
            },
            "channel": {"fading": "none" if self.users == 1 else "fast"},
            "receivers": {"rx1": {"iterations": self.iterations}},
        }
        return Link.parse(json.dumps(whole | more))


def standards(run: Experiment) -> list[Standard]:
    """From the lowest rate up."""
    if not run.matrices:
        raise InputError(
            f"{run.name} needs 5G's parity-check matrices; name their files with --matrix"
        )
    found = [Standard(Path(path), Code(Matrix.load(path))) for path in run.matrices]
    return sorted(found, key=lambda one: float(one.code.rate))


def fer_crossing(run: Experiment, label: str, link: Link) -> Crossing:
    threshold_db = threshold(link).threshold_snr_db
    if threshold_db is None:
        return Crossing(None, "it has no threshold")
    return run.waterfall(
        label,
        link,
        round(threshold_db + STEP_DB, 1),
        STEP_DB,
        target=TARGET_FER,
        measure="fer",
        frames=(200, 4000),
        errors=(5, 40),
    )


def compare(run: Experiment, standard: Standard, rate: float, setting: Setting) -> None:
    run.chart.axes = ("SNR (dB)", "FER")
    theirs = setting.link({"code": standard.cut(rate)})
    asked = setting.link({"rate": theirs.messages[0].rate}, length=theirs.length)
    ours = design(asked, seed=run.seed, progress=run.progress, asymptotic=True).link
    case = f"rate {rate:.3g}, length {theirs.length}, {setting.iterations} iterations"
    found = []
    for name, link in ((standard.path.stem, theirs), ("designed", ours)):
        found.append(fer_crossing(run, f"{name}, {case}", link))
        run.note(f"FER 0.01, {name}, {case}", "", found[-1].snr_db, basis=found[-1].basis)
    run.note("  the design's gain", "", found[0].above(found[1].snr_db))


def lone_user(run: Experiment) -> None:
    """One BPSK user without fading"""
    for standard in standards(run):
        for iterations in (20,) if run.quick else (20, 100):
            compare(run, standard, standard.code.rate, Setting(iterations))


def higher_rates(run: Experiment) -> None:
    """The same with the matrices cut to higher rates"""
    for standard in standards(run):
        for factor in (1.25,) if run.quick else (1.25, 1.5):
            compare(run, standard, factor * standard.code.rate, Setting(50))


def two_users(run: Experiment) -> None:
    """Two BPSK users under fast fading, at the lowest rate"""
    standard = standards(run)[0]
    compare(run, standard, standard.code.rate, Setting(50, 2))


def two_qpsk_users(run: Experiment) -> None:
    """The link of ic-qpsk, with the last matrix below rate 1/2 cut to that"""
    below = [standard for standard in standards(run) if standard.code.rate <= 0.5]
    if not below:
        raise InputError(f"{run.name} needs a matrix of rate 1/2 or less")
    iterations = Link.load("ic-qpsk").receivers[0].iterations
    compare(run, below[-1], 0.5, Setting(iterations, 2, "qpsk"))


PAPER: Paper = Paper(
    "No paper: our designs against the LDPC codes of 3GPP TS 38.212; needs --matrix",
    {
        "5g-lone": lone_user,
        "5g-cut": higher_rates,
        "5g-two-users": two_users,
        "5g-qpsk": two_qpsk_users,
    },
)
