# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser bench: decoding speed."""

import argparse
import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import benchmark
from ..multiuser_python import Code, instruction_set, use_instruction_set
from . import common


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "bench", run)
    parser.add_argument(
        "--matrix",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="measure this code too",
    )
    parser.add_argument(
        "--rounds",
        type=common.whole_number(1),
        default=7,
        metavar="N",
        help="how often to time each case (default 7)",
    )
    common.add_instruction_set_option(parser)


def print_results(results: list[dict[str, Any]]) -> None:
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
    print(
        f"\nInformation rates on one core with {instruction_set()}.\n"
        f"The (3,6) codes have length {benchmark.LENGTH}. "
        f"Single users get {benchmark.ITERATIONS} iterations at most."
    )


def run(arguments: argparse.Namespace) -> int:
    """Measure the decoders' speed on one core, beside IT++.

    The cases take turns, and each reports the median of its rounds.
    """
    use_instruction_set(arguments.instruction_set)
    cases = benchmark.standard_cases(
        {path.name: Code.load(path) for path in arguments.matrix}
    )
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

    results = benchmark.summarise(cases)
    if arguments.json:
        common.print_json({"instruction_set": instruction_set(), "results": results})
    else:
        print_results(results)
    return common.SUCCESS
