# SPDX-License-Identifier: GPL-3.0-or-later
"""What the actions of `gr_multiuser code` share: they describe a code and write it."""

import argparse
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..multiuser_python import Code, Matrix, format_columns, singleton_bound
from . import common


def add_output_option(parser: Any, required: bool = True) -> None:
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        required=required,
        metavar="FILE",
        help="an .alist, a .qc or an .mtx file",
    )


def punctured(matrix: Matrix, arguments: argparse.Namespace) -> Matrix:
    if arguments.punctured is None:
        return matrix
    return matrix.with_punctured(arguments.punctured)


def count_degrees(lists: Iterable[list[int]]) -> dict[int, int]:
    return dict(sorted(Counter(map(len, lists)).items()))


def describe(code: Code) -> dict[str, Any]:
    matrix = code.matrix
    return {
        "n": code.n,
        "k": code.k,
        "checks": matrix.rows,
        "rank": code.n - code.k - len(code.shortened_columns),
        "edges": matrix.edges,
        "girth": matrix.girth() or None,
        "transmitted": code.length,
        "rate": code.rate,
        "lifting": matrix.lifting,
        "variable_degrees": count_degrees(map(matrix.column, range(matrix.columns))),
        "check_degrees": count_degrees(map(matrix.row, range(matrix.rows))),
        "information_columns": format_columns(code.information_columns),
        "punctured_columns": format_columns(matrix.punctured),
        "shortened_columns": format_columns(code.shortened_columns),
    }


def diversity(code: Code, blocks: int) -> dict[str, Any]:
    found = code.as_plain().matrix.diversity(blocks)
    return {
        "blocks": blocks,
        "singleton_bound": singleton_bound(code.rate, blocks),
        "diversity_ml": found.maximum_likelihood,
        "diversity_iterative": found.iterative,
        "full_diversity_ml": found.maximum_likelihood == blocks,
        "full_diversity_iterative": found.iterative == blocks,
        "protected_columns": format_columns(found.protected_columns),
    }


def for_reading(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{count} of degree {degree}" for degree, count in value.items())
    if isinstance(value, list):
        return "; ".join(" ".join(map(str, row)) for row in value)
    if isinstance(value, str) and value.count(",") > 8:
        return ",".join(value.split(",")[:8]) + ", ... (--json lists all)"
    if value is None or value == "":
        return "none"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def report(
    code: Code, arguments: argparse.Namespace, out: Path | None = None, **more: object
) -> int:
    if out:  # a matrix file knows of puncturing only
        code = code.as_plain()
    facts = describe(code) | more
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
