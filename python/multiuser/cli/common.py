# SPDX-License-Identifier: GPL-3.0-or-later
"""Options and output that the commands share."""

import argparse
import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from ..multiuser_python import MAX_DB, TABLE_LAYOUTS, InputError, Link, instruction_sets

SUCCESS = 0
LOST = 1
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


def warn(message: str) -> None:
    with suppress(OSError):  # a closed terminal must not keep results from being saved
        print(f"gr_multiuser: {message}", file=sys.stderr)


def add_command(
    commands: Any,
    name: str,
    run: Callable[[argparse.Namespace], int],
    json_help: str = "print one JSON object",
) -> argparse.ArgumentParser:
    """Adds a command that is described by the docstring of `run`."""
    text = run.__doc__ or ""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=text.splitlines()[0], description=text
    )
    parser.set_defaults(run=run)
    parser.add_argument("--json", action="store_true", help=json_help)
    return parser


def checked_number(
    text: str, read: Callable[[str], float], fits: Callable[[float], bool], wanted: str
) -> float:
    """For an argument type. Its refusal says that the text is not what is `wanted`."""
    with suppress(ValueError):
        if fits(value := read(text.replace("\N{MINUS SIGN}", "-"))):
            return value
    raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")


def decibels(text: str) -> float:
    wanted = f"a number of dB from -{MAX_DB} to {MAX_DB}"
    return checked_number(text, float, lambda value: abs(value) <= MAX_DB, wanted)


def fraction(text: str) -> float:
    """An argument type that also takes 3/16."""
    numerator, _, denominator = text.partition("/")
    return float(numerator) / (float(denominator or 1) or math.nan)


def probability(text: str) -> float:
    return checked_number(text, fraction, lambda p: 0 <= p <= 1, "a number from 0 to 1")


def whole_number(least: int) -> Callable[[str], int]:
    """An argument type that also takes 1e6."""
    wanted = f"a whole number from {least} to 2^63 - 1"

    def read(text: str) -> float:
        return int(text) if text.isdigit() else float(text)

    def fits(value: float) -> bool:
        return least <= value < 2**63 and value == int(value)

    return lambda text: int(checked_number(text, read, fits, wanted))


def small_number(text: str, least: int = 1) -> int:
    """What C++ could not hold is cut to a value that it will refuse."""
    return min(whole_number(least)(text), 2**31 - 1)


def small_numbers(
    separator: str, example: str, count: int | None = None
) -> Callable[[str], tuple[int, ...]]:
    """An argument type for a list, which may stand in brackets."""

    def parse(text: str) -> tuple[int, ...]:
        words = text.lower().strip("()[] ").split(separator)
        if len(words) != (count or len(words)) or not all(map(str.strip, words)):
            raise argparse.ArgumentTypeError(f"{text!r} is not of the form {example}")
        return tuple(map(small_number, words))

    return parse


def setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not KEY=VALUE, such as length=2048"
        )
    return key.strip(), value


def add_override_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        type=setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key of the link, such as receivers.rx1.iterations=50; "
        "* stands for every entry",
    )


def add_link_argument(parser: argparse.ArgumentParser, **options: Any) -> None:
    text = "a link file, a preset or a matrix"
    parser.add_argument("link", type=Path, metavar="LINK", help=text, **options)
    add_override_option(parser)
    add_matrix_options(parser)


def add_matrix_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--transposed",
        choices=("yes", "no"),
        help="whether a matrix file holds the transpose (an alist file: its rows first)",
    )
    parser.add_argument(
        "--variable",
        metavar="NAME",
        help="which matrix of a .mat or .npz file (default: H, or the only one)",
    )
    parser.add_argument(
        "--lifting",
        type=small_number,
        metavar="Z",
        help="the size of the circulants, for a table of shifts or a base graph",
    )
    parser.add_argument(
        "--layout",
        choices=TABLE_LAYOUTS,
        help="what a table's numbers are, where they could be more than one of these",
    )
    parser.add_argument(
        "--shift-set",
        type=whole_number(0),
        metavar="I",
        help="which set of shifts, from 0, if the table lists several",
    )
    parser.add_argument(
        "--generator",
        action=argparse.BooleanOptionalAction,
        help="whether the file holds the generator matrix G in place of H",
    )
    add_puncturing_option(parser)
    parser.add_argument(
        "--shortened",
        metavar="COLUMNS",
        help="information columns that are 0 and are not sent, such as 0-111",
    )


