# SPDX-License-Identifier: GPL-3.0-or-later
"""The network in simulated time, from the samples alone, and the air that it runs on."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import channels, multiuser
from gnuradio.multiuser.air.emulator.live_star import split_bursts
from gnuradio.multiuser.multiuser_python import BurstAir, BurstPath
from gnuradio.multiuser.net.simulation import UNFADED, goodput
from gnuradio.multiuser.papers.network import RAYLEIGH
from scipy.signal import firwin, lfilter
from scipy.special import j0
from support import random_bytes, run_block


def test_the_air_agrees_with_gnu_radios_channel_model():
    noise = np.random.default_rng(1).normal(0, 0.1, 40_000).view(complex)
    sent, taps = lfilter(firwin(64, 0.4), 1, noise), [0.9, 0, 0.3j, -0.2]
    model = channels.channel_model(0, 0.021, 1 + 50e-6, taps)
    ((theirs,), _) = run_block(model, [sent], "c")
    air = BurstAir([BurstPath(taps, 0.021, 1 + 50e-6)])
    air.send(0, sent)
    ours = np.concatenate([air.listen(count) for count in (1, 777, 19_000)])
    # They differ by a delay of whole samples, and by the phase that goes with it.
    errors = []
    for delay in range(32):
        a, b = ours[delay + 100 : delay + 19_000], theirs[100:19_000]
        errors.append(
            1 - abs(np.vdot(a, b)) ** 2 / np.vdot(a, a).real / np.vdot(b, b).real
        )
    assert min(errors) < 1e-4
    assert np.std(ours) == pytest.approx(np.std(theirs), rel=0.01)


def test_the_fading_is_rayleighs_with_clarkes_spectrum():
    gains = []
    for seed in range(20):
        air = BurstAir([BurstPath([1], doppler=1e-4)], seed=seed)
        air.send(0, np.full(640_000, 0.1))
        gains.append(10 * air.listen(640_000)[64::64])
    gains = np.array(gains)
    assert np.mean(abs(gains) ** 2 < 0.1) == pytest.approx(1 - math.exp(-0.1), abs=0.015)
    for lag in (0, 30, 60, 95):
        found = np.mean(gains[:, lag : lag + 9000] * gains[:, :9000].conj())
        assert found == pytest.approx(j0(2 * math.pi * 1e-4 * 64 * lag), abs=0.07)


def test_live_bursts_go_on_the_air_whole():
    stream = np.concatenate([np.zeros(50), np.ones(9), np.zeros(3), np.ones(5)] * 2)
    bursts, rest = split_bursts(stream.astype(np.complex64))
    assert [one.sum() for one in bursts] == [14] and len(rest) == 17
    assert [len(part) for part in split_bursts(np.zeros(9))] == [0, 0]


@pytest.mark.parametrize(
    "snr_db, is_uplink", [(-4, True), (-4, False), (0, True), (12, False), (25, True)]
)
def test_one_station_gets_two_fifths_of_capacity(snr_db, is_uplink):
    share = goodput([snr_db], 1, is_uplink).bits_per_hz / math.log2(
        1 + 10 ** (snr_db / 10)
    )
    assert 0.4 < share < 0.6


def test_the_demo_shows_the_gain_of_cancellation(command):
    report = command("demo", "--net", "--json").json
    together, alone = report["with_cancellation"], report["alone"]["goodput"]
    assert together["goodput"] > 1.3 * max(
        alone, report["without_cancellation"]["goodput"]
    )
    assert (
        min(one["goodput_in"] for one in together["peers"])
        > 0.6 * together["goodput"] / 4
    )
    command("demo", "--net", "--air").assert_refused("--net takes only")


def test_strong_stations_take_turns_in_place_of_colliding():
    both = goodput([20, 20], 1.6)
    assert both.bits_per_hz > 0.4 * math.log2(101) and min(both.bits_per_s) > 0


def test_superposition_serves_the_near_station_at_no_cost_to_the_far_one():
    near, far = goodput([25, 5], 1, False).bits_per_s
    near_in_turns, far_in_turns = goodput([25, 5], 1, False, superposes=False).bits_per_s
    assert near > 1.3 * near_in_turns and far >= far_in_turns


def test_harq_beats_repetition_under_fading():
    with_harq, without = (goodput([5], 4, True, RAYLEIGH, combines=one) for one in (1, 0))
    assert with_harq.bits_per_hz > without.bits_per_hz > 0


def test_packets_survive_a_step_of_the_snr_and_an_outage():
    network = multiuser.SimulatedNetwork([25], replace(UNFADED, seed=2))
    network.run(0.3)
    sent, arrived = [random_bytes(1000, n) for n in range(200)], [[], []]
    assert all(end.send(packet) for end in network.ends for packet in sent)
    for snr_db, seconds in ((25, 0.1), (5, 1), (-50, 2), (25, 2.5)):
        network.air.set_snr_db(1, snr_db)
        before = len(arrived[0])
        arrived = [own + new for own, new in zip(arrived, network.run(seconds))]
        assert len(arrived[0]) > before + 10 or snr_db < 0
    assert arrived == [sent, sent]


def test_a_recording_that_is_played_again_delivers_nothing():
    network, recording = multiuser.SimulatedNetwork([15]), []
    send = network.air.send
    network.air.send = lambda *burst: (recording.append(burst), send(*burst))
    network.run(0.2)
    assert all(end.send(b"once") for end in network.ends)
    assert network.run(0.2) == [[b"once"]] * 2
    network.air.send = send
    for restarted in ((), (0,), (1,), (0, 1)):
        for end in restarted:
            network.ends[end] = network.new_end(end)
        for burst in recording:
            send(*burst)
            assert network.run(0.03) == [[], []]
    assert network.ends[0].rejected() > 0


def test_a_simulation_repeats():
    assert goodput([3, 9], 0.3) == goodput([3, 9], 0.3, threads=2)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({}, "either a key"),
        ({"key": bytes(32), "is_open": True}, "either a key"),
        ({"key": b"short"}, "32 bytes, not 5"),
        ({"is_open": True, "callsign": "\x1b[2J"}, "callsign"),
        ({"is_open": True, "addresses": [b"10.0.0.1"]}, "4 or 16 bytes"),
    ],
)
def test_unsafe_or_malformed_settings_are_refused(options, cause):
    with pytest.raises(multiuser.InputError, match=cause):
        multiuser.NetModem(multiuser.NetSettings("station", **options))


def test_reproduce_draws_the_network(command, monkeypatch):
    monkeypatch.setattr("gnuradio.multiuser.net.simulation.WARM_UP_SECONDS", 0.1)
    result = command("reproduce", "net", "--quick", "--json").json
    findings = [one for part in result["experiments"] for one in part["findings"]]
    assert len(findings) == 14 and all(0.1 < one["ours"] < 5 for one in findings)
