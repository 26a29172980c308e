# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser limits: what information theory allows."""

import argparse
from functools import partial
from typing import Any

from ..analysis import limits
from ..analysis.densities import DENSITY_TITLES
from ..analysis.precoding import PRECODING_TITLES
from ..analysis.sweeps import add_limits
from ..multiuser_python import Link, precoding_obstacle
from ..signals import ending_at_once
from ..sweep_charts import has_user_curves
from . import common, sweep_options

LEAST_GAIN_BITS = 0.001
MOST_NAMES = 6

#: The schemes that are not held to the link's constellations.
UNBOUND = ("gaussian", "turns", "turns-peak", "turns-equal")

SCHEME_TITLES = {
    "link": "this link",
    "gaussian": "this link, with Gaussian signals",
    "noise": "interference as noise *",
    "all": "decoding everything *",
    "time-sharing": "time sharing *",
    "turns": "taking turns, same mean power",
    "turns-peak": "taking turns, same peak power",
    "turns-equal": "equal turns, same mean power",
    "flexible": "flexible decoding *",
    "split-noise": "split, interference as noise",
    "split-all": "split, decoding everything",
    "split-flexible": "split, flexible decoding",
}

SWEEP_COLUMNS = {
    "snr_db": "SNR",
    "limit_snr_db": "least SNR",
    "sum_rate": "largest sum rate",
    "outage": "outage",
}


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "limits", run)
    common.add_link_argument(parser)
    parser.add_argument(
        "--snr",
        dest="snrs",
        type=partial(sweep_options.number_range, common.decibels),
        metavar="A[:STEP:B]|A,B,C",
        help="in dB (default: the link's)",
    )
    sweep_options.add_sweep_options(parser)
    common.add_outage_option(parser)
    common.add_plot_option(parser, "the regions, or the sweep")


def modulation_name(link: Link) -> str:
    """Such as QPSK, or "its points" if the messages differ or have their own."""
    names = {message.modulation.name for message in link.messages}
    return "its points" if len(names) > 1 or "points" in names else names.pop().upper()


def print_information(result: dict[str, Any], modulation: str, is_crowded: bool) -> None:
    rows = [("receiver", "messages", "rate", modulation, "Gaussian")]
    is_discrete = "densities" in result
    if is_discrete:
        rows = [("receiver", "messages", "rate", "bits", "")]
    for receiver, bounds in result["information"].items():
        shown = list(bounds.items())
        for names, bits in shown[:1] + shown[1:][-1:] if is_crowded else shown:
            rates = [result["rates"][name] for name in names.split("+")]
            rate = "-" if None in rates else f"{sum(rates):.4f}"
            gaussian = (
                ""
                if is_discrete
                else f"{result['gaussian_information'][receiver][names]:.4f}"
            )
            if len(rates) > MOST_NAMES:
                names = f"{names.split('+')[0]}+...+{names.split('+')[-1]} ({len(rates)})"
            rows.append((receiver, names, rate, f"{bits:.4f}", gaussian))
    print(
        f"Mean information at {result['snr_db']:g} dB, given the other decoded messages:"
    )
    common.print_table(rows, "<<>>>")


def print_schemes(result: dict[str, Any], modulation: str) -> None:
    has_rates = None not in result["rates"].values() and any(result["rates"].values())
    rows = [
        (
            "scheme",
            "largest sum rate",
            "least SNR for the rates",
            "outage" * (result["outage"] is not None),
        )
    ]
    for name, scheme in result["schemes"].items():
        least = common.in_db(scheme["limit_snr_db"]) if has_rates else "no rates given"
        if least == "never" and "densities" not in result and name not in UNBOUND:
            least = f"not with {modulation}"
        outage = "" if scheme.get("outage") is None else f"{scheme['outage']:.3g}"
        rows.append((SCHEME_TITLES[name], f"{scheme['sum_rate']:.4f}", least, outage))
    print()
    common.print_table(rows, "<>>>")
    if "noise" in result["schemes"]:
        print("* with one signal for each stream")
    if "target_outage" in result:
        print_outage_notes(result)
    else:
        print(
            "The largest sum rate may leave a stream with nothing, so compare by the SNR."
        )
    if "time-sharing" in result["schemes"]:
        print(
            f"Time sharing is held to {modulation} and to its peak power. Taking turns "
            "uses the best\nconstellation, and is the baseline to beat."
        )


