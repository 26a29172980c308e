# SPDX-License-Identifier: GPL-3.0-or-later
"""Section V of the paper on discrete interference channels."""

import json
from typing import Any

from ..analysis.densities import DENSITY_TITLES, DiscreteLimits
from ..multiuser_python import Link, Point
from ..simulation import Curve
from .experiment import Experiment, Paper

#: The best rates that the paper prints for each preset's channel and densities.
PRINTED_RATES = {
    "dmic-or": (0.1293, 0.1293),
    "dmic-or-public": (0.3344, 0.1293),
    "dmic-and": (0.1487, 0.1293),
    "dmic-two-sided": (0.0827, 0.0721),
}

# Trellises and outer codes from Tables II to V, XII and XIII.
RATE_0517 = "ones-4-of-16", {
    "lambda": {2: 0.4853, 3: 0.1141, 4: 0.4006},
    "rho": {2: 0.0001, 3: 0.4016, 4: 0.0448, 8: 0.0299, 14: 0.0348, 15: 0.4888},
}
RATE_0397 = "ones-3-of-16", {
    "lambda": {2: 0.3737, 3: 0.1608, 4: 0.4655},
    "rho": {2: 0.102, 3: 0.354, 4: 0.0401, 8: 0.0426, 14: 0.0088, 15: 0.4525},
}
OVER_TRELLIS = "ones-4-of-16", {
    "lambda": {2: 0.512632, 3: 0.264998, 4: 0.07236, 5: 0.15001},
    "rho": {
        2: 0.055807,
        3: 0.309574,
        4: 0.120516,
        8: 0.100152,
        14: 0.243143,
        15: 0.170807,
    },
}
OVER_MAPPER = "mapper-1-of-4", {
    "lambda": {2: 0.2619, 3: 0.4203, 4: 0.1729, 5: 0.1449},
    "rho": {2: 0.0158, 3: 0.4996, 4: 0.2774, 8: 0.0377, 14: 0.0615, 15: 0.108},
}


def second_user(codes: tuple[str, Any], length: int, iterations: int) -> Link:
    """On its binary symmetric channel, with a random matrix as in the paper."""
    trellis, degrees = codes
    message = {
        "inner": {"trellis": trellis},
        "code": degrees | {"construction": "random"},
    }
    link = {
        "length": length,
        "transmitters": {"tx2": {"messages": {"u2": message}}},
        "channel": {"discrete": {"rx2": [[1, 0], [0, 1]]}, "flip": 0.25},
        "receivers": {"rx2": {"iterations": iterations}},
    }
    return Link.parse(json.dumps(link))


def counts_of(point: Point) -> str:
    return f"{point.frame_errors}/{point.frames} frames"


def sweep_flips(
    run: Experiment, label: str, link: Link, flips: list[float], frames: int
) -> Curve:
    curve = run.simulate(label, link, None, flip=flips, frames=frames, errors=200)
    run.chart.axes = ("flip probability", "BER")
    run.draw(label, "ber", "flip")
    return curve


def regions(run: Experiment) -> None:
    """The AND channel's regions (Fig. 7)"""
    found = DiscreteLimits(Link.load("dmic-and"), 0)
    run.chart.axes, run.chart.is_logarithmic = ("rate of u1", "rate of u2"), False
    for scheme, style in (("outer", "k:"), ("private", "-"), ("linear", "--")):
        run.chart.draw(DENSITY_TITLES[scheme], found.hull(scheme), style)
    run.chart.draw("printed codes", [PRINTED_RATES["dmic-and"], (0.1614, 0.0995)], "o")
    run.note("sum capacity", "0.307", found.sum_capacity, "bit")


def without_codes(preset: str, mapped: bool) -> Link:
    """With no rates. `mapped` puts the AND of two bits in place of the trellis."""
    second = Link.load(preset).messages[1]
    labels = ["0", "0", "0", "1"]
    shaping = (
        {"inner": {"trellis": {"labels": [labels]}}} if mapped else {"ones": second.ones}
    )
    messages = {
        "transmitters.tx1.messages.u1": {},
        f"transmitters.tx2.messages.{second.name}": shaping,
    }
    return Link.load(preset, messages | {"length": 2**20})


