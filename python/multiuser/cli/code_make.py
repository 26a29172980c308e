# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser code make: building a matrix."""

import argparse
import math
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..analysis.code_design import search_protograph
from ..multiuser_python import Code, InputError, Matrix, parse_degrees
from ..signals import ending_at_once
from . import common
from .code_report import add_output_option, punctured, report

SEEDS_FOR_GIRTH = 20
MAX_SEARCH_COLUMNS = 32

#: The options that go only with certain sources of a matrix.
COMPANIONS = {
    "lambda": ["lambda", "root"],
    "parity_lambda": ["root"],
    "node_fractions": ["lambda", "root"],
    "rho": ["lambda"],
    "rate": ["lambda"],
    "construction": ["lambda"],
    "lifting": ["lambda", "protograph", "search", "root"],
    "punctured": ["lambda", "protograph", "search", "block_weight"],
    "group": ["protograph", "search"],
    "link": ["search"],
    "parallel_edges": ["search"],
}
SOURCES = ("protograph", "search", "root", "block_weight", "lambda")


def read_degrees(arguments: argparse.Namespace) -> None:
    """Turns the texts of the degree distributions into edge fractions."""
    given = vars(arguments)
    for name in ("lambda", "parity_lambda", "rho"):
        if given[name] is not None:
            try:
                given[name] = parse_degrees(given[name], bool(arguments.node_fractions))
            except InputError as error:
                raise InputError(f"{flags(name)}: {error}") from error


def base_matrix(text: str) -> list[list[int]]:
    """1 2 0; 1 1 1, or in brackets as in a link file."""
    rows = [re.findall(r"[^\s,\[]+", row) for row in re.split(r"[;\]\n]", text)]
    words = [word for row in rows for word in row]
    if not words or not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a matrix of edge counts, such as '1 2 0; 1 1 1'"
        )
    return [[int(word) for word in row] for row in rows if row]


def add_parser(actions: Any) -> None:
    parser = common.add_command(actions, "make", run)
    source = parser.add_mutually_exclusive_group().add_argument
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
    source(
        "--root",
        type=common.small_number,
        metavar="BLOCKS",
        help="a root-LDPC code of rate 1/BLOCKS",
    )
    source(
        "--block-weight",
        type=int,
        choices=(1, 2, 3),
        help="full diversity on two blocks under maximum-likelihood decoding",
    )
    option = parser.add_argument
    option(
        "--lambda",
        metavar="DEGREES",
        help="edge fractions by variable degree: 2:0.3,3:0.7, or '0.3x + 0.7x^2', or "
        "'0 0.3 0.7'",
    )
    option(
        "--parity-lambda",
        metavar="DEGREES",
        help="the same for a root code's parity bits",
    )
    option(
        "--node-fractions",
        action="store_true",
        default=None,
        help="the degrees' fractions are of nodes, not of edges",
    )
    count = common.whole_number(1)
    option("--length", type=count, metavar="N", help="columns; a group fixes them")
    option("--rho", metavar="DEGREES", help="for the checks")
    option("--rate", type=common.fraction, metavar="R", help="instead of --rho")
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


def flags(*names: str) -> str:
    return " or ".join("--" + name.replace("_", "-") for name in names)


def check_options(given: dict[str, Any]) -> None:
    source = next((name for name in SOURCES if given[name] is not None), None)
    if source is None:
        raise InputError(f"give {flags(*SOURCES)}")
    for name, sources in COMPANIONS.items():
        if given[name] is not None and source not in sources:
            others = [other for other in sources if other != name]
            raise InputError(
                f"{flags(name)} goes with {flags(*others)}, not {flags(source)}"
            )
    if given["length"] is None and given["group"] is None:
        raise InputError("give the --length, or a --group that fixes it")


def build(arguments: argparse.Namespace, base: list[list[int]] | None, seed: int) -> Code:
    length, lambda_ = arguments.length, vars(arguments)["lambda"]
    member = {"lifting": arguments.lifting, "seed": seed}
    if arguments.root:
        return Code.root(
            length,
            arguments.root,
            lambda_=lambda_,
            parity_lambda=arguments.parity_lambda,
            **member,
        )
    if arguments.block_weight:
        matrix = Matrix.full_diversity(length, arguments.block_weight, seed)
    elif base:
        matrix = Matrix.from_protograph(base, length, group=arguments.group, **member)
    else:
        construction = arguments.construction or "quasi-cyclic"
        matrix = Matrix.from_degrees(
            length,
            lambda_,
            rate=arguments.rate,
            rho=arguments.rho,
            construction=construction,
            **member,
        )
    return Code(punctured(matrix, arguments))


def seek_girth(
    code_for: Callable[[int], Code], first_seed: int, wanted: int
) -> tuple[Code, int, float]:
    """The first code with that girth, or else the best; with its seed and girth."""
    best = None
    for seed in range(first_seed, first_seed + SEEDS_FOR_GIRTH):
        code = code_for(seed)
        if wanted == 0:
            return code, seed, math.inf
        girth = code.matrix.girth() or math.inf  # 0 means no cycle
        if best is None or girth > best[2]:
            best = code, seed, girth
        if girth >= wanted:
            break
    assert best
    return best


def run(arguments: argparse.Namespace) -> int:
    """Build a matrix from degrees or a protograph, or for block fading."""
    read_degrees(arguments)
    check_options(vars(arguments))
    common.check_writable(arguments.out)
    base = arguments.protograph
    if arguments.search:
        rows, columns = arguments.search
        if rows < columns <= MAX_SEARCH_COLUMNS:
            build(arguments, [[1] * columns], arguments.seed)  # refuses before the search
        base = search_protograph(
            rows,
            columns,
            arguments.link,
            parallel_edges=arguments.parallel_edges or 1,
            seed=arguments.seed,
            progress=sys.stderr.isatty(),
        )
    wanted = arguments.girth or 0
    with ending_at_once():
        code, seed, girth = seek_girth(
            partial(build, arguments, base), arguments.seed, wanted
        )
    report(code, arguments, arguments.out, seed=seed, protograph=base)
    if girth < wanted:
        common.warn(f"{SEEDS_FOR_GIRTH} seeds reach girth {girth}, not {wanted}")
        return common.LOST
    return common.SUCCESS
