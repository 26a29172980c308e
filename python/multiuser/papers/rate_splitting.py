# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate-splitting multiple access, on the channel of Mao, Clerckx and Li."""

import numpy as np

from ..analysis.precoding import PRECODING_TITLES, PrecodingLimits
from ..multiuser_python import Link, run_plan
from ..simulation import simulate
from .experiment import Experiment, Paper, counts

#: The sum rates of a public reproduction of the paper, by theta in ninths of pi.
PRINTED_SUM_RATES = {
    1: (9.87, 8.65, 11.69, 12.58),
    2: (13.23, 8.65, 13.53, 14.26),
    3: (14.71, 8.65, 14.71, 15.00),
    4: (15.25, 8.64, 15.25, 15.28),
}

#: One code for every rate, since a design for each point would take minutes.
STOCK_CODE = {"lambda": {2: 0.23, 3: 0.37, 8: 0.4}}
#: The SINR that each message gets beyond what a designed code needs. The best counts.
MARGINS_DB = (0.3, 0.7, 1.2)

#: Where each preset's frames start to decode.
WATERFALLS_DB = {"rsma": (19.6, 19.7, 19.8), "rsma-overloaded": (18.9, 19.0, 19.1)}


def at_angle(theta: float) -> Link:
    gains = [[np.cos(theta * n), np.sin(theta * n)] for n in range(4)]
    return Link.load("rsma", {"channel.matrix.rx2.bs": gains})


def regions(run: Experiment) -> None:
    """Rate regions at theta = pi/9 and 20 dB, with Gaussian signals"""
    chart = PrecodingLimits(Link.load("rsma"), 20).charts()[0]
    run.chart.axes, run.chart.lines = chart.axes, chart.lines
    run.chart.is_logarithmic = False
    for ninths, printed in PRINTED_SUM_RATES.items():
        found = PrecodingLimits(at_angle(ninths * np.pi / 9), 20).best_rates()
        for (name, rates), value in zip(found.items(), printed):
            quantity = f"sum rate at theta = {ninths} pi/9, {PRECODING_TITLES[name]}"
            run.note(quantity, f"{value:.2f}", sum(rates), "bit", "search")


def throughput(run: Experiment) -> None:
    """Coded throughput at theta = pi/9, with equal rates"""
    run.chart.axes = ("SNR (dB)", "bits per channel use")
    run.chart.is_logarithmic = False
    link = Link.load("rsma", {"length": 1024} if run.quick else {})
    snrs_db, frames = ((10, 20), 4) if run.quick else ((0, 5, 10, 15, 20, 25), 50)
    best: dict[str, dict[float, float]] = {}
    for snr_db in snrs_db:
        for margin_db in MARGINS_DB[-1:] if run.quick else MARGINS_DB:
            rows, _, _ = run_plan(link, [], snr_db, None, margin_db, lambda _: None)
            for name, planned, _ in rows:
                coded = planned.with_overrides(
                    {"transmitters.*.messages.*.code": STOCK_CODE}
                )
                (point,) = simulate(coded, frames=frames, seed=run.seed).points
                rate = sum(one.code.k for one in coded.messages) / coded.length
                own = best.setdefault(name, {})
                own[snr_db] = max(own.get(snr_db, 0), rate * (1 - point.fer))
    limits = [PrecodingLimits(link, snr_db).best_rates_along() for snr_db in snrs_db]
    for colour, (name, own) in enumerate(best.items()):
        title = PRECODING_TITLES[name]
        run.chart.draw(title, own.items(), f"o-C{colour}")
        sums = (sum(one[name]) for one in limits)
        run.chart.draw(f"{title}, Gaussian limit", zip(snrs_db, sums), f"--C{colour}")
        run.note(f"throughput at 20 dB, {title}", "", own[20], "bit", f"{frames} frames")


def joint_decoding(run: Experiment) -> None:
    """Joint decoding against SIC"""
    run.chart.axes = ("SNR (dB)", "FER")
    frames = 2 if run.quick else 200
    for preset, snrs_db in WATERFALLS_DB.items():
        for schedule in "joint", "successive":
            link = Link.load(preset, {"receivers.*.schedule": schedule})
            label = f"{preset}, {schedule}"
            curve = run.simulate(label, link, snrs_db, frames=frames)
            run.draw(label, "fer")
            lost = sum(curve.column("frame_errors"))
            run.note(f"lost, {label}", "", float(lost), "frames", counts(*curve.points))


PAPER: Paper = Paper(
    "Mao, Clerckx and Li, Rate-splitting multiple access for downlink communication "
    "systems, 2018",
    {"rsma-regions": regions, "rsma-throughput": throughput, "rsma-sic": joint_decoding},
)
