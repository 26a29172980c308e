# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser trellis: nonlinear trellis codes."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from ..multiuser_python import InputError, Trellis, write_whole_file
from ..signals import ending_at_once
from . import common

SHOWN_TERMS = 12
DENSITY_TOLERANCE = 0.005


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("trellis", help="Design and inspect trellis codes.")
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    info = common.add_command(actions, "info", run_info)
    info.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a trellis file, or a ready-made one's name",
    )

    design = common.add_command(actions, "design", run_design)
    option = design.add_argument
    option(
        "--memory",
        type=common.whole_number(0),
        default=4,
        metavar="M",
        help="in bits, for 2^M states; 0 is a mapper (default 4)",
    )
    option(
        "--rate",
        type=common.small_numbers("/", "1/4", 2),
        default=(1, 4),
        metavar="K/N",
        help="bits into and out of a section (default 1/4)",
    )
    option(
        "--density",
        "--ones",
        type=common.probability,
        default=0.5,
        metavar="P",
        help="of ones (default 0.5)",
    )
    option("-o", "--out", type=Path, metavar="OUT.yml", help="to write")
    common.add_seed_option(design, "the search")


def report(code: Trellis, as_json: bool) -> None:
    distances = code.distances()
    fields = ("zeros_to_ones", "ones_to_zeros", "probability")
    spectrum = [
        {key: getattr(term, key) for key in fields} for term in distances.spectrum
    ]
    if distances.catastrophic:
        common.warn("the code is catastrophic: two endless paths have the same outputs")
    if as_json:
        keys = ("states", "input_bits", "output_bits", "rate", "density", "labels")
        return common.print_json(
            {key: getattr(code, key) for key in keys}
            | {
                "free_distance": distances.free_distance,
                "catastrophic": distances.catastrophic,
                "spectrum": spectrum,
            }
        )
    rows = [
        ("states", code.states),
        ("rate", f"{code.input_bits}/{code.output_bits}"),
        ("density of ones", f"{code.density:.4g}"),
        ("free distance", distances.free_distance),
    ]
    common.print_table(rows, "<<")
    print("\nThe outputs that one wrong input bit changes:")
    terms = [[f"{value:.4g}" for value in term.values()] for term in spectrum]
    common.print_table([("0 to 1", "1 to 0", "probability"), *terms[:SHOWN_TERMS]], ">>>")
    if len(terms) > SHOWN_TERMS:
        print(f"and {len(terms) - SHOWN_TERMS} more, which --json lists")


def run_info(arguments: argparse.Namespace) -> int:
    """Show a trellis's density of ones and its distances."""
    report(Trellis.load(arguments.file), arguments.json)
    return common.SUCCESS


def run_design(arguments: argparse.Namespace) -> int:
    """Search for the labels with the largest free distance."""
    common.check_writable(arguments.out)
    if arguments.out and arguments.out.suffix.lower() not in (".yml", ".yaml"):
        raise InputError(f"{arguments.out}: a trellis file's name ends in .yml")
    with ending_at_once():
        code = Trellis.design(
            arguments.memory, *arguments.rate, arguments.density, arguments.seed
        )
    if abs(code.density - arguments.density) > DENSITY_TOLERANCE:
        common.warn(f"the nearest density at this size is {code.density:.4g}")
    if arguments.out:
        command = shlex.join(["gr_multiuser", *arguments.words]).replace("\n", " ")
        write_whole_file(arguments.out, f"# Made by: {command}\n{code.to_yaml()}")
    report(code, arguments.json)
    if not arguments.out and not arguments.json:
        print(f"\n{code.to_yaml()}", end="")
    return common.SUCCESS
