# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser threshold: where a link's codes start to decode."""

import argparse
from typing import Any

from ..analysis import Threshold, threshold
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
    common.add_plot_option(parser, "EXIT charts with the decoder's path")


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
        ("gap", common.in_db(found.gap_db)),
        (
            f"stable at {found.link.snr_db:g} dB",
            "no: " + ", ".join(unstable) if unstable else "yes",
        ),
    ]
    common.print_table(rows, "<<")


def run(arguments: argparse.Namespace) -> int:
    """Find the least SNR at which a link's codes decode, if infinitely long."""
    link = common.load_link(arguments)
    common.check_plot(arguments.plot)
    found = threshold(link, arguments.method)
    if arguments.plot:
        found.plot(arguments.plot)
    report(found, arguments.json)
    return common.SUCCESS
