# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser code make: a matrix from degree distributions or from a protograph."""

import argparse
import math
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ..code_design import search_protograph
from ..multiuser_python import Code, InputError, Matrix
from . import common
from .code_report import add_output_option, punctured, report

SEEDS_FOR_GIRTH = 20

#: The options that go only with certain sources of a matrix.
COMPANIONS = {
    "rho": ["lambda"],
    "rate": ["lambda"],
    "construction": ["lambda"],
    "group": ["protograph", "search"],
    "link": ["search"],
    "parallel_edges": ["search"],
}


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


def base_matrix(text: str) -> list[list[int]]:
    """1 2 0; 1 1 1, or in brackets as in a link file."""
    rows = [re.findall(r"[^\s,\[]+", row) for row in re.split(r"[;\]\n]", text)]
    words = [word for row in rows for word in row]
    if not words or not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a matrix of edge counts, such as '1 2 0; 1 1 1'"
        )
    return [[int(word) for word in row] for row in rows if row]


def fraction(text: str) -> float:
    numerator, _, denominator = text.partition("/")
    return float(numerator) / (float(denominator or 1) or math.nan)


def add_parser(actions: Any) -> None:
    parser = common.add_command(actions, "make", run)
    source = parser.add_mutually_exclusive_group(required=True).add_argument
    source(
        "--lambda",
        type=degree_distribution,
        metavar="DEGREES",
        help="edge fractions by variable degree, such as 2:0.3,3:0.7",
    )
    source(
        "--protograph",
        type=base_matrix,
        metavar="ROWS",
        help="a base matrix, such as '1 2 0; 1 1 1'",
    )
    source(
        "--search",
        type=common.small_numbers("x", "3x5", 2),
        metavar="ROWSxCOLUMNS",
        help="find the base matrix of this shape with the lowest threshold",
    )
    option = parser.add_argument
    count = common.whole_number(1)
    option("--length", type=count, metavar="N", help="columns; a group fixes them")
    option("--rho", type=degree_distribution, metavar="DEGREES", help="for the checks")
    option("--rate", type=fraction, metavar="R", help="instead of --rho")
    option("--construction", choices=("quasi-cyclic", "peg", "random"))
    option("--link", type=Path, help="to search for (default: one unfaded user)")
    common.add_protograph_options(parser)
    option("--lifting", type=count, metavar="Z", help="the circulants' size")
    option(
        "--girth",
        type=count,
        metavar="G",
        help=f"try up to {SEEDS_FOR_GIRTH} seeds for cycles no shorter than this",
    )
    common.add_seed_option(parser, "the construction")
    common.add_puncturing_option(parser)
    add_output_option(parser)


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


def check_options(given: dict[str, Any]) -> None:
    for name, sources in COMPANIONS.items():
        if given[name] is not None and all(given[source] is None for source in sources):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} goes with --{' or --'.join(sources)}")
    if given["length"] is None and given["group"] is None:
        raise InputError("give the --length, or a --group that fixes it")


def builder(
    arguments: argparse.Namespace, base: list[list[int]] | None
) -> Callable[..., Matrix]:
    if base:
        return partial(
            Matrix.from_protograph, base, arguments.length, group=arguments.group
        )
    return partial(
        Matrix.from_degrees,
        arguments.length,
        vars(arguments)["lambda"],
        rate=arguments.rate,
        rho=arguments.rho,
        construction=arguments.construction or "quasi-cyclic",
    )


def seek_girth(
    build: Callable[..., Matrix], first_seed: int, wanted: int
) -> tuple[Matrix, int, float]:
    """The first matrix with that girth, or else the best; with its seed and girth."""
    best = None
    for seed in range(first_seed, first_seed + SEEDS_FOR_GIRTH):
        matrix = build(seed=seed)
        girth = (wanted and matrix.girth()) or math.inf
        if best is None or girth > best[2]:
            best = matrix, seed, girth
        if girth >= wanted:
            break
    assert best
    return best


def run(arguments: argparse.Namespace) -> int:
    """Build a matrix from degree distributions or from a protograph."""
    check_options(vars(arguments))
    common.check_writable(arguments.out)
    base = arguments.protograph
    if arguments.search:
        rows, columns = arguments.search
        base = search_protograph(
            rows,
            columns,
            arguments.link,
            parallel_edges=arguments.parallel_edges or 1,
            seed=arguments.seed,
            progress=sys.stderr.isatty(),
        )
    build = partial(builder(arguments, base), lifting=arguments.lifting)
    wanted = arguments.girth or 0
    with ending_at_once_on_ctrl_c():
        matrix, seed, girth = seek_girth(build, arguments.seed, wanted)
        code = Code(punctured(matrix, arguments))
    report(code, arguments, arguments.out, seed=seed, protograph=base)
    if girth < wanted:
        common.warn(f"the best of {SEEDS_FOR_GIRTH} seeds has girth {girth}, not {wanted}")
        return common.LOST
    return common.SUCCESS
