# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser air --net: the air between a gateway and its stations."""

import argparse
import time
from contextlib import closing
from dataclasses import asdict

from ..air.emulator.impairments import Impairments
from ..air.emulator.live_star import LiveStar
from ..air.emulator.star import StarAir
from ..multiuser_python import InputError
from . import common

SNR_DB = 20
#: These have no meaning in a network, or are not emulated there.
UNUSED_FLAGS = "set transmitter receiver format load impulses gain_step_db".split()


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--net",
        action="store_true",
        help="join `net` programs, with no LINK: the first source and the first sink are "
        "the gateway's, and the others the stations'",
    )
    parser.add_argument(
        "--station-snr",
        type=common.decibels,
        nargs="+",
        metavar="A",
        help="with --net, one for each station, in place of --snr",
    )


def station_snrs_db(arguments: argparse.Namespace) -> list[float]:
    unused = [
        f"--{name.replace('_', '-')}" for name in UNUSED_FLAGS if vars(arguments)[name]
    ]
    unused += [f"--{one.kind}" for one in arguments.carriers or ()]
    if unused or arguments.link:
        raise InputError(f"--net goes without {unused[0] if unused else 'a LINK'}")
    ends, stations = [*arguments.source, *arguments.sink], len(arguments.source) - 1
    if any(one.kind != "zmq" for one in ends):
        raise InputError("with --net, all sources and sinks are zmq:")
    if stations < 1 or len(arguments.sink) != stations + 1:
        raise InputError(
            "--net needs a source and a sink for the gateway, and then for each station"
        )
    snr_db = SNR_DB if arguments.snr is None else arguments.snr
    snrs_db: list[float] = arguments.station_snr or [snr_db] * stations
    if len(snrs_db) != stations:
        raise InputError(
            f"--station-snr needs one value per station: {stations}, not {len(snrs_db)}"
        )
    return snrs_db


def run(arguments: argparse.Namespace, impairments: Impairments) -> int:
    snrs_db = station_snrs_db(arguments)
    air, rate = StarAir(snrs_db, impairments), impairments.sample_rate
    with closing(LiveStar(air, arguments.source, arguments.sink, rate)) as live:
        while not live.last_heard or time.monotonic() < live.last_heard + arguments.wait:
            live.step()
    if arguments.json:
        common.print_json({"snrs_db": snrs_db, "impairments": asdict(impairments)})
    return common.SUCCESS
