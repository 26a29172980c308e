# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits, thresholds and design under slow fading."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Link
from pytest import approx
from support import information_by_quadrature, lone_user

#: BPSK carries half a bit here.
HALF_BIT_SNR = 10 ** (-0.28232)


def quasi_static(rate, antennas=1, **code):
    link = lone_user(rate, "quasi-static", code=code or {"lambda": {3: 1}})
    return Link.parse(link.to_yaml(), {"transmitters.tx1.antennas": antennas})


@pytest.mark.parametrize("snr_db", [0, 15, 40])
def test_a_lone_user_has_the_closed_forms(snr_db):
    x = HALF_BIT_SNR / 10 ** (snr_db / 10)
    assert multiuser.limits(quasi_static(0.5), snr_db).outage == approx(
        -np.expm1(-x), rel=0.005
    )
    two = multiuser.limits(quasi_static(0.5, antennas=2), snr_db)
    assert two.outage == approx(1 - np.exp(-2 * x) * (1 + 2 * x), rel=0.01)
    x = (2**0.5 - 1) / 10 ** (snr_db / 10)
    assert two.outage_of("gaussian") == approx(
        1 - np.exp(-2 * x) * (1 + 2 * x), rel=0.015
    )


def test_two_blocks():
    curve = multiuser.limits("root-36").curve()
    found = [curve.probability(ebn0_db - 3.0103) for ebn0_db in (10, 15, 20, 25)]
    assert found == approx([3.14e-2, 3.66e-3, 3.84e-4, 3.91e-5], rel=0.02)
    assert multiuser.limits("root-36").limit_snr_db + 3.0103 == approx(17.89, abs=0.03)


@pytest.mark.parametrize(
    "preset, expected",
    [("ic-slow-sud", [0.076, 0.104, 0.070]), ("ic-slow-flexible", [0.107, 0.142, 0.097])],
)
def test_the_interference_channels(preset, expected):
    found = multiuser.limits(preset)
    assert [found.outage_of(name) for name in ("noise", "all", "flexible")] == approx(
        expected, rel=0.03
    )


def test_a_decodable_region_is_where_the_information_suffices():
    found = multiuser.limits("ic-slow-flexible")
    for own, other in found.gain_boundary(0, "noise")[10:170:40]:
        gains = [own, other * 10 ** (3 / 20)]
        bits = information_by_quadrature(gains, 5) - information_by_quadrature(
            gains[1:], 5
        )
        assert bits == approx(0.2, abs=0.006)
    assert multiuser.limits("root-36", 0).gain_boundary()[90] == approx(
        [HALF_BIT_SNR**0.5] * 2, rel=0.01
    )


def test_block_erasures_count_the_patterns():
    erasures = {"channel.fading": "block-erasure", "channel.erasure_probability": 0.2}
    for preset, blocks in (("root-36", 2), ("root-third", 3)):
        link = Link.load(preset, erasures | {"channel.snr_db": 20, "length": 360})
        assert multiuser.limits(link).outage == approx(0.2**blocks)
        assert multiuser.threshold(link).word_error_rate == approx(0.2**blocks)
        assert multiuser.simulate(link, frames=20000).points[0].fer == approx(
            0.2**blocks, rel=0.2
        )


def test_the_command_with_rate_splitting(command):
    Path("l.yml").write_text(
        """
        transmitters:
          tx1: {messages: {u: {power: 0.3, rate: 0.2}, w: {power: 0.7, rate: 0.2}}}
          tx2: {messages: {v: {rate: 0.2}}}
        receivers: {rx1: {wants: [u, w]}, rx2: {wants: v, decodes: [v, w]}}
        channel: {fading: quasi-static}
        """
    )
    result = command(*"limits l.yml --snr 8 --outage 0.2 --json".split()).json
    outages = {name: scheme["outage"] for name, scheme in result["schemes"].items()}
    assert result["outage"] == outages["link"] and result["target_outage"] == 0.2
    for name in ("link", "split-noise", "split-all"):
        assert outages["split-flexible"] <= 1.01 * outages[name]
    for scheme in result["schemes"].values():
        fits = scheme["sum_rate"] > sum(result["rates"].values())
        assert fits == ((scheme["limit_snr_db"] or 99) < 8) == (scheme["outage"] < 0.2)
    command("limits", "mac", "--outage", "0.1").assert_refused("only slow fading")


