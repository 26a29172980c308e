# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Link
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import information_by_quadrature, lone_user, unfaded_link


@settings(max_examples=10)
@given(
    st.lists(
        st.complex_numbers(min_magnitude=0.1, max_magnitude=1.5), min_size=2, max_size=3
    ),
    st.floats(-8, 8),
)
def test_information_agrees_with_quadrature(amplitudes, snr_db):
    link = unfaded_link(amplitudes, "{wants: [m1], decodes: [m1, m2]}")
    found = multiuser.limits(link, snr_db).information()["rx1"]
    undecoded = information_by_quadrature(amplitudes[2:], snr_db)
    assert found["m1+m2"] == approx(
        information_by_quadrature(amplitudes, snr_db) - undecoded, abs=0.002
    )
    assert found["m2"] == approx(
        information_by_quadrature(amplitudes[1:], snr_db) - undecoded, abs=0.002
    )


def test_gaussian_signals_have_the_closed_forms():
    found = multiuser.limits(unfaded_link([1, 1j], "{}"), 0).information("gaussian")
    assert found["rx1"]["m1+m2"] == approx(np.log2(3), abs=1e-3)
    gains = -np.log((np.arange(100_000) + 0.5) / 100_000)
    faded = multiuser.limits(lone_user(0.5, "fast"), 0).information("gaussian")
    assert faded["rx1"]["m1"] == approx(np.log2(1 + gains).mean(), abs=1e-3)


def test_the_limit_of_bpsk_at_rate_one_half():
    assert multiuser.limits(lone_user(0.5)).limit_snr_db == approx(
        0.187 - 3.0103, abs=0.003
    )


def test_the_interference_channels():
    found = multiuser.limits("ic-sud", -3)
    assert found.information() == {
        "rx1": approx({"w1": 0.400, "w2": 0.440, "w1+w2": 0.789}, abs=0.002),
        "rx2": approx({"w1": 0.468, "w2": 0.427, "w1+w2": 0.840}, abs=0.002),
    }
    assert found.regions["noise"].best_rates([1, 1]) == approx([0.348, 0.372], abs=0.002)
    assert multiuser.limits("ic-sud-half-8k").limit_snr_db == approx(-0.60, abs=0.02)
    assert multiuser.limits("ic-protograph").limit_snr_db == approx(-2.89, abs=0.02)


def test_han_kobayashi_sum_rates_and_power_splits(command):
    result = command("limits", "ic-hk", "--snr", "-2.5", "--json").json
    sums = {name: scheme["sum_rate"] for name, scheme in result["schemes"].items()}
    assert [sums[name] for name in ("all", "noise", "link")] == approx(
        [0.703, 0.733, 0.763], abs=0.002
    )
    assert sums["time-sharing"] < sums["link"] < sums["gaussian"]
    assert sum(result["best_powers"]["rates"].values()) == approx(0.770, abs=0.002)
    best = result["best_powers_and_phases"]
    assert sum(best["rates"].values()) == approx(0.876, abs=0.002)
    assert (best["phases_deg"]["w1"] - best["phases_deg"]["u1"]) % 180 == approx(
        90, abs=5
    )
    assert best["powers"]["u1"] + best["powers"]["w1"] == approx(1)


@pytest.mark.parametrize(
    "preset, snr_db, expected",
    [
        ("bc-awgn", 2.049, [0.524, 0.438, 1.007]),
        ("bc-rayleigh", 0.088, [0.324, 0.259, 0.652]),
    ],
)
def test_the_broadcast_channels(preset, snr_db, expected):
    bits = multiuser.limits(preset, snr_db).information()
    assert [bits["rx1"]["y"], bits["rx2"]["z"], bits["rx1"]["y+z"]] == approx(
        expected, abs=0.002
    )


def test_time_sharing_adds_up_the_turns():
    link = unfaded_link([1, 0.5], "{}", rates=[0.2, 0.1])
    alone = [information_by_quadrature([amplitude], 0) for amplitude in (1, 0.5)]
    region = multiuser.limits(link, 0).regions["time-sharing"]
    assert region.headroom([0.2, 0.1]) == approx(
        1 / (0.2 / alone[0] + 0.1 / alone[1]), rel=0.003
    )


def test_rates_beyond_every_snr_have_no_limit():
    # Equal signals on a line leave 1.5 bit between them.
    assert multiuser.limits(unfaded_link([1, 1], "{}", [0.8, 0.8])).limit_snr_db is None
    assert multiuser.limits(unfaded_link([1, 1], "{}", [0.7, 0.7])).limit_snr_db < 10


def test_a_receiver_without_a_path_gets_nothing():
    link = Link.load("ic-sud", {"channel.gains_db.rx1.tx1": "-.inf"})
    assert multiuser.limits(link).information()["rx1"]["w1"] == approx(0, abs=1e-9)
    assert multiuser.limits(link).limit_snr_db is None


def test_the_command_needs_no_rates_and_draws(command):
    Path("l.yml").write_text("transmitters: {a: {messages: {x: }}, b: {messages: {y: }}}")
    outcome = command("limits", "l.yml", "--plot", "r.svg")
    assert outcome.status == 0 and "x+y" in outcome.out
    assert "time-sharing" in Path("r.svg").read_text()
    assert command("limits", "l.yml", "--json").json["limit_snr_db"] is None

    Path("l.yml").write_text("transmitters: {a: {messages: {x: }}}")
    command("limits", "l.yml", "--plot", "one.svg").assert_refused("two streams, not 1")


def test_time_sharing_is_not_said_to_fail_for_want_of_qpsk(command):
    out = command("limits", "ic-sud-half-8k").out
    rows = {line[:29].strip(): line for line in out.splitlines()}
    assert "not with BPSK" in rows["time sharing *"]
    assert "-1.90 dB" in rows["taking turns, same mean power"]
