# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser plot: charts from stored results."""

import argparse
from pathlib import Path
from typing import Any

from ..results import read_result
from . import common, sweep_options


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "plot", run)
    option = parser.add_argument
    option(
        "results",
        type=Path,
        nargs="+",
        metavar="RESULT",
        help="JSON or CSV from sim, the JSON of a sweep, or a published curve as CSV",
    )
    option(
        "-o",
        "--out",
        "--plot",
        type=Path,
        required=True,
        metavar="FILE",
        help="a .png, .pdf or .svg file",
    )
    option("--ebn0", action="store_true", help="against Eb/N0 rather than the SNR")
    sweep_options.add_view_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Draw stored error rates together in one chart."""
    from ..plots import plot_error_rates  # Matplotlib is slow to load

    common.check_plot(arguments.out)
    results = [read_result(path) for path in arguments.results]
    plot_error_rates(
        results, arguments.out, arguments.ebn0, **sweep_options.view_of(arguments)
    )
    if arguments.json:
        common.print_json({"curves": results})
    return common.SUCCESS
