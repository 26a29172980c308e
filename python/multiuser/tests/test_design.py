# SPDX-License-Identifier: GPL-3.0-or-later
import shlex
from functools import partial
from pathlib import Path

import pytest
import yaml
from gnuradio import multiuser
from gnuradio.multiuser import Link
from gnuradio.multiuser.analysis import code_design
from gnuradio.multiuser.cli import make_parser
from pytest import approx
from support import lone_user, unfaded_link

NOT_DESIGNED = ("ic-demo", "root-36", "root-third", "idma", "uplink")
DESIGNED = [name for name in multiuser.presets() if not name.startswith(NOT_DESIGNED)]
SLOW_TO_ANALYSE = (
    "ic-alamouti",
    "ic-slow-flexible",
    "dmic-or-public",
    "dmic-two",
    "dmic-and",
    "mac-",
    "noma",
    "rsma",
    "ic-hk-2rx",
)


irregular = partial(multiuser.design, family="irregular", asymptotic=True)


def codes_of(link):
    transmitters = yaml.safe_load(link.to_yaml())["transmitters"].values()
    return [m["code"] for one in transmitters for m in one["messages"].values()]


def test_a_design_matches_the_best_published_ensemble():
    """Richardson, Shokrollahi and Urbanke reach Eb/N0 0.393 dB with degrees up to 10."""
    link = lone_user(0.5, length=1 << 16)
    found = irregular(link, degrees=range(2, 11), iterations=5000).link
    assert multiuser.threshold(found, "de").threshold_snr_db + 3.0103 < 0.393 + 0.05
    assert max(codes_of(found)[0]["lambda"]) == 10


def test_built_codes_of_low_rate_come_near_their_threshold():
    found = irregular(lone_user(0.125, "fast", length=32768), iterations=300)
    snr_db = found.threshold.threshold_snr_db + 0.8
    assert multiuser.simulate(found.link, snr_db, frames=30).points[0].fer < 0.3


def test_the_highest_rates_at_an_snr(command):
    Path("in.yml").write_text(
        "transmitters: {a: {messages: {x: }}, b: {messages: {y: }}}\n"
        "channel: {fading: fast}"
    )
    result = command(
        *"design in.yml --snr -1 --length 4096 -o out.yml --json".split(),
        "--family=irregular",
    ).json
    assert result["snr_db"] == -1
    assert -1.3 < result["threshold_snr_db"] <= -1 and result["gap_db"] < 0.5
    assert (
        Path("out.yml")
        .read_text()
        .startswith("# Made by: gr_multiuser design in.yml --snr -1")
    )
    link = Link.load("out.yml")
    assert [message.code.rate for message in link.messages] == list(
        result["rates"].values()
    )
    assert multiuser.simulate(link, 1, frames=50).points[0].ber < 1e-4


def test_streams_keep_their_proportions():
    link = irregular(unfaded_link([1, 1j], "{}", [0.2, 0.1], length=4096), -3).link
    assert link.messages[0].rate == approx(2 * link.messages[1].rate, abs=0.01)
    assert link.messages[0].rate > 0.4


def test_the_highest_rate_at_a_very_low_snr():
    found = irregular(lone_user(None, length=16384), -18, iterations=2000)
    assert found.link.messages[0].rate > 0.014 and found.threshold.threshold_snr_db <= -18


def test_a_link_gets_an_snr_at_which_it_works(command):
    Path("l.yml").write_text("transmitters: {tx1: {messages: {m1: {rate: 0.9}}}}")
    assert (
        "raised the link's snr_db"
        in command(*"design l.yml --family irregular -o o.yml".split()).err
    )
    assert multiuser.simulate("o.yml", frames=5).points[0].ber < 1e-4


@pytest.mark.parametrize(
    "rates, options, words",
    [
        ([0.1, None], {}, "every message a rate, or none"),
        ([0.1, 0.1], {"seed": -1}, "the seed must be"),
        ([0.1, 0.1], {"tries": 0}, "tries must be"),
        ([0.1, 0.1], {"protograph": "3x6"}, "rows, columns"),
        ([0.1, 0.1], {"goal": "speed"}, "one of threshold, rates"),
    ],
)
def test_refusals_in_python(rates, options, words):
    with pytest.raises(multiuser.InputError, match=words):
        irregular(unfaded_link([1, 1j], "{}", rates), **options)


def test_a_weak_message_gets_a_low_rate():
    link = irregular(unfaded_link([1, 0.35j], "{}", length=16384), 0).link
    assert 0.1 < link.messages[1].rate < 0.16  # its limit


def test_joint_design_beats_single_user_codes():
    link = Link.load("ic-sud-half-8k")
    joint = multiuser.threshold(link).threshold_snr_db
    assert irregular(link, single_user=True).threshold.threshold_snr_db > joint + 0.2


def test_a_small_budget_costs_threshold_and_saves_iterations():
    few, many = (
        irregular(lone_user(0.5, length=32768), iterations=n) for n in (15, 1000)
    )
    assert few.threshold.threshold_snr_db > many.threshold.threshold_snr_db + 0.05
    assert few.link.receivers[0].iterations == 15
    counts = [
        multiuser.simulate(d.link, -1.9, frames=10).points[0].iterations
        for d in (few, many)
    ]
    assert counts[0] < counts[1]


