# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser design: codes for a link."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import Any

from ..analysis import limits
from ..code_design import design
from ..multiuser_python import DESIGN_METHODS, InputError, Link
from . import common
from .threshold import report


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "design", run)
    common.add_link_argument(parser)
    option = parser.add_argument
    option("-o", "--out", type=Path, required=True, metavar="OUT.yml", help="to write")
    option(
        "--snr", type=common.decibels, metavar="A", help="in dB: the highest rates here"
    )
    option(
        "--goal",
        choices=("threshold", "rates"),
        help="by default rates if --snr is given or a rate is missing; "
        "with threshold, --snr is a target to meet",
    )
    option("--method", choices=DESIGN_METHODS, default=DESIGN_METHODS[0])
    option(
        "--degrees",
        type=common.small_numbers(",", "2,3,10"),
        default=(),
        metavar="2,3,...",
        help="the allowed variable degrees (default: as suit the length)",
    )
    option(
        "--iterations",
        type=common.small_number,
        metavar="N",
        help="the budget (default: the receivers')",
    )
    option(
        "--length",
        type=common.small_number,
        metavar="N",
        help="of the codes (default: the link's, or 16384)",
    )
    option(
        "--single-user",
        action="store_true",
        help="design each code for a channel of its own, as a baseline",
    )
    option(
        "--protograph",
        type=common.small_numbers("x", "3x5", 2),
        metavar="ROWSxCOLUMNS",
        help="give every message the best base matrix of this shape",
    )
    common.add_protograph_options(parser)
    option(
        "--tries",
        type=common.small_number,
        default=1,
        metavar="N",
        help="build N matrices for each message, and keep the one that simulates best",
    )
    common.add_seed_option(parser, "the random methods and the codes")
    common.add_plot_option(parser, "the result's EXIT charts")


def seeks_rates(link: Link, arguments: argparse.Namespace) -> bool:
    if arguments.goal:
        return bool(arguments.goal == "rates")
    if arguments.protograph or arguments.single_user:
        return False
    return arguments.snr is not None or limits(link).stream_rates is None


def check_target(link: Link, target_db: float) -> None:
    limit_db = limits(link).limit_snr_db
    if limit_db is not None and limit_db > target_db:
        raise InputError(
            f"{link.name}: no code reaches these rates at {target_db:g} dB: "
            f"their limit is {limit_db:.2f} dB"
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
    if arguments.parallel_edges and not arguments.protograph:
        raise InputError("--parallel-edges goes with --protograph")

    snr_db = link.snr_db if arguments.snr is None else arguments.snr
    for_rates = seeks_rates(link, arguments)
    if not for_rates and arguments.snr is not None:
        check_target(link, snr_db)
    result = design(
        link,
        snr_db if for_rates else None,
        method=arguments.method,
        degrees=arguments.degrees,
        iterations=arguments.iterations,
        single_user=arguments.single_user,
        protograph=arguments.protograph,
        parallel_edges=arguments.parallel_edges or 1,
        group=arguments.group,
        tries=arguments.tries,
        seed=arguments.seed,
        progress=sys.stderr.isatty(),
    )

    command = shlex.join(["gr_multiuser", *arguments.words])
    stopped = " (interrupted)" if result.interrupted else ""
    result.save(arguments.out, f"Made by{stopped}: {command}")
    if arguments.plot:
        result.threshold.plot(arguments.plot)
    report(result.threshold, arguments.json)

    reached_db = result.threshold.threshold_snr_db
    missed = reached_db is None or reached_db > snr_db
    if missed:
        common.warn(f"the codes need more than {snr_db:g} dB")
    if result.interrupted:
        return common.INTERRUPTED
    return common.LOST if missed and arguments.snr is not None else common.SUCCESS
