# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser design: codes for a link."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import Any

from ..analysis import limits
from ..code_design import design
from ..multiuser_python import InputError, Link
from . import common
from .threshold import report


def degree_list(text: str) -> list[int]:
    return [min(common.whole_number(2)(word), 2**31 - 1) for word in text.split(",")]


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "design", run)
    common.add_link_argument(parser)
    count = common.whole_number(1)
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        required=True,
        metavar="OUT.yml",
        help="the link file to write",
    )
    parser.add_argument(
        "--snr",
        type=common.decibels,
        metavar="A",
        help="in dB: find the highest rates here",
    )
    parser.add_argument(
        "--goal",
        choices=("threshold", "rates"),
        help="by default rates if --snr is given or a rate is missing; with threshold, --snr is a target to meet",
    )
    parser.add_argument(
        "--method", choices=("linear", "perturbation", "evolution"), default="linear"
    )
    parser.add_argument(
        "--degrees",
        type=degree_list,
        default=[],
        metavar="2,3,...",
        help="the allowed variable degrees",
    )
    parser.add_argument(
        "--iterations",
        type=count,
        metavar="N",
        help="the budget (default: the receivers')",
    )
    parser.add_argument(
        "--length",
        type=count,
        metavar="N",
        help="of the codes (default: the link's, or 16384)",
    )
    parser.add_argument(
        "--single-user",
        action="store_true",
        help="design each code for a channel of its own, as a baseline",
    )
    common.add_seed_option(parser, "the random methods")
    common.add_plot_option(parser, "the result's EXIT charts")


def check_target(link: Link, target_db: float) -> None:
    limit_db = limits(link).limit_snr_db
    if limit_db is not None and limit_db > target_db:
        raise InputError(
            f"{link.name}: no code reaches these rates at {target_db:g} dB: their limit is {limit_db:.2f} dB"
        )


def run(arguments: argparse.Namespace) -> int:
    """Design a link's codes, and write a link file with them.

    It finds the lowest threshold at the link's rates, or the highest rates at an SNR.
    Ctrl-C keeps the best codes so far.
    """
    if arguments.length:
        arguments.set.append(("length", str(arguments.length)))
    link = common.load_link(arguments)
    common.check_writable(arguments.out)
    common.check_plot(arguments.plot)
    if arguments.out.suffix.lower() not in (".yml", ".yaml"):
        raise InputError(f"{arguments.out}: a link file's name ends in .yml")

    has_rates = limits(link).stream_rates is not None
    goal = arguments.goal or (
        "threshold" if has_rates and arguments.snr is None else "rates"
    )
    if goal == "threshold" and arguments.snr is not None:
        check_target(link, arguments.snr)
    snr_db = link.snr_db if arguments.snr is None else arguments.snr
    result = design(
        link,
        snr_db if goal == "rates" else None,
        method=arguments.method,
        degrees=arguments.degrees,
        iterations=arguments.iterations and min(arguments.iterations, 2**31 - 1),
        single_user=arguments.single_user,
        seed=arguments.seed,
        progress=sys.stderr.isatty(),
    )

    stopped = " (interrupted)" if result.interrupted else ""
    result.save(
        arguments.out,
        f"Made by{stopped}: {shlex.join(['gr_multiuser', *arguments.words])}",
    )
    if arguments.plot:
        result.threshold.plot(arguments.plot)
    report(result.threshold, arguments.json)

    reached = result.threshold.threshold_snr_db
    missed = reached is None or reached > snr_db
    if missed:
        common.warn(
            f"the threshold lies above {snr_db:g} dB, so the codes need more than that"
        )
    if result.interrupted:
        return common.INTERRUPTED
    return common.LOST if missed and arguments.snr is not None else common.SUCCESS
