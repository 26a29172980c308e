# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser sim: error rates."""

import argparse
import math
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from ..simulation.checkpoint import Checkpoint, frames_in, usual_path
from ..simulation.cluster import world
from ..simulation.fingerprint import Fingerprints
from ..signals import signals_held
from ..multiuser_python import InputError, Link, twin_warning, use_instruction_set
from ..simulation import Condition, Curve, conditions, ebn0_offset_db, sweep
from . import common

MAX_POINTS = 10_000
STANDARD_OUTPUT = Path("/dev/stdout")
INPUT_SUFFIXES = (".yml", ".yaml", ".alist", ".qc", ".mtx", ".mat", ".npy", ".npz")

ROW = "{:>7} {:>9} {:>9} {:>7} {:>9}  {:<20} {:>9} {:>10} {:>8}"
TITLES = ("frames", "errors", "FER", "95% interval", "BER", "iterations", "seconds")


def number_range(number: Callable[[str], float], text: str) -> list[float]:
    """A, A:B in steps of 1, or A:STEP:B."""
    if "," in text:
        raise argparse.ArgumentTypeError(
            f"{text!r} has a comma; write a decimal point, and a range as A:STEP:B"
        )
    numbers = [number(part) for part in text.split(":")]
    if len(numbers) > 3:
        raise argparse.ArgumentTypeError(f"{text!r} is neither A nor A:STEP:B")
    first, last = numbers[0], numbers[-1]
    step = numbers[1] if len(numbers) == 3 else 1
    steps = (last - first) / step if step else -1
    if not (steps == 0 or 1 - 1e-9 <= steps < MAX_POINTS):
        raise argparse.ArgumentTypeError(
            f"steps of {step:g} do not lead from {first:g} to {last:g} within "
            f"{MAX_POINTS} points; the order is A:STEP:B"
        )
    return [
        round(first + index * step, 9) for index in range(math.floor(steps + 1e-9) + 1)
    ]


def seconds(text: str) -> float:
    if not (value := float(text)) >= 0:
        raise ValueError(text)
    return value


def file_or_standard_output(text: str) -> Path:
    return STANDARD_OUTPUT if text == "-" else Path(text)


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "sim", run)
    common.add_link_argument(parser)
    axis = parser.add_mutually_exclusive_group()
    for flag, number, text in (
        ("--snr", common.decibels, "in dB (default: the link's)"),
        ("--ebn0", common.decibels, "in dB, instead of the SNR"),
        ("--flip", common.probability, "the flip probability of a discrete channel"),
    ):
        values = partial(number_range, number)
        axis.add_argument(flag, type=values, metavar="A[:STEP:B]", help=text)
    parser.add_argument(
        "--receiver", metavar="R", help="whose flips to sweep (default: all)"
    )
    count = common.whole_number(1)
    parser.add_argument(
        "--frames", type=count, metavar="N", help="the most frames at a point"
    )
    parser.add_argument(
        "--errors", type=count, metavar="E", help="end a point at this many frame errors"
    )
    common.add_seed_option(parser, "payloads, gains and noise")
    parser.add_argument(
        "--jobs", type=count, metavar="J", help="threads (default: one for each core)"
    )
    parser.add_argument(
        "--csv",
        type=file_or_standard_output,
        metavar="FILE",
        help="write a row for each point (- is stdout)",
    )
    parser.add_argument(
        "--mpi", action="store_true", help="share the frames among the ranks of mpirun"
    )
    parser.add_argument(
        "--checkpoint",
        type=Path,
        metavar="FILE",
        help="where a long run keeps its counts (default: sim-*.checkpoint, here)",
    )
    parser.add_argument(
        "--checkpoint-seconds",
        type=seconds,
        default=10,
        metavar="S",
        help="how often (default 10)",
    )
    parser.add_argument(
        "--resume", action="store_true", help="go on from the checkpoint, if there is one"
    )
    common.add_plot_option(parser, "the curve")
    common.add_instruction_set_option(parser)


def print_point(link: Link, point: dict[str, Any], is_first: bool) -> None:
    if "flip" not in point:
        title, second = "Eb/N0 dB", f"{point['ebn0_db']:.2f}"
    elif point["flip"] is None:
        flips = (link.flip(spec.name, point["snr_db"]) for spec in link.receivers)
        title, second = "flips", ",".join(f"{flip:.3g}" for flip in flips)
    else:
        title, second = "flip", f"{point['flip']:.4g}"
    if is_first:
        print(ROW.format("SNR dB", title, *TITLES))
    row = ROW.format(
        f"{point['snr_db']:.2f}",
        second,
        point["frames"],
        point["frame_errors"],
        f"{point['fer']:.2e}",
        "{:.2e} .. {:.2e}".format(*point["fer_interval"]),
        f"{point['ber']:.2e}",
        f"{point['mean_iterations']:.1f}",
        f"{point['seconds']:.1f}",
    )
    if point["choices"]:
        counts = ", ".join(f"{name} {count}" for name, count in point["choices"].items())
        row += f"\n{'':8}chosen: {counts}; widened: {point['widened']}"
    print(row, flush=True)


