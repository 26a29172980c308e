# SPDX-License-Identifier: GPL-3.0-or-later
"""The numerical results of the paper on fading broadcast channels."""

from ..analysis import limits
from ..multiuser_python import Link
from ..analysis.regions import by_stream
from .experiment import Experiment, Paper

#: At the near receiver. The paper's own SNRs are 3.01 dB higher.
SNR_DB = {"bc-awgn": 2.049, "bc-rayleigh": 0.088}
PRINTED_INFORMATION = {
    "I(y;Y)": "0.274",
    "I(y;Y|z)": "0.523",
    "I(z;Y)": "0.483",
    "I(z;Y|y)": "0.735",
}


def with_share(preset: str, share: float) -> Link:
    """With that share of the power for y, and rates in the proportions of its corner."""
    y, z = "transmitters.tx1.messages.y", "transmitters.tx1.messages.z"
    powers = {f"{y}.power": share, f"{z}.power": 1 - share}
    bounds = limits(Link.load(preset, powers), SNR_DB[preset]).information()
    rates = {f"{y}.rate": bounds["rx1"]["y"], f"{z}.rate": bounds["rx2"]["z"]}
    return Link.load(preset, powers | rates)


def draw_designed_rates(run: Experiment, preset: str) -> None:
    run.chart.axes, run.chart.is_logarithmic = ("rate of y", "rate of z"), False
    found = limits(preset, SNR_DB[preset])
    run.chart.draw("superposition", found.boundary(found.best_powers.tried), "-")
    run.chart.draw("time sharing", found.boundary([found.regions["time-sharing"]]), "--")
    pairs, shares_of_limit = [], []
    for share in (0.15, 0.35, 0.6) if run.quick else (0.1, 0.2, 0.35, 0.5, 0.65, 0.8):
        link = run.design(
            with_share(preset, share), found.snr_db, family="irregular"
        ).link
        rates = [message.rate for message in link.messages]
        pairs.append(by_stream(link, rates))
        shares_of_limit.append(
            1 / limits(link, found.snr_db).regions["link"].headroom(rates)
        )
    run.chart.draw("designed codes", pairs, "o")
    run.note(
        "least share of the limit's rates", "very close", min(shares_of_limit), "", "exit"
    )


def unfaded_region(run: Experiment) -> None:
    """Unfaded broadcast channel (Figs. 2 and 4)"""
    bits = limits("bc-awgn", SNR_DB["bc-awgn"]).information()["rx1"]
    ours = (bits["y+z"] - bits["z"], bits["y"], bits["y+z"] - bits["y"], bits["z"])
    for (quantity, printed), value in zip(PRINTED_INFORMATION.items(), ours):
        run.note(quantity, printed, value, "bit")
    draw_designed_rates(run, "bc-awgn")


def rayleigh_region(run: Experiment) -> None:
    """Rayleigh broadcast channel (Fig. 3)"""
    draw_designed_rates(run, "bc-rayleigh")


def finite_length(run: Experiment) -> None:
    """Broadcast codes of length 10,000"""
    for preset in SNR_DB:
        link = Link.load(preset, {"length": 10000})
        limit = run.threshold(link)
        assert limit.threshold_snr_db is not None
        run.note(
            f"threshold above the limit, {preset}", "", limit.gap_db, basis=limit.method
        )
        start_db = round(limit.threshold_snr_db + 0.2, 1)
        found = run.waterfall(preset, link, start_db, 0.1, frames=(500, 50_000))
        above_db = found.above(limit.threshold_snr_db)
        run.note(
            f"BER 1e-4 above the threshold, {preset}", "< 1", above_db, basis=found.basis
        )


PAPER: Paper = Paper(
    "Berlin and Tuninetti, LDPC codes for fading Gaussian broadcast channels (2005)",
    {
        "bc-awgn": unfaded_region,
        "bc-rayleigh": rayleigh_region,
        "bc-finite": finite_length,
    },
)