def test_the_command_draws_and_names_the_singleton_bound(command):
    assert "m1 3" in command("limits", "root-third").out
    command("limits", "root-36", "--plot", "p.svg")
    assert "amplitude in block 2" in Path("p.svg").read_text()
    corners = multiuser.limits("ic-slow-flexible").rate_boundary()
    assert corners[6] == approx([0.21, 0.21], abs=0.006) and corners[0][0] > 0.3


def test_the_threshold_of_a_lone_user_follows_from_the_unfaded_one():
    expected_db = -1.909 - 10 * np.log10(-np.log(0.9))
    for method, tolerance_db in (("exit", 0.05), ("de", 0.04)):
        found = multiuser.threshold(quasi_static(0.5), method)
        assert found.threshold_snr_db == approx(expected_db, abs=tolerance_db)


@pytest.mark.parametrize("antennas, gain", [(1, 0.10536), (2, 0.53181 / 2)])
def test_stability_is_for_the_gain_that_a_tenth_of_the_frames_miss(antennas, gain):
    link = quasi_static(0.5, antennas, **{"lambda": {2: 0.4, 3: 0.6}})
    condition = multiuser.threshold(link).stability["rx1/m1"]
    assert -np.log(condition["bhattacharyya"]) == approx(gain, rel=0.05)
    assert condition["growth"] == approx(1.6 * condition["bhattacharyya"], rel=0.001)


@pytest.mark.parametrize("preset, snr_db", [("root-36", 6), ("root-third", 2)])
def test_predicted_error_rates_are_those_of_real_codes(preset, snr_db):
    link = Link.load(preset, {"channel.target_outage": 0.2})
    low, high = multiuser.simulate(link, snr_db, errors=400).points[0].fer_interval
    assert 0.9 * low < multiuser.threshold(link).curve.probability(snr_db) < 1.05 * high


def test_short_codes_with_two_antennas_lie_a_little_above_the_prediction():
    settings = {
        "length": 2048,
        "transmitters.*.antennas": 2,
        "transmitters.*.messages.*.rate": 0.25,
        "transmitters.*.messages.*.code": {"lambda": {3: 1}},
        "channel.fading": "quasi-static",
        "channel.target_outage": 0.3,
        "receivers.*.iterations": 40,
    }
    link = Link.load("mac", settings)
    low, high = multiuser.simulate(link, 1, errors=300).points[0].fer_interval
    curve = multiuser.threshold(link).curve
    assert curve.probability(1) < high and curve.probability(0.7) > low


def test_density_evolution_agrees_on_a_root_code():
    by_exit, by_de = (multiuser.threshold("root-36", m).gap_db for m in ("exit", "de"))
    assert by_exit == approx(by_de, abs=0.15) and 1.6 < by_de < 2.2


def test_design_for_an_outage_target(command):
    Path("l.yml").write_text(
        "length: 4096\ntransmitters: {a: {messages: {x: }}}\n"
        "channel: {fading: quasi-static}"
    )
    result = command(
        *"design l.yml --snr 10 --outage 0.05 --draws 64 -o o.yml --json".split()
    ).json
    assert 9.6 < result["threshold_snr_db"] <= 10 and result["gap_db"] < 0.5
    assert Link.load("o.yml").target_outage == 0.05


def test_design_betters_a_root_code():
    found = multiuser.design("root-36", degrees=[2, 3, 8], draws=256, asymptotic=True)
    assert found.threshold.gap_db < multiuser.threshold("root-36").gap_db - 0.5
    assert found.link.code("m1").matrix.diversity(2).iterative == 2
