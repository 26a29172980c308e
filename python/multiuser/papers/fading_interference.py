# SPDX-License-Identifier: GPL-3.0-or-later
"""Section VI of the paper on fading interference channels."""

from ..analysis import limits
from ..analysis.code_design import search_protograph
from ..multiuser_python import Link
from . import slow_interference
from .experiment import Experiment, Paper

FINITE_LENGTH = {"length": 10240, "receivers.*.iterations": 250}
CODES = "transmitters.*.messages.*.code"

#: Divsalar, Dolinar, Jones and Andrews, at rate 1/2. The last column is not sent.
AR4JA = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]


def compare_with_single_user_codes(
    run: Experiment, preset: str, printed_gap: str
) -> None:
    link = Link.load(preset)
    baseline = run.design(link, single_user=True).link
    ours, theirs = run.threshold(link), run.threshold(baseline)
    assert ours.threshold_snr_db and theirs.threshold_snr_db
    run.note("threshold above the limit", printed_gap, ours.gap_db, basis=ours.method)
    gain_db = theirs.threshold_snr_db - ours.threshold_snr_db
    run.note("gain over single-user codes", "> 0.3", gain_db, basis=ours.method)
    rivals = {"noise": "interference as noise", "all": "decoding everything"}
    for scheme, words in rivals.items():
        limit_db = limits(link).least_snr_db(scheme)
        if limit_db and (scheme == "noise" or len(link.messages) > len(link.streams)):
            margin_db = limit_db - ours.threshold_snr_db
            run.note(
                f"threshold below the limit of {words}",
                "> 0",
                margin_db,
                basis=ours.method,
            )

    start_db = round(ours.threshold_snr_db + 0.2, 1)
    for label, codes in (("designed", link), ("single-user", baseline)):
        found = run.waterfall(
            label,
            codes.with_overrides(FINITE_LENGTH),
            start_db,
            0.2,
            frames=(100, 20_000),
        )
        run.note(f"BER 1e-4, {label}, length 10240", "", found.snr_db, basis=found.basis)


def both_decoded(run: Experiment) -> None:
    """Both users decoded (Table II, Fig. 8)"""
    compare_with_single_user_codes(run, "ic-sud", "0.3")


def han_kobayashi(run: Experiment) -> None:
    """Han-Kobayashi (Table IV, Fig. 8)"""
    compare_with_single_user_codes(run, "ic-hk", "0.4")


def against_ar4ja(run: Experiment) -> None:
    """Rate 1/2, against AR4JA codes (section VI-D)"""
    for preset, printed, printed_ar4ja in (
        ("ic-sud-half-2k", 1.2, 1.75),
        ("ic-sud-half-8k", 0.6, 1.3),
    ):
        link = Link.load(preset)
        n = link.length
        standard = {"protograph": AR4JA, "punctured": f"{n}-{n * 5 // 4 - 1}"}
        for label, codes, printed_db in (
            (f"designed, length {n}", link, printed),
            (f"AR4JA, length {n}", Link.load(preset, {CODES: standard}), printed_ar4ja),
        ):
            frames = (8_000_000 // n, 200_000)
            found = run.waterfall(label, codes, printed_db - 0.6, 0.1, frames=frames)
            run.note(
                f"BER 1e-4, {label}", f"{printed_db}", found.snr_db, basis=found.basis
            )


def structured_codes(run: Experiment) -> None:
    """Group liftings against random codes (Fig. 12)"""
    base = search_protograph(3, 5, "ic-protograph")
    degrees = [sum(column) for column in zip(*base)]
    lambda_ = {d: d * degrees.count(d) / sum(degrees) for d in set(degrees)}
    run.note("edges at degree 2 in the best 3 x 5 base", "0.3077", lambda_.get(2), "")

    for group, girth, floor in (([29, 7, 7], 10, "1e-7"), ([71, 7, 20], 12, "< 5e-8")):
        n = 5 * group[0] * group[1]
        for kind, code, printed_girth, printed_floor in (
            ("group", {"protograph": base, "group": group}, girth, floor),
            ("random", {"lambda": lambda_, "construction": "random"}, 6, "1e-6"),
        ):
            label = f"{kind}, length {n}"
            link = Link.load("ic-protograph", {"length": n, CODES: code})
            least = min(message.code.matrix.girth() for message in link.messages)
            run.note(f"girth, {label}", f"{printed_girth}", least, "")
            frames = (2_000_000 // n, 1_000_000_000 // n)
            found = run.waterfall(label, link, -2, 0.5, target=1e-7, frames=frames)
            if not run.quick:
                printed = f"floor {printed_floor}"
                run.note(f"BER 1e-7, {label}", printed, found.snr_db, basis=found.basis)


PAPER: Paper = Paper(
    "Shakiba-Herfeh, Tanc and Duman, LDPC code design for fading interference channels "
    "(2019)",
    {
        "ic-sud": both_decoded,
        "ic-hk": han_kobayashi,
        "ic-ar4ja": against_ar4ja,
        "ic-protograph": structured_codes,
        "ic-slow-sud": slow_interference.both_decoded,
        "ic-slow-flexible": slow_interference.flexible,
        "ic-alamouti": slow_interference.alamouti,
    },
)