def note_designed_rates(
    run: Experiment, label: str, preset: str, link: Link
) -> list[float]:
    """Each rate is set against the limit on the channel at its own threshold."""
    found = run.design(link, family="irregular", iterations=1000).link
    rates = [message.rate for message in found.messages]
    for user, snr_db in enumerate(run.threshold(found).receivers.values()):
        basis = "just beyond this channel"
        if snr_db is not None:
            most = DiscreteLimits(link, snr_db).regions["noise"].best_rates([1, 1])[user]
            share = rates[user] / most
            basis = f"{share:.1%} of the limit at its threshold, {snr_db:+.2f} dB"
        printed = f"{PRINTED_RATES[preset][user]}"
        run.note(f"{label}, user {user + 1}", printed, rates[user], "bit", basis)
    return rates


def designed_rates(run: Experiment) -> None:
    """The highest rates of long codes (Tables II, VII and X)"""
    run.chart.axes, run.chart.is_logarithmic = ("rate of user 1", "rate of user 2"), False
    presets = ["dmic-or"] if run.quick else ["dmic-or", "dmic-and", "dmic-two-sided"]
    run.chart.draw("printed", [PRINTED_RATES[preset] for preset in presets], "x")
    pairs = [
        note_designed_rates(run, name, name, without_codes(name, False))
        for name in presets
    ]
    run.chart.draw("with a trellis", pairs, "o")
    mapped = without_codes("dmic-or", True)
    run.chart.draw(
        "with a mapper",
        [note_designed_rates(run, "dmic-or, mapper", "dmic-or", mapped)],
        "s",
    )


def presets_in_simulation(run: Experiment) -> None:
    """The presets, on the paper's channels"""
    run.chart.axes = ("SNR (dB), which scales 1 - 2 flip", "BER")
    for preset in ["dmic-or"] if run.quick else PRINTED_RATES:
        link = Link.load(preset)
        curve = run.simulate(preset, link, [0, 0.15], frames=4 if run.quick else 40)
        run.draw(preset, "ber")
        rates = ", ".join(f"{m.code.k / link.length:.4f}" for m in link.messages)
        for point in curve.points:
            quantity = f"BER at {point.snr_db:g} dB, {preset}, rates {rates}"
            run.note(quantity, "", point.ber, "", counts_of(point))


def papers_ensembles(run: Experiment) -> None:
    """The paper's ensembles at length 100,000 (Fig. 9)"""
    for rate, codes in (("0.517", RATE_0517), ("0.397", RATE_0397)):
        link = second_user(codes, 400_000, 200)
        flips = [0.24, 0.245, 0.25, 0.255]
        frames = 2 if run.quick else 20
        for point in sweep_flips(run, f"rate {rate}", link, flips, frames).points:
            basis = (
                f"{counts_of(point)}, {point.iterations / point.frames:.0f} iterations"
            )
            run.note(f"BER at flip {point.flip}, rate {rate}", "", point.ber, "", basis)


def trellis_against_mapper(run: Experiment) -> None:
    """A trellis against a mapper at rate 0.1211 (section V-D)"""
    # The paper's 30 flooding iterations do about the work of 20 layered ones.
    for iterations in (20, 30):
        for name, codes, printed in (
            ("trellis", OVER_TRELLIS, "4.6e-6"),
            ("mapper", OVER_MAPPER, "8.9e-4"),
        ):
            label = f"{name}, {iterations} iterations"
            link = second_user(codes, 40_000, iterations)
            frames = 100 if run.quick else 3000
            point = sweep_flips(run, label, link, [0.23, 0.25], frames).points[0]
            run.note(
                f"BER at flip 0.23, {label}", printed, point.ber, "", counts_of(point)
            )


PAPER: Paper = Paper(
    "Dabirnia, Tanc, Sharifi and Duman, Code design for discrete memoryless interference "
    "channels (2018)",
    {
        "dmic-regions": regions,
        "dmic-rates": designed_rates,
        "dmic-presets": presets_in_simulation,
        "dmic-ensembles": papers_ensembles,
        "dmic-mapper": trellis_against_mapper,
    },
)
