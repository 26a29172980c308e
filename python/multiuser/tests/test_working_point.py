# SPDX-License-Identifier: GPL-3.0-or-later
"""What `plan` and `design` write works as it stands."""

from pathlib import Path

import pytest
from gnuradio import multiuser
from pytest import approx

TWO_SENDERS = """
length: 2048
transmitters: {tx1: {messages: {a: {rate: 0.5}}}, tx2: {messages: {b: {rate: 0.5}}}}
channel: {fading: fast}
"""
THREE_LISTENERS = """
length: 2048
transmitters:
  bs:
    messages:
      a: {rate: 1, power: 1/3}
      b: {rate: 0.5, power: 1/3}
      c: {rate: 0.25, power: 1/3}
channel: {fading: fast, gains_db: {r1: {bs: 0}, r2: {bs: -6}, r3: {bs: -12}}}
receivers: {r1: {wants: a}, r2: {wants: b}, r3: {wants: c}}
"""
SHORT = "length: 512\ntransmitters: {tx1: {messages: {a: {rate: 0.25}}}}\n"


@pytest.fixture
def written(command):
    def outcome_of(name, text, *words):
        Path("in.yml").write_text(text)
        return command(name, "in.yml", "-o", "out.yml", "--effort=0.02", *words)

    return outcome_of


def fer_at(snr_db=None):
    return multiuser.simulate("out.yml", snr_db, frames=3000, errors=300).points[0].fer


def test_a_plan_for_an_snr_works_at_that_snr(written):
    result = written("plan", TWO_SENDERS, "--snr=0", "--json").json
    assert multiuser.Link.load("out.yml").snr_db == 0 and fer_at() <= 0.01
    assert fer_at(-0.7) > 0.01 and min(result["rates"].values()) > 0.55


def test_a_plans_powers_suit_its_length(written):
    outcome = written("plan", THREE_LISTENERS, "--json")
    assert outcome.status == 0 and fer_at() <= 0.01
    assert outcome.json["snr_db"] < outcome.json["schemes"]["joint"]["limit_snr_db"] + 3


@pytest.mark.parametrize(
    "channel, words",
    [
        ("{snr_db: -5.4}", ()),
        ("{}", ("--snr=-3",)),
        ("{discrete: bsc, flip: 0.05}", ("--goal=rates",)),
    ],
    ids=str,
)
def test_a_design_works_as_it_stands(written, channel, words):
    assert written("design", f"{SHORT}channel: {channel}", *words).status == 0
    assert fer_at() <= 0.01


@pytest.mark.parametrize("words", [(), ("--snr=6",)], ids=str)
def test_under_slow_fading_it_meets_its_target_outage(written, words):
    outcome = written("design", SHORT + "channel: {fading: quasi-static}", *words)
    assert outcome.status == 0 and 0.06 < fer_at() <= 0.1


def test_the_printed_snr_is_that_of_fer_001(written):
    outcome = written("design", SHORT)
    (line,) = (line for line in outcome.out.splitlines() if line.startswith("FER 0.01"))
    assert fer_at(float(line.split()[3])) == approx(0.01, abs=0.007)


@pytest.mark.parametrize(
    "channel", ["{snr_db: -3}", "{discrete: bsc, flip: 0.05}"], ids=["awgn", "bsc"]
)
def test_real_rates_work_on_the_channel_as_given(written, channel):
    outcome = written("design", f"{SHORT}channel: {channel}", "--goal=real-rates")
    given, found = (multiuser.Link.load(name) for name in ("in.yml", "out.yml"))
    assert (outcome.status, outcome.err, found.snr_db) == (0, "", given.snr_db)
    assert not found.is_discrete or found.flip("rx1") == 0.05
    assert fer_at() <= 0.01 < fer_at(found.snr_db - 1.2)


def test_an_asymptotic_design_keeps_the_snr_of_its_threshold(written):
    result = written("design", SHORT, "--snr=-3", "--asymptotic", "--json").json
    assert multiuser.Link.load("out.yml").snr_db == -3 and result["working_point"] is None
    assert fer_at() > 0.01
