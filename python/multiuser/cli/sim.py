# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser sim: error rates."""

import argparse
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..multiuser_python import InputError, Link, Point, twin_warning, use_instruction_set
from ..signals import signals_held
from ..simulation import Curve, ebn0_offset_db
from ..simulation.checkpoint import Checkpoint, frames_in, usual_path
from ..simulation.cluster import world
from ..simulation.fingerprint import Fingerprints
from ..simulation.quota import Quota
from ..simulation.runner import Runner
from ..simulation.sweeps import Condition
from ..simulation.turns import turn_conditions
from ..sweep_charts import has_user_curves, joined, label_of
from . import common, sweep_options

STANDARD_OUTPUT = Path("/dev/stdout")
INPUT_SUFFIXES = (".yml", ".yaml", ".alist", ".qc", ".mtx", ".mat", ".npy", ".npz")

ROW = "{:>7} {:>9} {:>9} {:>7} {:>9}  {:<20} {:>9} {:>10} {:>8} {:>10}"
USER_ROW = "{:>27} {:>7} {:>9}  {:<20} {:>9}"
TITLES = ("frames", "errors", "FER", "95% interval", "BER", "iterations", "seconds")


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
        values = partial(sweep_options.number_range, number)
        axis.add_argument(flag, type=values, metavar="A[:STEP:B]|A,B,C", help=text)
    parser.add_argument(
        "--receiver", metavar="R", help="whose flips to sweep (default: all)"
    )
    sweep_options.add_sweep_options(parser)
    count = common.whole_number(1)
    parser.add_argument(
        "--frames", type=count, metavar="N", help="the most frames at a point"
    )
    parser.add_argument(
        "--errors", type=count, metavar="E", help="end a point at this many frame errors"
    )
    parser.add_argument(
        "--user-errors",
        type=count,
        metavar="E",
        help="end a point once each wanted message has this many",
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


def error_cells(errors: Any) -> list[str]:
    """Of a point, or of one of its messages."""
    interval = "{:.2e} .. {:.2e}".format(*errors.fer_interval)
    return [errors.frame_errors, f"{errors.fer:.2e}", interval, f"{errors.ber:.2e}"]


def print_point(at: Condition, point: Point, before: Condition | None) -> None:
    link = at.link
    if not link.is_discrete:
        title, second = "Eb/N0 dB", f"{point.ebn0_db:.2f}"
    elif point.flip is None:
        flips = (link.flip(spec.name, point.snr_db) for spec in link.receivers)
        title, second = "flips", ",".join(f"{flip:.3g}" for flip in flips)
    else:
        title, second = "flip", f"{point.flip:.4g}"
    rows = [] if before else [ROW.format("SNR dB", title, *TITLES, "throughput")]
    heading = joined(at.curve, label_of(at.swept))
    if heading and (not before or (at.curve, at.swept) != (before.curve, before.swept)):
        rows.append(f"{heading}:")
    work = f"{point.mean_iterations:.1f}", f"{point.seconds:.1f}"
    cells = f"{point.snr_db:.2f}", second, point.frames, *error_cells(point), *work
    rows.append(ROW.format(*cells, f"{point.throughput:.4f}"))
    if at.shared:
        rows[-1] += f"  {joined(*point.messages)}"
    if has_user_curves(len(point.messages)):
        users = point.messages.items()
        rows += [USER_ROW.format(name, *error_cells(errors)) for name, errors in users]
    if point.choices:
        counts = ", ".join(f"{name} {count}" for name, count in point.choices.items())
        rows.append(f"{'':8}chosen: {counts}; widened: {point.widened}")
    print(*rows, sep="\n", flush=True)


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
    if arguments.only not in (None, "fer", "ber", "throughput"):
        raise InputError("a simulation draws --only fer, ber or throughput")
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
            view = sweep_options.view_of(arguments)
            writers.callback(curve.plot, arguments.plot, bool(arguments.ebn0), **view)
        if arguments.csv:
            writers.callback(curve.save_csv, arguments.csv)
        if arguments.json:
            writers.callback(print_result, curve)


def open_checkpoint(
    link: Link, points: list[Condition], arguments: argparse.Namespace
) -> Checkpoint:
    settings = [arguments.seed, arguments.frames, arguments.errors, arguments.receiver]
    if arguments.user_errors or arguments.sweep or arguments.versus or arguments.turns:
        settings += [arguments.user_errors, [(at.curve, at.swept) for at in points]]
    variants = [at.link for at in points if (at.curve or at.swept) and not at.shared]
    run = Fingerprints(
        link,
        [settings, [(float(at.snr_db), at.flip) for at in points]],
        partial(Link.load, arguments.link, common.matrix_overrides(arguments)),
        list(dict.fromkeys(variants)),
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
    curve: Curve, points: list[Condition], runner: Runner, arguments: argparse.Namespace
) -> None:
    checkpoint = open_checkpoint(curve.link, points, arguments)
    warn_of_twins(points[0].link)
    runner = replace(runner, progress=sys.stderr.isatty(), checkpoint=checkpoint)
    before = None
    try:
        for at in runner.fill(curve, points):
            if not arguments.json:
                print_point(at, curve.curve_of(at).points[-1], before)
            before = at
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

    By default a point ends at 100 errors or 10,000 frames, and under slow fading goes on
    for a user with few errors. With errors alone as the limit, it ends after ten million
    frames at most. Ctrl-C keeps what was counted.
    """
    use_instruction_set(arguments.instruction_set)
    load = sweep_options.loader(arguments)
    check_outputs(arguments)
    sweep = sweep_options.sweep_of(
        arguments,
        snr_db=arguments.snr,
        ebn0_db=arguments.ebn0,
        flip=arguments.flip,
        receiver=arguments.receiver,
    )
    points = sweep.conditions(load)
    for link in dict.fromkeys(at.link for at in points if not at.link.is_discrete):
        ebn0_offset_db(link)  # which every point's report needs
    if arguments.turns:
        points += turn_conditions(points, arguments.turns)
    quota = Quota.of(arguments.frames, arguments.errors, arguments.user_errors)
    ranks = world() if arguments.mpi else None
    runner = Runner(quota, arguments.seed, arguments.jobs, ranks=ranks)
    curve = Curve(load({}), arguments.seed)

    if ranks is None:
        lead(curve, points, runner, arguments)
        return common.SUCCESS
    try:
        if ranks.rank == 0:
            lead(curve, points, runner, arguments)
        else:
            list(runner.fill(curve, points))
    except (Exception, KeyboardInterrupt) as error:  # the others would wait for ever
        common.warn(str(error) or "interrupted")
        sys.stdout.flush()
        ranks.Abort(common.BAD_INPUT if str(error) else common.INTERRUPTED)
    return common.SUCCESS
