# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser plot: charts from stored results."""

import argparse
from pathlib import Path
from typing import Any

from ..results import read_result
from . import common


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "plot", run)
    option = parser.add_argument
    option("results", type=Path, nargs="+", metavar="RESULT", help="JSON or CSV from sim")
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
    option("--only", choices=("fer", "ber"), help="one of the two error rates")


def run(arguments: argparse.Namespace) -> int:
    """Draw stored error rates together in one chart."""
    from ..plots import plot_error_rates  # Matplotlib is slow to load

    common.check_plot(arguments.out)
    results = [read_result(path) for path in arguments.results]
    plot_error_rates(results, arguments.out, arguments.ebn0, arguments.only)
    if arguments.json:
        common.print_json({"curves": results})
    return common.SUCCESS
