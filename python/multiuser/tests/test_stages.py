# SPDX-License-Identifier: GPL-3.0-or-later
"""Stages, antennas and detectors compose. The LLRs are checked in qa_stages.cc."""

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import InputError, Link
from pytest import approx
from support import lone_user

MESSAGE = "transmitters.*.messages.*"
REGULAR = {"lambda": {3: 1}}
TRELLIS = {"rate": 0.1, "inner": {"trellis": "ones-4-of-16"}}
PUNCTURED = {"rate": 0.5, "stages": [{"interleave": True}, {"puncture": "1110"}]}


def users(count, keys, antennas=1, detector="exact"):
    own = {"antennas": antennas, "messages": None}
    changes = {
        f"transmitters.tx{n}": own | {"messages": {f"m{n}": {"code": REGULAR} | keys}}
        for n in range(1, count + 1)
    }
    return Link.parse(
        "length: 3072\nchannel: {fading: fast}\ntransmitters: {tx1: }",
        changes | {"receivers.rx1.detector": detector},
    )


def lost(link, snr_db, frames=20):
    return multiuser.simulate(link, snr_db, frames=frames).points[0].frame_errors


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("detector", ["exact", "combiner", "gaussian"])
@pytest.mark.parametrize("keys", [{"rate": 0.5}, TRELLIS, PUNCTURED], ids=str)
def test_every_combination_decodes_above_its_limit_only(count, antennas, detector, keys):
    link = users(count, keys, antennas, detector)
    limit_db = multiuser.limits(link).limit_snr_db
    assert lost(link, limit_db + 5) == 0
    assert lost(link, limit_db - 1, frames=2) == 2


@pytest.mark.parametrize("detector", ["exact", "gaussian"])
def test_a_second_antenna_helps_a_trellis_under_slow_fading(detector):
    """An outage of 1 - e^-x with one antenna is 1 - e^-2x (1 + 2x) with two."""
    slow = {"channel.fading": "quasi-static"}
    one, two = (
        lost(Link.parse(users(1, TRELLIS, n, detector).to_yaml(), slow), 2, 300) / 300
        for n in (1, 2)
    )
    x = -np.log(1 - one)
    assert one > 0.05 and two == approx(1 - np.exp(-2 * x) * (1 + 2 * x), abs=0.03)


def punctured(pattern="1110"):
    changes = {f"{MESSAGE}.stages": [{"puncture": pattern}], f"{MESSAGE}.rate": 2 / 3}
    return Link.parse(lone_user(0.5, code=REGULAR, length=3072).to_yaml(), changes)


def punctured_regular_code_decodes(snr_db, count=50_000):
    """Density evolution of the (3, 6) ensemble on samples, with a quarter erased."""
    random, mean = np.random.default_rng(1), 4 * 10 ** (snr_db / 10)
    from_checks = np.zeros(count)
    for _ in range(120):
        llrs = random.normal(mean, np.sqrt(2 * mean), count) * (np.arange(count) % 4 > 0)
        soft = np.tanh((llrs + random.choice(from_checks, (2, count)).sum(axis=0)) / 2)
        from_checks = 2 * np.arctanh(
            random.choice(soft, (5, count)).prod(axis=0) * 0.9999
        )
    return from_checks.mean() > 8


def test_a_puncturing_stage_has_the_threshold_of_random_erasures():
    link = punctured()
    assert (link.code("m1").n, link.code("m1").k) == (4096, 2048)
    found = multiuser.threshold(link, "de").threshold_snr_db
    assert punctured_regular_code_decodes(found + 0.08)
    assert not punctured_regular_code_decodes(found - 0.08)
    assert lost(link, found + 0.8) == 0 and lost(link, found - 0.4) == 20


def test_stages_are_saved_whole():
    link = users(2, PUNCTURED | {"rate": 0.25, "inner": {"repeat": 2}})
    again = Link.parse(link.to_yaml())
    assert again.to_yaml() == link.to_yaml() and "stages" in link.to_yaml()
    counts = [multiuser.simulate(one, 0, frames=4).points[0] for one in (link, again)]
    assert counts[0].iterations == counts[1].iterations and counts[0].ber == counts[1].ber


def test_a_window_takes_stages():
    changes = {f"{MESSAGE}.stages": [{"interleave": True}, {"puncture": "11111"}]}
    link = Link.load("idma-small", changes)
    assert lost(link, link.snr_db, frames=2) == 0


@pytest.mark.parametrize(
    "stages, cause",
    [
        ([{"puncture": "1x"}], "a string of 0 and 1"),
        ([{"puncture": "000"}], "more ones than zeros"),
        ([{"puncture": "111110"}], "no multiple of the puncturing's 5 outputs"),
        ([{"puncture": "110", "seed": 1}], "seed"),
        ([{"repeat": 2}], "repetition is the last stage"),
        ([{}], "a stage is a map"),
        (["puncture"], "each item of `stages` must be a map"),
        ([{"puncture": "0" + "1" * 64}], "64 bits at most, not 65"),
        ([{"puncture": "1110"}] * 2, "length 3072, its puncturing must put out 4096"),
        ([{"interleave": "random"}], "frame"),
        ([{"interleave": True}] * 5, "4 stages at most"),
    ],
)
def test_bad_stages_are_refused(stages, cause):
    with pytest.raises(InputError, match=cause):
        Link.parse(punctured().to_yaml(), {f"{MESSAGE}.stages": stages})


def test_puncturing_cannot_lift_the_rate_above_1():
    keys = {"code": {"lambda": {3: 1}, "rho": {12: 1}}, "stages": [{"puncture": "110"}]}
    with pytest.raises(InputError, match="m1 has the rate 1.125, but BPSK carries"):
        users(1, keys)