def test_a_short_length_limits_the_degrees():
    link = irregular(lone_user(0.25, length=512)).link
    matrix = link.messages[0].code.matrix
    degrees = [len(matrix.column(c)) for c in range(matrix.columns)]
    assert max(degrees) <= 7 and degrees.count(2) < 0.9 * matrix.rows


def test_a_receiver_with_snr_to_spare_gets_a_lower_threshold():
    receivers = irregular("bc-rayleigh").threshold.receivers
    assert receivers["rx2"] < receivers["rx1"] - 0.15


@pytest.mark.parametrize("method", ["perturbation", "evolution"])
def test_the_papers_methods_come_near_and_are_seeded(method):
    link = lone_user(0.5, length=4096)
    best, *found = (
        irregular(link, method=name, degrees=[2, 3, 8], seed=seed, iterations=20)
        for name, seed in (("linear", 1), (method, 1), (method, 1), (method, 2))
    )
    assert found[0].threshold.gap_db == approx(best.threshold.gap_db, abs=0.1)
    lambdas = [codes_of(design.link)[0]["lambda"] for design in found]
    assert lambdas[0] == lambdas[1] != lambdas[2]


def test_more_tries_keep_the_degrees_and_pick_a_seed():
    link = lone_user(0.25, length=2048)
    (first,), (picked,) = (
        codes_of(irregular(link, tries=n, seed=2).link) for n in (1, 12)
    )
    assert picked["lambda"] == first["lambda"] and first["seed"] < picked["seed"] <= 13


def test_ctrl_c_keeps_the_best_codes_so_far(command, monkeypatch):
    steps = []

    def interrupt_third_step(bar):
        steps.append(bar)
        if len(steps) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(code_design.tqdm, "update", interrupt_third_step)
    outcome = command("design", "ic-sud-half-8k", "-o", "out.yml", "--json")
    assert outcome.status == 130 and len(steps) == 3
    assert "(interrupted)" in Path("out.yml").read_text()
    assert 0.3 < multiuser.threshold("out.yml").gap_db < 1.5


def test_a_missed_target_is_told(command):
    outcome = command(
        *"design ic-sud-half-2k --goal threshold --snr -0.5 -o o.yml".split(),
        "--family=irregular",
    )
    assert outcome.status == 1 and "need more than -0.5 dB" in outcome.err


@pytest.mark.parametrize(
    "options, words",
    [
        ("--goal threshold --snr -1", "their limit is -0.60 dB"),
        (
            "--set channel.fading=none --set transmitters.*.messages.*.rate=0.8",
            "the limit is 1.5000 bit",
        ),
        (
            "--set receivers.*.decodes=[w1] --set receivers.*.wants=[w1]",
            "no receiver decodes w2",
        ),
        ("--snr -40", "too little for a code"),
        ("--degrees 2", "one must be 3 or more"),
        ("--degrees 2,,3", "not of the form"),
        ("--iterations 2", "needs 10 to"),
        ("--group 29,7,7", "give its shape"),
        ("--parallel-edges 2", "go with a protograph"),
        ("--protograph 15x25", "the protograph has rate 0.4, not 0.5"),
        ("--protograph 5x3", "more columns than rows"),
    ],
)
def test_refusals(command, options, words):
    command("design", "ic-sud-half-2k", "-o", "out.yml", *options.split()).assert_refused(
        words
    )
    assert not Path("out.yml").exists()


@pytest.mark.parametrize("preset", DESIGNED)
def test_presets_tell_their_command(command, preset):
    first_line = command("links", preset).out.splitlines()[0]
    words = shlex.split(first_line.removeprefix("# Made by: gr_multiuser "))
    assert make_parser().parse_args(words).out == Path(f"{preset}.yml")


@pytest.mark.parametrize(
    "preset", [p for p in DESIGNED if not p.startswith(SLOW_TO_ANALYSE)]
)
def test_presets_are_near_their_limits(preset):
    found = multiuser.threshold(preset)
    largest_gap_db = {
        "ic-sud-half-2k": 0.45,
        "ic-hk-fast": 0.35,
        "ic-qpsk-half": 0.35,
        "ic-protograph": 1.3,
        "root-irregular": 1,
    }.get(preset, 0.3)
    assert found.stable and 0 < found.gap_db < largest_gap_db


def test_han_kobayashi_passes_both_simpler_schemes():
    found = multiuser.limits("ic-hk", multiuser.threshold("ic-hk").threshold_snr_db)
    rates = list(found.rates.values())
    assert (
        found.regions["noise"].headroom(rates) < 1 > found.regions["all"].headroom(rates)
    )


def test_quadrature_passes_the_papers_scheme():
    found = multiuser.threshold("ic-hk-quadrature")
    assert found.threshold_snr_db <= -2.5
    assert sum(message.rate for message in found.link.messages) >= 0.82