def holds_other_data(path: Path) -> bool:
    """Matrices and transition tables come as CSV too."""
    if path == STANDARD_OUTPUT or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(100)
    return bool(start) and b"snr_db" not in start


def check_outputs(arguments: argparse.Namespace) -> None:
    common.check_writable(arguments.csv)
    common.check_plot(arguments.plot)
    if arguments.csv:
        others = [path.resolve() for path in (arguments.link, arguments.plot) if path]
        if (
            arguments.csv.resolve() in others
            or arguments.csv.suffix.lower() in INPUT_SUFFIXES
            or holds_other_data(arguments.csv)
        ):
            raise InputError(
                f"{arguments.csv}: the CSV could overwrite a link, a matrix, a table or "
                "the plot; only earlier results are replaced"
            )


def warn_of_twins(link: Link) -> None:
    warnings = (twin_warning(link, index) for index in range(len(link.receivers)))
    if warning := next(filter(None, warnings), None):
        common.warn(warning)


def print_result(curve: Curve) -> None:
    common.print_json(curve.to_dict())
    sys.stdout.flush()


def write_results(curve: Curve, arguments: argparse.Namespace) -> None:
    """Each is tried even if another fails. The stack runs them from the last."""
    if not curve.points:
        return
    with ExitStack() as writers:
        if arguments.plot:
            writers.callback(curve.plot, arguments.plot, ebn0=bool(arguments.ebn0))
        if arguments.csv:
            writers.callback(curve.save_csv, arguments.csv)
        if arguments.json:
            writers.callback(print_result, curve)


def open_checkpoint(
    link: Link, points: list[Condition], arguments: argparse.Namespace
) -> Checkpoint:
    settings = [arguments.seed, arguments.frames, arguments.errors, arguments.receiver]
    run = Fingerprints(
        link,
        [settings, [(float(at.snr_db), at.flip) for at in points]],
        partial(Link.load, arguments.link, common.matrix_overrides(arguments)),
    )
    path = arguments.checkpoint or usual_path(run.whole)
    if arguments.resume and not (arguments.checkpoint or path.exists()):
        older = usual_path(run.of_format_1)
        path = older if older.exists() else path
    common.check_writable(arguments.checkpoint)
    if arguments.checkpoint and path.exists() and not arguments.resume:
        raise InputError(f"{path}: it exists; add --resume, or remove it")
    checkpoint = Checkpoint(path, run, arguments.checkpoint_seconds)
    stored = checkpoint.stored_points()
    if arguments.resume:
        checkpoint.points = stored
        if not path.exists():
            common.warn(f"there is no {path}, so this run starts anew")
    elif stored:
        common.warn(
            f"this run starts anew; {path} keeps its {frames_in(stored)} frames for "
            "--resume until this run has more"
        )
    return checkpoint


def keep_counts(checkpoint: Checkpoint) -> None:
    if checkpoint.points and checkpoint.save():
        common.warn(f"--resume goes on from {checkpoint.path}")


def lead(
    link: Link, points: list[Condition], ranks: Any, arguments: argparse.Namespace
) -> None:
    checkpoint = open_checkpoint(link, points, arguments)
    warn_of_twins(link)
    curve = Curve(link, arguments.seed)
    settings = arguments.frames, arguments.errors, arguments.seed, arguments.jobs
    try:
        for point in sweep(points, *settings, sys.stderr.isatty(), checkpoint, ranks):
            curve.points.append(point)
            if not arguments.json:
                print_point(link, curve.describe(point), is_first=len(curve.points) == 1)
    except BaseException:
        with signals_held():
            keep_counts(checkpoint)
            write_results(curve, arguments)
        raise
    with signals_held():
        try:
            write_results(curve, arguments)
        except (InputError, OSError):
            keep_counts(checkpoint)
            raise
        checkpoint.remove()


def run(arguments: argparse.Namespace) -> int:
    """Measure a link's error rates.

    Without --frames and --errors, a point ends at 100 errors or 10,000 frames; with
    --errors alone, after ten million frames at most. Ctrl-C keeps what was counted.
    """
    use_instruction_set(arguments.instruction_set)
    link = common.load_link(arguments)
    check_outputs(arguments)
    points = conditions(
        link, arguments.snr, arguments.ebn0, arguments.flip, arguments.receiver
    )
    if not link.is_discrete:
        ebn0_offset_db(link)  # which every point's report needs

    if not arguments.mpi:
        lead(link, points, None, arguments)
        return common.SUCCESS

    ranks = world()
    try:
        if ranks.rank == 0:
            lead(link, points, ranks, arguments)
        else:
            settings = arguments.frames, arguments.errors, arguments.seed, arguments.jobs
            list(sweep(points, *settings, False, None, ranks))
    except (Exception, KeyboardInterrupt) as error:  # the others would wait for ever
        common.warn(str(error) or "interrupted")
        sys.stdout.flush()
        ranks.Abort(common.BAD_INPUT if str(error) else common.INTERRUPTED)
    return common.SUCCESS
