# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser plan: a whole link for a channel."""

import argparse
import sys
from typing import Any

from ..analysis.planning import Plan, plan
from ..analysis.precoding import PRECODING_TITLES
from ..multiuser_python import SHARINGS
from . import common, design
from .limits import SCHEME_TITLES
from .threshold import report

TITLES = (
    SCHEME_TITLES
    | PRECODING_TITLES
    | {
        "noise": "interference as noise",
        "sic": "successive cancellation (SIC)",
        "joint": "joint decoding",
        "han-kobayashi": "Han-Kobayashi",
    }
)


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "plan", run)
    common.add_link_argument(parser)
    parser.add_argument("--scheme", choices=SHARINGS, help="(default: the best)")
    design.add_shared_options(parser, "1, or 0.4 for more than two messages")


def print_schemes(found: Plan) -> None:
    rows = [
        (
            TITLES[name],
            common.in_db(scheme["limit_snr_db"]),
            "chosen" * (name == found.chosen),
        )
        for name, scheme in found.schemes.items()
        if name != "link"
    ]
    common.print_table([("scheme", "least SNR for the rates below", ""), *rows], "<><")


def print_precoded_schemes(found: Plan) -> None:
    """Each was planned for its own rates."""
    rows = [
        (
            TITLES[name],
            f"{sum(message.rate for message in one.link.messages):.2f}",
            common.in_db(one.link.snr_db),
            "chosen" * (name == found.chosen),
        )
        for name, one in found.candidates.items()
    ]
    common.print_table([("scheme", "expected sum rate", "at", ""), *rows], "<>><")


def print_messages(found: Plan) -> None:
    link = found.link
    rows = [
        (
            message.name,
            link.transmitters[message.transmitter].name,
            message.modulation.name,
            f"{message.power:.3g}",
            f"{message.phase_deg:g}",
            f"{message.rate:.4g}",
            ", ".join(spec.name for spec in link.receivers if index in spec.decodes),
        )
        for index, message in enumerate(link.messages)
    ]
    header = ("message", "from", "modulation", "power", "phase", "rate", "decoded at")
    common.print_table([header, *rows], "<<<>>><")


def comparison(found: Plan) -> str:
    if len(found.link.streams) == 1:
        return "One stream has the channel to itself."
    if found.gain_db is None:
        return "Taking turns cannot reach these rates."
    if found.beats_turns:
        gain = common.in_db(found.gain_db)
        return f"By their limits, sharing needs {gain} less than taking turns."
    standing = "as good as" if found.gain_db > -0.05 else "better than"
    return (
        f"Taking turns is {standing} sharing here, and simpler, if the transmitters can\n"
        "raise their power during their turns. The link above is the best way to share."
    )


def run(arguments: argparse.Namespace) -> int:
    """Choose how to share a channel, design the codes, and write the link.

    LINK gives the channel, who wants which stream, and the rates. With --snr or without
    rates, it finds the highest rates. Ctrl-C during the design keeps its best codes.
    """
    link = design.checked_link(arguments)
    found = plan(
        link,
        arguments.snr,
        scheme=arguments.scheme,
        effort=arguments.effort,
        low_floor=arguments.low_floor,
        asymptotic=arguments.asymptotic,
        iterations=arguments.iterations,
        seed=arguments.seed,
        progress=sys.stderr.isatty(),
    )
    design.save(found, arguments)
    if arguments.json:
        common.print_json(found.to_dict())
    else:
        if len(found.link.streams) > 1:
            (print_precoded_schemes if found.link.is_precoded else print_schemes)(found)
            print()
        print_messages(found)
        print()
        report(found.threshold, False, design.working_rows(found))
        print(f"\n{comparison(found)}")
    return design.verdict(link, found, arguments)
