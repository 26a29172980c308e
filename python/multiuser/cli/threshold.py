# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser threshold: where a link's codes start to decode."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from typing import Any

from ..analysis import Threshold, threshold
from ..chart import Chart, draw_charts
from ..analysis.densities import with_flips_at
from ..analysis.idma import draw_loads, loads
from ..analysis.sweeps import add_thresholds
from ..multiuser_python import InputError, Link
from . import common, sweep_options

SWEEP_COLUMNS = {
    "threshold_snr_db": "threshold",
    "limit_snr_db": "limit",
    "gap_db": "gap",
}


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "threshold", run)
    common.add_link_argument(parser)
    parser.add_argument(
        "--method",
        choices=("exit", "de"),
        default="exit",
        help="EXIT analysis (default), or density evolution",
    )
    common.add_snr_option(parser, "in dB, for the stability (default: the link's)")
    parser.add_argument(
        "--users",
        type=partial(sweep_options.number_range, common.small_number),
        metavar="A[:STEP:B]",
        help="the gap to capacity for these counts of IDMA users",
    )
    parser.add_argument(
        "--repeat",
        type=common.small_numbers(",", "4,10"),
        default=(),
        metavar="4,10,...",
        help="the repetitions to go with --users (default: the link's)",
    )
    sweep_options.add_sweep_options(parser, has_turns=False)
    common.add_flip_option(parser, "for the stability")
    common.add_outage_option(parser)
    common.add_plot_option(parser, "EXIT charts, or the error rate under slow fading")


def list_rates(link: Link, rates: list[float]) -> str:
    by_name = {m.copy_of or m.name: rate for m, rate in zip(link.messages, rates)}
    listed = ", ".join(f"{name} {rate:.4g}" for name, rate in by_name.items())
    has_copies = len(by_name) < len(rates)
    return f"{listed} each, {sum(rates):.4g} in all" if has_copies else listed


def coupling_rows(found: Threshold) -> list[tuple[str, str]]:
    endless = found.without_termination_loss
    if endless is None:
        return []
    rows = [
        (
            "without termination loss",
            list_rates(found.link, [*endless["rates"].values()]),
        ),
        ("  limit", common.in_db(endless["limit_snr_db"])),
        ("  gap", "-" if endless["gap_db"] is None else common.in_db(endless["gap_db"])),
    ]
    if found.uncoupled_threshold_snr_db is not None:
        rows.append(
            ("uncoupled threshold", common.in_db(found.uncoupled_threshold_snr_db))
        )
    return rows


def report_loads(link: Link, arguments: argparse.Namespace) -> int:
    found = loads(link, arguments.users, arguments.repeat)
    if arguments.plot:
        draw_loads(chart := Chart(link.name, ("", "")), found)
        draw_charts([chart], arguments.plot)
    if arguments.json:
        common.print_json({"link": link.name, "loads": [asdict(load) for load in found]})
        return common.SUCCESS
    rows = [
        (
            load.users,
            load.repeat,
            f"{load.sum_rate:.4g}",
            *map(common.in_db, (load.threshold_snr_db, load.limit_snr_db, load.gap_db)),
        )
        for load in found
    ]
    header = ("users", "repetition", "sum rate", "threshold", "limit", "gap")
    common.print_table([header, *rows], ">>>>>>")
    print("Rates and limits leave out any termination loss.")
    return common.SUCCESS


def report_sweep(arguments: argparse.Namespace) -> int:
    for flag in "users", "repeat", "snr", "flip":
        if getattr(arguments, flag) not in (None, ()):
            raise InputError(f"--{flag} does not go with a sweep")
    add = partial(add_thresholds, method=arguments.method)
    found = sweep_options.analyse(arguments, add, SWEEP_COLUMNS)
    points = chain(found.points, *found.beside.values())
    for warning in dict.fromkeys(text for point in points for text in point["warnings"]):
        common.warn(warning)
    return common.SUCCESS


def report(found: Threshold, as_json: bool, more: Sequence[tuple[str, str]] = ()) -> None:
    """With `as_json`, it only warns. `more` rows follow that of the threshold."""
    for warning in found.warnings:
        common.warn(warning)
    if as_json:
        return
    rates = list_rates(found.link, [message.rate for message in found.link.messages])

    def in_db(value: float | None) -> str:
        return "none" if value is None and found.warnings else common.in_db(value)

    each = ", ".join(f"{name} {in_db(value)}" for name, value in found.receivers.items())
    unstable = [
        name
        for name, condition in found.stability.items()
        if condition["growth"] is None or condition["growth"] >= 1
    ]
    rows = [
        ("rates", rates),
        ("threshold", f"{in_db(found.threshold_snr_db)}  ({each})"),
        ("limit", common.in_db(found.limit_snr_db)),
        ("gap", "-" if found.gap_db is None else common.in_db(found.gap_db)),
        (
            "stable" if found.link.is_discrete else f"stable at {found.link.snr_db:g} dB",
            "no: " + ", ".join(unstable) if unstable else "yes",
        ),
    ]
    if found.threshold_flip and found.limit_flip:
        rows.insert(2, ("as a probability", common.by_name(found.threshold_flip)))
        rows.insert(4, ("as a probability", common.by_name(found.limit_flip)))
    if found.word_error_rate is not None:
        rows.insert(1, ("target outage", f"{found.link.target_outage:g}"))
        rows.append((f"FER at {found.link.snr_db:g} dB", f"{found.word_error_rate:.3g}"))
    after = [name for name, _ in rows].index("limit")
    rows[after:after] = more
    common.print_table(rows + coupling_rows(found), "<<")
    if found.threshold_snr_db is None and not found.warnings:
        beyond = found.limit_snr_db is None
        common.warn(
            "no code decodes these rates at any SNR; `limits` shows why"
            if beyond
            else "the rates fit, but these codes never get rid of all errors"
        )


def run(arguments: argparse.Namespace) -> int:
    """Find the least SNR at which a link's codes decode, if infinitely long."""
    if sweep_options.is_sweep(arguments):
        return report_sweep(arguments)
    link = judged = common.load_link(arguments)
    if arguments.flip is not None:
        judged = link.with_flip(arguments.flip)
    if arguments.snr is not None and link.is_discrete:
        judged = with_flips_at(judged, arguments.snr)
    elif arguments.snr is not None:
        arguments.set.append(("channel.snr_db", f"{arguments.snr:f}"))
        link = judged = common.load_link(arguments)
    common.check_plot(arguments.plot)
    if arguments.users:
        return report_loads(link, arguments)
    if arguments.repeat:
        raise InputError("--repeat goes with --users")
    found = threshold(link, arguments.method)
    if judged is not link:
        found.stability = replace(found, link=judged).stability
    if arguments.plot:
        found.plot(arguments.plot)
    if arguments.json:
        common.print_json(found.to_dict())
    report(found, arguments.json)
    return common.SUCCESS
