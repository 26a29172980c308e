# SPDX-License-Identifier: GPL-3.0-or-later
"""Slow channels, flexible receivers and Alamouti's code, in arrays and in flowgraphs."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import InputError, Link
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import random_bits, random_bytes, run_block, short_link

QAM = (np.arange(16) // 4 - 1.5) + 1j * (np.arange(16) % 4 - 1.5)


def payloads(link, frames):
    return {
        m.name: random_bits((frames, m.code.k), n) for n, m in enumerate(link.messages)
    }


def through(link, sent, gains, snr_db):
    """With one gain for each antenna, in all frames."""
    symbols = link.transmit(sent)
    paths = np.broadcast_to(np.reshape(gains, (-1, 1, 1)), symbols.shape)
    noise = np.random.default_rng(1).normal(size=(2, *symbols.shape[1:]))
    samples = (paths * symbols).sum(0) + (noise[0] + 1j * noise[1]) * (
        0.5 / 10 ** (snr_db / 10)
    ) ** 0.5
    return link.decode(samples, paths, "rx1", snr_db)


@pytest.mark.parametrize("blocks", [1, 3, 7])
def test_gains_hold_for_a_block_and_are_rayleigh(blocks):
    length, frames = 2500, 400
    block = multiuser.fading_channel([[3]], 0, "block", length, blocks=blocks)
    (_, gains), _ = run_block(block, [np.ones(length * frames, complex)], "cc")
    gains = gains.reshape(frames, length)
    number = np.arange(length) * blocks // length
    firsts = gains[:, np.searchsorted(number, range(blocks))]
    assert (gains == firsts[:, number]).all() and len(np.unique(firsts)) == firsts.size
    assert np.mean(abs(firsts) ** 2 > 2) == approx(np.exp(-1), abs=0.06)


@given(st.integers(1, 9000), st.integers(1, 5000))
def test_the_alamouti_blocks_carry_any_constellation(count, piece):
    random = np.random.default_rng(count)
    symbols = random.choice(QAM, count)
    (first, second), _ = run_block(multiuser.alamouti_encoder(), [symbols], "cc", piece)
    assert np.sum(abs(first) ** 2 + abs(second) ** 2) == approx(
        np.sum(abs(symbols) ** 2), rel=1e-4
    )
    h1, h2 = np.repeat(random.normal(size=(2, len(first) // 2, 2)) @ [1, 1j], 2, axis=1)
    inputs = [h1 * first + h2 * second, h1, h2]
    (found, strength), _ = run_block(multiuser.alamouti_combiner(), inputs, "cf", piece)
    assert (
        np.allclose(found[:count], symbols, atol=1e-3) and len(found) == count + count % 2
    )
    assert np.allclose(strength, (abs(h1) ** 2 + abs(h2) ** 2) / 2, rtol=1e-4)


def test_the_encoder_sends_alamoutis_matrix():
    (first, second), _ = run_block(
        multiuser.alamouti_encoder(), [np.array([1j, 2 + 1j])], "cc"
    )
    assert np.allclose(
        np.array([first, second]) * 2**0.5, [[1j, -2 + 1j], [2 + 1j, -1j]]
    )


@pytest.mark.parametrize("detector", ["exact", "combiner"])
def test_either_antenna_is_enough_for_han_kobayashi(detector):
    link = short_link(
        "ic-hk", **{"transmitters.*.antennas": 2, "receivers.*.detector": detector}
    )
    sent = payloads(link, 4)
    for gains in ([1, 0, 0.3j, 0.5], [0, 1j, 0.6, 0]):
        found = through(link, sent, gains, 12)
        assert all((found.bits[name] == sent[name]).all() for name in ("u1", "w1"))


def test_the_exact_detector_beats_the_combiner():
    pairs = {"transmitters.*.antennas": 2}
    exact, combiner = (
        multiuser.simulate(
            short_link("ic-sud-half-2k", 0, **pairs, **{"receivers.*.detector": name}),
            frames=150,
        )
        .points[0]
        .fer
        for name in ("exact", "combiner")
    )
    assert 0 < exact < combiner


@pytest.mark.parametrize("interference, is_joint", [(0.1, False), (1, True), (0, False)])
def test_a_flexible_receiver_decodes_interference_only_where_it_must(
    interference, is_joint
):
    link = short_link("ic-slow-flexible", **{"transmitters.*.messages.*.rate": 0.5})
    sent = payloads(link, 6)
    found = through(link, sent, [1, interference], 8)
    assert (found.bits["w1"] == sent["w1"]).all() and found.decodes["w1"].all()
    assert np.all(found.decodes.get("w2", False) == is_joint)


def test_a_flexible_receiver_widens_its_set_and_loses_nothing_by_starting_small():
    poor = {"transmitters.*.messages.*.code": {"lambda": {4: 1}}}
    flexible, everything = (
        multiuser.simulate(
            short_link("ic-slow-flexible", 7, **poor, **{"receivers.*.decodes": choice}),
            frames=600,
        ).points[0]
        for choice in ("flexible", ["w1", "w2"])
    )
    assert flexible.widened > 10 and flexible.frame_errors <= everything.frame_errors + 3
    assert sum(flexible.choices.values()) == 1200 and flexible.choices["rx1/w1"] > 500
    assert everything.choices == {}


def test_the_receiver_block_reports_its_choice():
    link = short_link("ic-slow-flexible", **{"transmitters.*.messages.*.rate": 0.5})
    symbols = link.transmit(payloads(link, 2)).reshape(2, -1)
    other = np.repeat([0.1, 1], 1024).astype(complex)
    inputs = [symbols[0] + other * symbols[1], np.ones(2048, complex), other]
    _, messages = run_block(multiuser.receiver(link, "rx1"), inputs, "b")
    assert [(s["decodes"], s["decoded"], s["widened"]) for s in messages["status"]] == [
        ("w1", True, False),
        ("w1+w2", True, False),
    ]


def test_files_pass_where_one_user_has_two_antennas(command):
    for name in "ab":
        Path(name).write_bytes(random_bytes(3000, ord(name)))
    options = (
        "--link ic-alamouti --set transmitters.tx1.antennas=1 --snr 40 --json".split()
    )
    assert all(
        file["identical"] for file in command("demo", "a", "b", *options).json["files"]
    )


def test_slow_links_are_written_and_read_back():
    link = Link.load(
        "ic-alamouti",
        {"receivers.rx1.decodes": "flexible", "receivers.rx2.detector": "combiner"},
    )
    again = Link.parse(link.to_yaml())
    assert (again.antennas, again.target_outage, again.fading) == (
        [2, 2],
        0.01,
        "quasi-static",
    )
    assert [(r.flexible, r.detector) for r in again.receivers] == [
        (True, "exact"),
        (False, "combiner"),
    ]
    with pytest.raises(InputError, match="even length"):
        Link.load("ic-alamouti", {"length": 1001})


def test_a_flexible_receivers_informations_are_of_one_set():
    weak = {"channel.gains_db.rx1.tx2": -3, "transmitters.tx2.messages.w2.rate": 0.8}
    found = multiuser.limits(Link.load("ic-slow-flexible", weak))
    assert (
        list(found.information()["rx1"])
        == list(found.information("gaussian")["rx1"])
        == ["w1"]
    )
