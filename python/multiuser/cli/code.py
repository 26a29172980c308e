# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser code: inspect, build, export and convert matrices."""

import argparse
import math
import signal
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..multiuser_python import Code, Matrix, format_columns
from . import common


def degree_distribution(text: str) -> dict[int, float]:
    """2:0.3,3:0.7, also in braces as in a link file. A lone degree is all the edges."""
    entries = text.strip("{} ").split(",")
    try:
        pairs = [entry.split(":") if ":" in text else (entry, "1") for entry in entries]
        distribution = {int(degree): float(fraction) for degree, fraction in pairs}
    except ValueError:
        distribution = {}
    if len(distribution) != len(entries) or any(abs(d) >= 2**31 for d in distribution):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list of degrees and edge fractions, such as 2:0.3,3:0.7"
        )
    return distribution


def fraction(text: str) -> float:
    numerator, _, denominator = text.partition("/")
    return float(numerator) / (float(denominator or 1) or math.nan)


@contextmanager
def ending_at_once_on_ctrl_c() -> Iterator[None]:
    """Python would notice it only after a long call into C++."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an alist or a .qc file")
    parser.add_argument(
        "--transposed",
        choices=("yes", "no"),
        help="whether an alist file gives its rows first",
    )
    common.add_puncturing_option(parser)


def add_output_option(parser: Any, required: bool = True) -> None:
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        required=required,
        metavar="FILE",
        help="an .alist or a .qc file",
    )


def add_make_options(parser: argparse.ArgumentParser) -> None:
    count = common.whole_number(1)
    parser.add_argument(
        "--length", type=count, required=True, metavar="N", help="columns"
    )
    parser.add_argument(
        "--lambda",
        dest="lambda_",
        type=degree_distribution,
        required=True,
        metavar="DEGREES",
        help="edge fractions by variable degree, such as 2:0.3,3:0.7",
    )
    parser.add_argument(
        "--rho",
        type=degree_distribution,
        metavar="DEGREES",
        help="the same by check degree",
    )
    parser.add_argument("--rate", type=fraction, metavar="R", help="instead of --rho")
    parser.add_argument(
        "--construction", choices=("quasi-cyclic", "peg"), default="quasi-cyclic"
    )
    parser.add_argument("--lifting", type=count, metavar="Z", help="the circulants' size")
    common.add_seed_option(parser, "the construction")
    common.add_puncturing_option(parser)
    add_output_option(parser)


def add_parser(commands: Any) -> None:
    summary = "Inspect, build, export and convert matrices."
    parser = commands.add_parser("code", help=summary, description=summary)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    add_input_options(common.add_command(actions, "info", info))
    add_make_options(common.add_command(actions, "make", make))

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


def punctured(matrix: Matrix, arguments: argparse.Namespace) -> Matrix:
    return (
        matrix
        if arguments.punctured is None
        else matrix.with_punctured(arguments.punctured)
    )


def read(arguments: argparse.Namespace) -> Code:
    transposed = arguments.transposed and arguments.transposed == "yes"
    code = Code.load(arguments.file, transposed)
    return (
        code if arguments.punctured is None else Code(punctured(code.matrix, arguments))
    )


def count_degrees(lists: Iterable[list[int]]) -> dict[int, int]:
    return dict(sorted(Counter(map(len, lists)).items()))


def describe(code: Code) -> dict[str, Any]:
    matrix = code.matrix
    return {
        "n": code.n,
        "k": code.k,
        "checks": matrix.rows,
        "rank": code.n - code.k,
        "edges": matrix.edges,
        "girth": matrix.girth() or None,
        "transmitted": code.length,
        "rate": code.rate,
        "lifting": matrix.lifting,
        "variable_degrees": count_degrees(map(matrix.column, range(matrix.columns))),
        "check_degrees": count_degrees(map(matrix.row, range(matrix.rows))),
        "information_columns": format_columns(code.information_columns),
        "punctured_columns": format_columns(matrix.punctured),
    }


def for_reading(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{count} of degree {degree}" for degree, count in value.items())
    if isinstance(value, str) and value.count(",") > 8:
        return ",".join(value.split(",")[:8]) + ", ... (--json lists all)"
    return f"{value:.6g}" if isinstance(value, float) else str(value or "none")


def report(code: Code, arguments: argparse.Namespace, out: Path | None = None) -> int:
    facts = describe(code)
    if out:
        code.matrix.save(out)
    if arguments.json:
        common.print_json(facts)
    else:
        common.print_table(
            ((key.replace("_", " "), for_reading(value)) for key, value in facts.items()),
            "<<",
        )
    return common.SUCCESS


def info(arguments: argparse.Namespace) -> int:
    """Describe a matrix: its size, rank, girth and degrees."""
    return report(read(arguments), arguments)


def make(arguments: argparse.Namespace) -> int:
    """Build a matrix from degree distributions."""
    common.check_writable(arguments.out)
    with ending_at_once_on_ctrl_c():
        matrix = Matrix.from_degrees(
            arguments.length,
            arguments.lambda_,
            rate=arguments.rate,
            rho=arguments.rho,
            seed=arguments.seed,
            construction=arguments.construction,
            lifting=arguments.lifting,
        )
        code = Code(punctured(matrix, arguments))
    return report(code, arguments, arguments.out)


def export(arguments: argparse.Namespace) -> int:
    """Write the matrix of one message of a link."""
    link = common.load_link(arguments)
    return report(link.code(arguments.message), arguments, arguments.out)


def convert(arguments: argparse.Namespace) -> int:
    """Write a matrix in another format."""
    return report(read(arguments), arguments, arguments.out or arguments.target)