def matrix_settings(arguments: argparse.Namespace) -> dict[str, str]:
    """Keys of a link's `code`, with their values in YAML."""
    settings = {
        "transposed": {"yes": "true", "no": "false"}.get(arguments.transposed),
        "variable": arguments.variable and quoted(arguments.variable),
        "lifting": arguments.lifting,
        "set": arguments.shift_set,
        "layout": arguments.layout,
        "generator": {True: "true", False: "false"}.get(arguments.generator),
        "punctured": arguments.punctured,
        "shortened": arguments.shortened,
    }
    return {key: str(value) for key, value in settings.items() if value is not None}


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def matrix_overrides(arguments: argparse.Namespace) -> dict[str, str]:
    settings = matrix_settings(arguments).items()
    return {f"transmitters.*.messages.*.code.{key}": value for key, value in settings}


def add_snr_option(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument("--snr", type=decibels, metavar="A", help=text)


def add_matrices_option(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument(
        "--matrix", type=Path, action="append", default=[], metavar="FILE", help=text
    )


def add_outage_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--outage",
        metavar="P",
        help="the target under slow fading (default: the link's, or 0.1)",
    )


def add_flip_option(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--flip",
        type=probability,
        metavar="P",
        help=f"on a discrete channel, at every receiver: {purpose} (default: the link's)",
    )


def load_link(arguments: argparse.Namespace, more: dict[str, Any] | None = None) -> Link:
    """With the overrides of the flags, and any `more`."""
    overrides = dict(arguments.set) | matrix_overrides(arguments) | (more or {})
    if vars(arguments).get("outage") is not None:
        if not Link.load(arguments.link, overrides).is_slow:
            raise InputError(
                f"{arguments.link}: only slow fading has an outage probability"
            )
        overrides["channel.target_outage"] = arguments.outage
    return Link.load(arguments.link, overrides)


def add_plot_option(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help=f"draw {what} (.png, .pdf or .svg)"
    )


def add_puncturing_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--punctured",
        metavar="COLUMNS",
        help="columns that are not sent, from 0, such as 2048-2559",
    )


def add_protograph_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--parallel-edges",
        type=small_number,
        metavar="N",
        help="the largest entry of a base matrix in the search (default 1)",
    )
    parser.add_argument(
        "--group",
        type=small_numbers(",", "29,7,7", 3),
        metavar="P,Q,S",
        help="lift by the non-abelian group of order P Q, such as 29,7,7",
    )


def add_seed_option(parser: argparse.ArgumentParser, of_what: str) -> None:
    parser.add_argument(
        "--seed",
        type=whole_number(0),
        default=1,
        metavar="S",
        help=f"of {of_what} (default 1)",
    )


def add_instruction_set_option(parser: argparse.ArgumentParser) -> None:
    names = instruction_sets()
    parser.add_argument(
        "--instruction-set",
        default=names[0],
        metavar="NAME",
        help=f"one of {', '.join(names)} (default {names[0]})",
    )


def check_writable(path: Path | None) -> None:
    """Finds out before a long run, rather than after it."""
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")


def check_plot(path: Path | None) -> None:
    if path:
        from ..plots import picture_format  # Matplotlib is slow to load

        check_writable(path)
        picture_format(path)


def in_db(value: float | None) -> str:
    return "never" if value is None else f"{value:.2f} dB"


def by_name(values: dict[str, float | None]) -> str:
    return ", ".join(
        f"{name} {'none' if value is None else format(value, '.4f')}"
        for name, value in values.items()
    )


def print_json(result: dict[str, Any], file: TextIO | None = None) -> None:
    print(json.dumps(result, indent=2, allow_nan=False), file=file)


def table_lines(rows: Iterable[Sequence[object]], alignment: str) -> list[str]:
    """`alignment` has < or > for each column."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return [
        "  ".join(map("{:{}{}}".format, row, alignment, widths)).rstrip() for row in cells
    ]


def print_table(rows: Iterable[Sequence[object]], alignment: str) -> None:
    for line in table_lines(rows, alignment):
        print(line)