def print_outage_notes(result: dict[str, Any]) -> None:
    print(f"Rates keep their proportions, at an outage of {result['target_outage']:g}.")
    if has_user_curves(len(result["outages"])):
        each = (f"{name} {chance:.3g}" for name, chance in result["outages"].items())
        print(f"Each message's outage: {', '.join(each)}")
    bounds = ", ".join(f"{name} {d}" for name, d in result["singleton_bounds"].items())
    print(f"Singleton bound on the diversity from the blocks: {bounds or '-'}")


def print_densities(result: dict[str, Any]) -> None:
    print(f"\nFlip probabilities: {common.by_name(result['flip'])}")
    if None not in result["rates"].values():
        print(f"The most that the rates bear: {common.by_name(result['limit_flip'])}")
    rows = [
        (
            DENSITY_TITLES[name],
            f"{best['sum_rate']:.4f}",
            common.by_name(best["rates"]),
            common.by_name(best["ones"]),
        )
        for name, best in result["densities"].items()
    ]
    print()
    if left_out := [
        title for name, title in DENSITY_TITLES.items() if name not in result["densities"]
    ]:
        print(f"Not worked out for this link: {'; '.join(left_out)}")
    common.print_table(
        [("scheme", "sum rate", "rates", "densities of ones"), *rows], "<><<"
    )
    if result["sum_capacity"] is not None:
        print(f"The sum capacity is {result['sum_capacity']:.4f}.")


def print_precoding(schemes: dict[str, dict[str, Any]], modulation: str) -> None:
    keys = (
        "sum_rate",
        "max_min_rate",
        "constellation_sum_rate",
        "constellation_max_min_rate",
    )
    rows = [
        (
            PRECODING_TITLES[name],
            *("-" if own[k] is None else f"{own[k]:.2f}" for k in keys),
        )
        for name, own in schemes.items()
    ]
    print(f"\nWith the best precoders, for Gaussian signals and then for {modulation}:")
    common.print_table([("scheme", *["sum rate", "max-min rate"] * 2), *rows], "<>>>>")


def print_split(title: str, split: dict[str, dict[str, float]]) -> None:
    print(f"\n{title}, for a sum rate of {sum(split['rates'].values()):.4f}:")
    rows = [
        (
            name,
            f"{power:.3g}",
            f"{split['phases_deg'][name]:.0f}",
            f"{split['rates'][name]:.4f}",
        )
        for name, power in split["powers"].items()
    ]
    common.print_table([("message", "power", "phase", "rate"), *rows], "<>>>")


def run(arguments: argparse.Namespace) -> int:
    """Show what information theory allows on a link.

    A message needs only a rate here, or not even that.
    """
    if sweep_options.is_sweep(arguments):
        add = partial(add_limits, turns=arguments.turns)
        sweep_options.analyse(arguments, add, SWEEP_COLUMNS, snr_db=arguments.snrs)
        return common.SUCCESS
    found = limits(common.load_link(arguments), *arguments.snrs or [])
    common.check_plot(arguments.plot)
    with ending_at_once():
        result = found.to_dict()
    if arguments.plot:
        found.plot(arguments.plot)
    if arguments.json:
        common.print_json(result)
        return common.SUCCESS

    print_information(result, modulation_name(found.link), found.is_crowded)
    if found.is_crowded:
        print("So many bits at a time count as Gaussian signals; --json has more sets.")
    print_schemes(result, modulation_name(found.link))
    if found.link.is_discrete:
        print_densities(result)
    if result["precoding"]:
        print_precoding(result["precoding"], modulation_name(found.link))
    elif found.link.is_precoded:
        print(f"\nThe best precoders are left out: {precoding_obstacle(found.link)}.")
    if result["best_powers"] is None:
        return common.SUCCESS
    goal = " in the streams' proportions" if found.split_keeps_proportions else ""
    if len(found.best_powers.tried) > 1:
        print_split(f"Best powers{goal}", result["best_powers"])
    fixed, turned = result["best_powers"], result["best_powers_and_phases"]
    if sum(turned["rates"].values()) > sum(fixed["rates"].values()) + LEAST_GAIN_BITS:
        print_split(f"Best powers and phases{goal}", turned)
    return common.SUCCESS
