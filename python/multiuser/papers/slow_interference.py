# SPDX-License-Identifier: GPL-3.0-or-later
"""The quasi-static results of the paper on fading interference channels."""

from ..multiuser_python import Link
from .experiment import Experiment

#: The paper counts a frame of simultaneous decoding as lost if either message is.
BOTH_WANTED = {"receivers.*.wants": ["w1", "w2"]}


def both_decoded(run: Experiment) -> None:
    """Quasi-static fading, both users decoded (Fig. 9)"""
    link = Link.load("ic-slow-sud", BOTH_WANTED)
    run.distance_from_outage("designed", link, "0.55")
    baseline = run.design(link, single_user=True).link
    run.distance_from_outage("single-user", baseline, "0.9")


def flexible(run: Experiment) -> None:
    """Flexible decoding (Fig. 11)"""
    run.distance_from_outage("flexible", Link.load("ic-slow-flexible"), "0.65")
    (point,) = run.curves["flexible"].points[-1:]
    joint = sum(count for name, count in point.choices.items() if "+" in name)
    share = joint / sum(point.choices.values())
    run.note("share of joint decodings", "0.049", share, "", f"at {point.snr_db:g} dB")


def alamouti(run: Experiment) -> None:
    """Alamouti's code (Fig. 10)"""
    link = Link.load("ic-alamouti", BOTH_WANTED)
    run.distance_from_outage(f"exact, length {link.length}", link, "0.5")
    short = Link.load("ic-alamouti-2k", BOTH_WANTED)
    run.distance_from_outage("exact, length 2000", short, "0.8")
    papers = short.with_overrides({"receivers.*.detector": "combiner"})
    run.distance_from_outage("combiner, length 2000", papers, "0.8")
