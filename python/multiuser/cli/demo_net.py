# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser demo --net: busy stations on the simulated air, in simulated time."""

import argparse
from dataclasses import replace
from typing import Any

from ..multiuser_python import InputError
from ..net.simulation import UNFADED, WARM_UP_SECONDS, SimulatedNetwork
from ..net.status import ALIGNMENT, PeerMeter, table_rows
from . import common

STATIONS, SNR_DB, SECONDS = 4, 3, 3

TITLES = {
    "with_cancellation": "{stations} busy stations at {snr_db:g} dB send to a gateway, "
    "which takes their collisions apart",
    "without_cancellation": "The same network without cancellation",
    "alone": "One station alone, which is what perfect turns would deliver",
}


def measure(stations: int, snr_db: float, seed: int, cancels: bool) -> dict[str, Any]:
    paths = replace(UNFADED, seed=seed % 2**20)
    network = SimulatedNetwork([snr_db] * stations, paths, cancels=cancels)
    flows, meter = [(n + 1, 0) for n in range(stations)], PeerMeter()
    network.flood(flows, WARM_UP_SECONDS)
    meter.measure(network.ends[0].peers(), WARM_UP_SECONDS)
    network.flood(flows, SECONDS)
    peers = meter.measure(network.ends[0].peers(), WARM_UP_SECONDS + SECONDS)
    return {"goodput": sum(peer["goodput_in"] for peer in peers), "peers": peers}


def run(arguments: argparse.Namespace) -> int:
    if (
        arguments.files
        or arguments.out
        or arguments.link
        or arguments.set
        or arguments.air
    ):
        raise InputError("--net takes only --snr, --seed and --json")
    snr_db = SNR_DB if arguments.snr is None else arguments.snr
    report: dict[str, Any] = {"stations": STATIONS, "snr_db": snr_db, "seconds": SECONDS}
    for name, title in TITLES.items():
        stations = 1 if name == "alone" else STATIONS
        cancels = name != "without_cancellation"
        own = report[name] = measure(stations, snr_db, arguments.seed, cancels)
        if not arguments.json:
            print(f"{title.format(**report)}: {own['goodput'] / 1e3:.0f} kbit/s\n")
            common.print_table(table_rows(own["peers"]), ALIGNMENT)
            print(flush=True)
    if arguments.json:
        common.print_json(report)
    else:
        print(
            f"These are the gateway's tables, over {SECONDS} simulated seconds at 1 MS/s."
        )
    return common.SUCCESS if report["with_cancellation"]["goodput"] else common.LOST
