# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser design: codes for a link."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import Any

from ..analysis.code_design import FAMILIES, GOALS, Design, design
from ..multiuser_python import DESIGN_METHODS, InputError, Link
from . import common
from .threshold import report

FOR_REAL = "which real frames need; `--goal real-rates` lowers the rates instead"


def add_shared_options(parser: argparse.ArgumentParser, usual_effort: str) -> None:
    """Those that `plan` has too."""
    option = parser.add_argument
    option("-o", "--out", type=Path, required=True, metavar="OUT.yml", help="to write")
    option(
        "--snr", type=common.decibels, metavar="A", help="in dB: the highest rates here"
    )
    option(
        "--effort",
        type=float,
        metavar="X",
        help=f"a factor on the time of a multi-edge search (default {usual_effort})",
    )
    option(
        "--low-floor",
        action="store_true",
        help="give up some SNR for a much lower error floor, as shared links always do",
    )
    option(
        "--asymptotic",
        action="store_true",
        help="go by the threshold of infinitely long codes, and simulate no real frames",
    )
    option(
        "--iterations",
        type=common.small_number,
        metavar="N",
        help="for the receivers (default: their own)",
    )
    option(
        "--length",
        type=common.small_number,
        metavar="N",
        help="of the codes (default: the link's, or 16384)",
    )
    common.add_seed_option(parser, "the random methods and the codes")
    common.add_plot_option(parser, "what `threshold` would")


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "design", run)
    common.add_link_argument(parser)
    add_shared_options(parser, "1")
    parser.set_defaults(effort=1)
    option = parser.add_argument
    option(
        "--goal",
        choices=GOALS,
        help="by default rates if --snr is given or a rate is missing; "
        "with threshold, --snr is a target to meet; real-rates are those that frames of "
        "the real length reach",
    )
    option(
        "--family",
        choices=FAMILIES,
        default="auto",
        help="auto (the default) designs both, and keeps the one that simulates better",
    )
    option("--method", choices=DESIGN_METHODS, default=DESIGN_METHODS[0])
    option(
        "--degrees",
        type=common.small_numbers(",", "2,3,10"),
        default=(),
        metavar="2,3,...",
        help="the allowed variable degrees (default: as suit the length)",
    )
    option(
        "--budget",
        type=common.small_number,
        metavar="N",
        help="design for so many iterations (default: the receivers')",
    )
    option(
        "--single-user",
        action="store_true",
        help="design each code for a channel of its own, as a baseline",
    )
    option(
        "--protograph",
        type=common.small_numbers("x", "3x5", 2),
        metavar="ROWSxCOLUMNS",
        help="give every message the best base matrix of this shape",
    )
    common.add_protograph_options(parser)
    option(
        "--check-degrees",
        choices=("auto", "even", "free"),
        default="auto",
        help="auto (the default) frees them for codes over a trellis",
    )
    option(
        "--matched",
        action="store_true",
        help="replace IDMA's coupled codes by block codes that match the detector",
    )
    option(
        "--repeat",
        type=common.small_number,
        metavar="N",
        help="IDMA's repetition (default: chosen)",
    )
    option("--root", action="store_true", help="give every message a root-LDPC code")
    option(
        "--draws",
        type=common.small_number,
        default=20_000,
        metavar="N",
        help="of each receiver's gains under slow fading (default 20000)",
    )
    common.add_outage_option(parser)
    option(
        "--tries",
        type=common.small_number,
        default=1,
        metavar="N",
        help="build N matrices for each message, and keep the one that simulates best",
    )


def run(arguments: argparse.Namespace) -> int:
    """Design a link's codes, and write a link file with them.

    It finds the lowest threshold at the link's rates, or the highest rates at an SNR.
    Ctrl-C keeps the best codes so far.
    """
    link = checked_link(arguments)

    result = design(
        link,
        arguments.snr,
        goal=arguments.goal,
        method=arguments.method,
        degrees=arguments.degrees,
        iterations=arguments.iterations,
        budget=arguments.budget,
        single_user=arguments.single_user,
        protograph=arguments.protograph,
        parallel_edges=arguments.parallel_edges or 1,
        group=arguments.group,
        root=arguments.root,
        draws=arguments.draws,
        check_degrees=arguments.check_degrees,
        matched=arguments.matched,
        repeat=arguments.repeat,
        family=arguments.family,
        effort=arguments.effort,
        low_floor=arguments.low_floor,
        asymptotic=arguments.asymptotic,
        tries=arguments.tries,
        seed=arguments.seed,
        progress=sys.stderr.isatty(),
    )

    save(result, arguments)
    if arguments.json:
        common.print_json(result.to_dict())
    report(result.threshold, arguments.json, working_rows(result))
    return verdict(link, result, arguments)


def checked_link(arguments: argparse.Namespace) -> Link:
    """Loads the link, and makes sure that the results can be written."""
    if arguments.length:
        arguments.set.append(("length", str(arguments.length)))
    link = common.load_link(arguments)
    common.check_writable(arguments.out)
    common.check_plot(arguments.plot)
    if arguments.out.suffix.lower() not in (".yml", ".yaml"):
        raise InputError(f"{arguments.out}: a link file's name ends in .yml")
    return link


def save(result: Design, arguments: argparse.Namespace) -> None:
    command = shlex.join(["gr_multiuser", *arguments.words])
    stopped = " (interrupted)" if result.interrupted else ""
    result.save(arguments.out, f"Made by{stopped}: {command}")
    if arguments.plot:
        result.threshold.plot(arguments.plot)


def working_rows(result: Design) -> list[tuple[str, str]]:
    if not (working := result.working):
        return []
    counts = ", ".join(
        f"{point.frame_errors}/{point.frames} at {point.snr_db:.2f} dB"
        for point in working.points[-2:]
    )
    title = f"FER {working.target_fer:g}, simulated"
    return [(title, f"{common.in_db(working.snr_db)}  (frames lost: {counts})")]


def verdict(link: Link, result: Design, arguments: argparse.Namespace) -> int:
    """The exit status, with a warning if the codes miss the SNR that was asked for."""
    written, asked = result.link, result.threshold.link
    reached_db = result.threshold.threshold_snr_db
    target_db = 0 if link.is_discrete else arguments.snr
    missed = target_db is not None and (reached_db is None or reached_db > target_db)
    is_changed = written is not asked
    if result.working and not (missed or is_changed):
        target_db = written.snr_db
        missed = result.needed_snr_db > target_db
    if missed:
        need = "a better channel" if link.is_discrete else f"more than {target_db:g} dB"
        common.warn(f"the codes need {need}")
    if link.is_discrete and is_changed:
        flips = {spec.name: written.flip(spec.name) for spec in written.receivers}
        common.warn(f"lowered the link's flips to {common.by_name(flips)}, {FOR_REAL}")
    elif is_changed and not missed:
        common.warn(f"raised the link's snr_db to {written.snr_db:g}, {FOR_REAL}")
    elif written.snr_db not in (link.snr_db, arguments.snr):
        common.warn(f"raised the link's snr_db to {written.snr_db:g}, for its codes")
    if result.interrupted:
        return common.INTERRUPTED
    return common.LOST if missed else common.SUCCESS
