# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser bench: decoding speed."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import benchmark
from ..benchmark import air as air_benchmark
from ..benchmark import idma as idma_benchmark
from ..benchmark import mmse as mmse_benchmark
from ..benchmark import scale as scale_benchmark
from ..multiuser_python import Code, InputError, instruction_set, use_instruction_set
from . import common


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "bench", run)
    common.add_matrices_option(parser, "measure this code too")
    parser.add_argument(
        "--ebn0",
        type=common.decibels,
        action="append",
        metavar="DB",
        help="where to decode single users (default: 1.6 and 1.7)",
    )
    parser.add_argument(
        "--iterations",
        type=common.whole_number(1),
        default=benchmark.ITERATIONS,
        metavar="N",
        help="the most that a single user gets (default %(default)s)",
    )
    parser.add_argument(
        "--frames",
        type=common.whole_number(1),
        metavar="N",
        help=f"a single user's frames in a round (default {benchmark.FRAMES})",
    )
    parser.add_argument(
        "--save-frames",
        type=Path,
        metavar="FOLDER",
        help="write the single users' frames and matrices there, for other decoders",
    )
    parser.add_argument(
        "--rounds",
        type=common.whole_number(1),
        default=7,
        metavar="N",
        help="how often to time each case (default 7)",
    )
    parser.add_argument(
        "--only",
        choices=["decoders", "matrices", *TABLES],
        help="measure just this (default: everything)",
    )
    common.add_instruction_set_option(parser)


def print_decoders(results: list[dict[str, Any]]) -> None:
    header = ("code", "decoder", "point", "errors/frames", "Mbit/s", "times IT++")
    rows = [
        (
            result["code"],
            result["decoder"],
            result["point"],
            f"{result['frame_errors']}/{result['frames']}",
            f"{result['mbit_per_s']:.2f}",
            f"{result['times_itpp']:.0f}" if result["times_itpp"] else "-",
        )
        for result in results
    ]
    common.print_table([header, *rows], "<<<>>>")
    print(f"\nInformation rates on one core with {instruction_set()}.")


def measure_decoders(arguments: argparse.Namespace) -> list[dict[str, Any]]:
    codes = {path.name: Code.load(path) for path in arguments.matrix}
    only_matrices = arguments.only == "matrices"
    if only_matrices and not codes:
        raise InputError("--only matrices needs a --matrix")
    if arguments.save_frames:
        arguments.save_frames.mkdir(parents=True, exist_ok=True)
    trial = benchmark.Trial(
        arguments.ebn0 or benchmark.EBN0_DB,
        arguments.iterations,
        arguments.frames,
        arguments.save_frames,
    )
    if only_matrices:
        cases = benchmark.code_cases(codes, trial)
    else:
        cases = benchmark.standard_cases(codes, trial)
    if not benchmark.itpp_peer:
        common.warn(
            "built without IT++ (libitpp-dev), so there is nothing to compare with"
        )
    for _ in tqdm(
        range(arguments.rounds),
        desc="rounds",
        leave=False,
        disable=not sys.stderr.isatty(),
    ):
        for case in cases:
            case.run_round()
    return benchmark.summarise(cases)


def print_tables(tables: dict[str, list[dict[str, Any]]]) -> None:
    for rows in tables.values():
        cells = [
            [
                f"{value:.3g}" if isinstance(value, float) else value
                for value in row.values()
            ]
            for row in rows
        ]
        print()
        header = [key.replace("_", " ") for key in rows[0]]
        common.print_table([header, *cells], ">" * len(header))


#: By name, what measures the parts that come after the decoders, given the rounds.
TABLES: dict[str, Callable[[int], dict[str, list[dict[str, Any]]]]] = {
    "scale": lambda rounds: scale_benchmark.measure(min(rounds, 3)),
    "window": idma_benchmark.measure,
    "mmse": lambda _: mmse_benchmark.measure(),
    "air": lambda _: air_benchmark.measure(),
}


def run(arguments: argparse.Namespace) -> int:
    """Measure the decoders' speed on one core, beside IT++, and how it scales.

    The decoders take turns, and each reports the median of its rounds.
    """
    use_instruction_set(arguments.instruction_set)
    found: dict[str, Any] = {"instruction_set": instruction_set()}
    if arguments.only not in TABLES:
        found["results"] = measure_decoders(arguments)
        if not arguments.json:
            print_decoders(found["results"])
    for name, measure in TABLES.items():
        if arguments.only in (None, name):
            found[name] = measure(arguments.rounds)
            if not arguments.json:
                print_tables(found[name])
    if arguments.json:
        common.print_json(found)
    return common.SUCCESS
