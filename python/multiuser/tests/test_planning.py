# SPDX-License-Identifier: GPL-3.0-or-later
"""Taking turns, and plans."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Link
from gnuradio.multiuser.multiuser_python import run_plan
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from support import lone_user, users


def pairs_text(rates, cross_db=(0, 0), fading="fast", length=2048):
    """Two transmitters with a receiver each."""
    whole = {
        "length": length,
        "transmitters": {
            f"tx{n}": {"messages": {name: {"rate": rate} if rate else None}}
            for n, name, rate in zip((1, 2), "ab", rates)
        },
        "channel": {
            "fading": fading,
            "gains_db": {"rx1": {"tx2": cross_db[0]}, "rx2": {"tx1": cross_db[1]}},
        },
        "receivers": {"rx1": {"wants": "a"}, "rx2": {"wants": "b"}},
    }
    return json.dumps(whole)


def pairs(*arguments, **options):
    return Link.parse(pairs_text(*arguments, **options))


def candidates(link):
    rows, chosen, _ = run_plan(link, [], None, None, 0, lambda scheme: None)
    return {name: (one, db) for name, one, db in rows}, rows[chosen][0]


@pytest.mark.parametrize(
    "link, mean_db, peak_db, most_gain_db",
    [
        ("ic-sud-half-8k", -1.86, 1.15, 0.06),
        ("ic-hk", -3.88, -0.87, 0.06),
        ("ic-demo", 2.61, 5.62, 0.2),
        ("ic-qpsk", 3.91, 6.92, 0.3),
    ],
)
def test_turns_agree_with_those_of_16_qam(link, mean_db, peak_db, most_gain_db):
    """256-QAM may need a little less."""
    found = multiuser.limits(link)
    assert 0 < mean_db - found.least_snr_db("turns") < most_gain_db
    assert 0 < peak_db - found.least_snr_db("turns-peak") < most_gain_db


@pytest.mark.parametrize("fading", ["none", "fast"])
@pytest.mark.parametrize(
    "senders, listeners, snr_db", [(1, 1, -3), (2, 1, 9), (1, 2, 18)]
)
def test_one_user_takes_its_turn_with_the_best_constellation(
    fading, senders, listeners, snr_db
):
    def sum_rate(modulation, scheme):
        text = users(1, modulation, 0.5, fading, antennas=listeners).to_yaml()
        link = Link.parse(text, {"transmitters.tx1.antennas": senders})
        return multiuser.limits(link, snr_db).largest_sum_rate(scheme)

    turns = sum_rate("bpsk", "turns")
    if senders == 1:  # Alamouti's pairs of 256-QAM are beyond the exact analysis
        assert turns == approx(sum_rate("256qam", "link"), abs=0.005)
    assert turns > sum_rate("16qam", "link") - 0.005
    assert turns == approx(sum_rate("16qam", "gaussian"), rel=0.08)


def test_unequal_turns_match_a_search_over_their_shares():
    """At rates this low, 256-QAM is as good as Gaussian signals."""
    rates, gains = np.array([0.05, 0.2]), np.array([0.1, 1])
    link = Link.parse(
        pairs_text(rates.tolist(), fading="none"), {"channel.gains_db.rx1.tx1": -10}
    )
    found = multiuser.limits(link)

    def snrs(share):
        shares = np.array([share, 1 - share])
        return shares * (2 ** (rates / shares) - 1) / gains

    best = minimize_scalar(
        lambda share: snrs(share).max(), bounds=(0.02, 0.98), method="bounded"
    )
    assert found.least_snr_db("turns") == approx(10 * np.log10(best.fun), abs=0.02)
    peak = brentq(lambda snr: (rates / np.log2(1 + snr * gains)).sum() - 1, 0.01, 10)
    assert found.least_snr_db("turns-peak") == approx(10 * np.log10(peak), abs=0.02)
    at_limit = multiuser.limits(link, found.least_snr_db("turns"))
    assert at_limit.regions["turns"].headroom(rates) == approx(1, abs=0.002)


def test_a_broadcaster_shares_its_energy_between_the_turns():
    link = Link.load(
        "bc-awgn", {"transmitters.*.messages.*": {"rate": 0.05, "power": 0.5}}
    )
    gains = 10 ** (np.array(link.gains_db).ravel() / 10)

    def energy(share):
        shares = np.array([share, 1 - share])
        return (shares * (2 ** (0.05 / shares) - 1) / gains).sum()

    best = minimize_scalar(energy, bounds=(0.02, 0.98), method="bounded")
    found = multiuser.limits(link).least_snr_db("turns")
    assert found == approx(10 * np.log10(best.fun), abs=0.01)


def test_the_links_of_the_turns_keep_rate_and_mean_power():
    link = Link.load("ic-hk")
    shares = []
    for stream, alone in zip(link.streams, multiuser.turn_links(link)):
        (message,), (receiver,) = alone.messages, alone.receivers
        shares.append(sum(link.messages[m].rate for m in stream.messages) / message.rate)
        assert shares[-1] * message.power == approx(1, abs=0.002)
        assert receiver.name == f"rx{len(shares)}"
    assert Link.parse(alone.to_yaml()).messages[0].rate == approx(message.rate)
    assert sum(shares) == approx(1, abs=0.005)


def test_a_plan_for_two_equal_users(command):
    Path("l.yml").write_text(pairs_text([0.5, 0.5]))
    result = command(
        *"plan l.yml --effort 0.05 --asymptotic -o o.yml --json".split()
    ).json
    limits = {name: one["limit_snr_db"] for name, one in result["schemes"].items()}
    assert (result["chosen"], result["beats_turns"]) == ("joint", True)
    assert limits["joint"] == approx(-2.35, abs=0.02) == limits["link"]
    assert limits["joint"] < limits["turns"] < limits["sic"] < limits["noise"]
    assert result["threshold_snr_db"] < limits["turns"]
    link = Link.load("o.yml")
    assert [message.modulation.name for message in link.messages] == ["qpsk"] * 2
    assert multiuser.simulate(link, -0.8, frames=100).points[0].frame_errors == 0


def test_weak_interference_is_treated_as_noise():
    found, chosen = candidates(pairs([0.5, 0.5], (-25, -25)))
    assert chosen == "noise"
    assert [spec.decodes for spec in found["joint"][0].receivers] == [[0], [1]]


def test_an_uplink_ranks_its_schemes():
    link = users(2, "bpsk", 0.7)
    found, chosen = candidates(link)
    noise, sic, joint = (found[name][1] for name in ("noise", "sic", "joint"))
    assert chosen == "joint" and joint + 0.5 < sic < noise - 0.2


def test_a_high_snr_gets_the_constellation_that_it_allows():
    rows, chosen, _ = run_plan(
        pairs([None, None], (-99, -99), "none"), [], 9, None, 0, lambda _: None
    )
    assert [m.modulation.name for m in rows[chosen][1].messages] == ["16qam"] * 2
    rows, chosen, _ = run_plan(lone_user(None), [], 40, None, 0, lambda _: None)
    assert rows[chosen][1].messages[0].modulation.name == "256qam"


@pytest.mark.parametrize(
    "gain_db, limit_db", [("-.inf", None), (-100, approx(98, abs=3))]
)
def test_turns_are_of_no_use_without_a_path(command, gain_db, limit_db):
    setting = f"--set=channel.gains_db.rx1.tx1={gain_db}"
    schemes = command("limits", "ic-sud-half-2k", setting, "--json").json["schemes"]
    alone = multiuser.limits(users(1, "256qam", 1), 1.5).largest_sum_rate()
    for name in ("turns", "turns-peak"):
        assert schemes[name]["limit_snr_db"] == limit_db
        assert schemes[name]["sum_rate"] == approx(alone, abs=0.01)


def test_very_strong_interference_is_cancelled_at_no_cost():
    found, chosen = candidates(pairs([0.5, 0.5], (25, -25)))
    link, limit_db = found["sic"]
    assert [spec.decodes for spec in link.receivers] == [[0, 1], [1]]
    assert link.receivers[0].schedule == "successive"
    assert limit_db == approx(
        multiuser.limits(users(1, "qpsk", 0.5)).limit_snr_db, abs=0.03
    )


def test_splitting_wins_where_one_interferer_is_moderate():
    found, chosen = candidates(pairs([2, 2], (-2, 7)))
    assert chosen == "han-kobayashi"
    link, limit_db = found[chosen]
    assert (
        limit_db < found["joint"][1] - 0.3 and found["joint"][1] < found["sic"][1] + 0.03
    )
    assert multiuser.limits(link).stream_rates == approx([2, 2])
    for sender in link.transmitters:
        assert sum(link.messages[m].power for m in sender.messages) <= 1


def test_a_plan_says_when_taking_turns_is_as_good(command):
    Path("l.yml").write_text(pairs_text([0.25, 0.25], (0, 0), "none", 1024))
    outcome = command(*"plan l.yml --effort 0.01 --asymptotic -o o.yml".split())
    assert outcome.status == 0 and "Taking turns is as good as sharing" in outcome.out


def test_the_highest_rates_at_an_snr():
    link = pairs([None, None], (-20, -20), length=1024)
    found = multiuser.plan(link, -3, effort=0.02, asymptotic=True)
    first, second = (message.rate for message in found.link.messages)
    assert first == approx(second, abs=0.02) and 0.4 < first < 0.53  # the limit alone
    assert found.threshold.threshold_snr_db <= -3
    assert (
        found.schemes["noise"]["limit_snr_db"]
        < -3
        < found.schemes["turns"]["limit_snr_db"]
    )


@pytest.mark.parametrize(
    "link, settings, words",
    [
        ("l.yml", ["channel.fading=multipath", "channel.profile=eva"], "endless frames"),
        ("dmic-or", [], "not for a discrete channel"),
        ("idma-36", [], "6 streams at most"),
        ("l.yml", ["receivers.rx2.wants=a"], "no receiver wants b"),
        ("l.yml", ["transmitters.tx1.messages.a.rate=0"], "needs a rate above 0"),
        ("l.yml", ["transmitters.tx1.messages.a={}"], "every message a rate, or none"),
        ("l.yml", ["transmitters.*.messages.*.rate=7"], "more than 12 bits at a time"),
        ("l.yml", ["transmitters.tx1.messages.a.rate=8"], "7.76 at most"),
        ("l.yml", ["channel.gains_db.rx1.tx1=-.inf"], "has no path from tx1"),
    ],
)
def test_refusals(command, link, settings, words):
    Path("l.yml").write_text(pairs_text([0.5, 0.5]))
    flags = [f"--set={one}" for one in settings]
    command("plan", link, "-o", "o.yml", *flags).assert_refused(words)
    assert not Path("o.yml").exists()
