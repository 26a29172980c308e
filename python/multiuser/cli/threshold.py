# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser threshold: where a link's codes start to decode."""

import argparse
from dataclasses import replace
from typing import Any

from ..analysis import Threshold, threshold
from ..densities import with_flips_at
from . import common


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "threshold", run)
    common.add_link_argument(parser)
    parser.add_argument(
        "--method",
        choices=("exit", "de"),
        default="exit",
        help="EXIT analysis (default), or density evolution",
    )
    parser.add_argument(
        "--snr",
        type=common.decibels,
        metavar="A",
        help="in dB, for the stability (default: the link's)",
    )
    common.add_flip_option(parser, "for the stability")
    common.add_outage_option(parser)
    common.add_plot_option(parser, "EXIT charts, or the error rate under slow fading")


def report(found: Threshold, as_json: bool) -> None:
    if as_json:
        common.print_json(found.to_dict())
        return
    rates = ", ".join(
        f"{message.name} {message.rate:.4g}" for message in found.link.messages
    )
    each = ", ".join(
        f"{name} {common.in_db(value)}" for name, value in found.receivers.items()
    )
    unstable = [
        name
        for name, condition in found.stability.items()
        if condition["growth"] is None or condition["growth"] >= 1
    ]
    rows = [
        ("rates", rates),
        ("threshold", f"{common.in_db(found.threshold_snr_db)}  ({each})"),
        ("limit", common.in_db(found.limit_snr_db)),
        ("gap", "-" if found.gap_db is None else common.in_db(found.gap_db)),
        (
            "stable" if found.link.is_discrete else f"stable at {found.link.snr_db:g} dB",
            "no: " + ", ".join(unstable) if unstable else "yes",
        ),
    ]
    if found.threshold_flip and found.limit_flip:
        rows.insert(2, ("as flips", common.by_name(found.threshold_flip)))
        rows.insert(4, ("as flips", common.by_name(found.limit_flip)))
    if found.word_error_rate is not None:
        rows.insert(1, ("target outage", f"{found.link.target_outage:g}"))
        rows.append((f"FER at {found.link.snr_db:g} dB", f"{found.word_error_rate:.3g}"))
    common.print_table(rows, "<<")
    if found.threshold_snr_db is None:
        beyond = found.limit_snr_db is None
        common.warn(
            "no code decodes these rates at any SNR; `limits` shows why"
            if beyond
            else "the rates fit, but these codes never get rid of all errors"
        )


def run(arguments: argparse.Namespace) -> int:
    """Find the least SNR at which a link's codes decode, if infinitely long."""
    link = judged = common.load_link(arguments)
    if arguments.flip is not None:
        judged = link.with_flip(arguments.flip)
    if arguments.snr is not None and link.is_discrete:
        judged = with_flips_at(judged, arguments.snr)
    elif arguments.snr is not None:
        arguments.set.append(("channel.snr_db", f"{arguments.snr:f}"))
        link = judged = common.load_link(arguments)
    common.check_plot(arguments.plot)
    found = threshold(link, arguments.method)
    if judged is not link:
        found.stability = replace(found, link=judged).stability
    if arguments.plot:
        found.plot(arguments.plot)
    report(found, arguments.json)
    return common.SUCCESS
