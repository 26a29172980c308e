# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser code: inspect, build, export and convert matrices."""

import argparse
from pathlib import Path
from typing import Any

from ..multiuser_python import Code, InputError
from . import code_make, common
from .code_report import add_output_option, diversity, punctured, report


def add_input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a matrix in any format, or a table of shifts",
    )
    common.add_matrix_options(parser)


def add_parser(commands: Any) -> None:
    summary = "Inspect, build, export and convert matrices."
    parser = commands.add_parser("code", help=summary, description=summary)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    parser = common.add_command(actions, "info", info)
    add_input_options(parser)
    parser.add_argument(
        "--blocks",
        type=common.small_number,
        metavar="N",
        help="also find its diversity on so many fading blocks",
    )
    code_make.add_parser(actions)

    parser = common.add_command(actions, "export", export)
    common.add_link_argument(parser)
    parser.add_argument("message", metavar="MESSAGE")
    add_output_option(parser)

    parser = common.add_command(actions, "convert", convert)
    add_input_options(parser)
    output = parser.add_mutually_exclusive_group(required=True)
    output.add_argument(
        "target", type=Path, nargs="?", metavar="OUT", help="the same as --out"
    )
    add_output_option(output, required=False)


def read(arguments: argparse.Namespace) -> Code:
    if arguments.file.suffix.lower() in (".yml", ".yaml"):
        raise InputError(
            f"{arguments.file}: is a link, not a matrix; `code export LINK MESSAGE` "
            "writes and describes the matrix of one of its messages"
        )
    transposed = arguments.transposed and arguments.transposed == "yes"
    code = Code.load(
        arguments.file,
        transposed,
        arguments.variable or "",
        lifting=arguments.lifting,
        shift_set=arguments.shift_set,
        generator=arguments.generator,
        layout=arguments.layout,
    )
    if arguments.punctured is not None:
        code = Code(punctured(code.matrix, arguments), code.information_columns)
    return (
        code if arguments.shortened is None else code.with_shortened(arguments.shortened)
    )


def info(arguments: argparse.Namespace) -> int:
    """Describe a matrix: its size, rank, girth and degrees."""
    code = read(arguments)
    more = diversity(code, arguments.blocks) if arguments.blocks else {}
    return report(code, arguments, None, **more)


def export(arguments: argparse.Namespace) -> int:
    """Write the matrix of one message of a link."""
    link = common.load_link(arguments)
    return report(link.code(arguments.message), arguments, arguments.out)


def convert(arguments: argparse.Namespace) -> int:
    """Write a matrix in another format."""
    return report(read(arguments), arguments, arguments.out or arguments.target)
