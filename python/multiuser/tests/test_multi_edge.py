# SPDX-License-Identifier: GPL-3.0-or-later
"""Multi-edge codes: their recipes, and their design."""

import itertools
from pathlib import Path

import interface
import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Link
from gnuradio.multiuser.analysis import code_design
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import built_link, lone_user, random_bits, users

GRAPH = {
    "information": 4,
    "punctured": 1,
    "core": [[0, 1, 2, 4, 5], [0, 1, 3, 4, 5, 6], [0, 2, 3, 4, 6]],
    "extension": [[0, 1, 6], [0, 2, 5], [0, 3], [1, 3, 4], [0, 2], [2, 4, 6]],
}


def with_graph(rate=None, length=1200, **changes):
    return lone_user(rate, code={"multi_edge": GRAPH | changes}, length=length)


def quick_design(link, *arguments, **options):
    defaults = {"family": "multi-edge", "effort": 0.05, "asymptotic": True}
    return multiuser.design(link, *arguments, **defaults | options)


@settings(max_examples=25)
@given(st.floats(0.15, 0.6), st.integers(500, 3000))
def test_a_matrix_lifts_as_much_of_its_graph_as_fits(rate, length):
    code = with_graph(round(rate, 4), length).messages[0].code
    size = round(round(rate, 4) * length / 4 + 1e-9)
    dense = code.matrix.to_dense()
    assert dense.shape[1] - len(code.matrix.punctured) == length
    assert code.matrix.punctured[:size] == list(range(size))
    blocks = dense.reshape(-1, size, dense.shape[1] // size, size)
    ones = blocks.sum(3)
    assert (ones == ones[:, :1]).all() and (
        blocks.sum(1).transpose(0, 2, 1) == ones
    ).all()
    rows = [list(np.flatnonzero(row)) for row in ones[:, 0]]
    own = [GRAPH["extension"][r % 6] + [7 + r] for r in range(len(rows) - 3)]
    assert rows == GRAPH["core"] + own


def test_without_a_rate_all_of_the_graph_is_used():
    link = with_graph()
    assert (link.messages[0].rate, link.messages[0].code.k) == (approx(1 / 3), 400)
    bits = {"m1": random_bits(400)}
    again = Link.parse(link.to_yaml())
    assert (again.transmit(bits) == link.transmit(bits)).all()


def test_a_recipe_and_its_matrix_have_the_same_threshold():
    link = with_graph(0.4, 2560)
    link.messages[0].code.matrix.save("H.qc")
    by_matrix = multiuser.threshold("H.qc").threshold_snr_db
    assert multiuser.threshold(link).threshold_snr_db == approx(by_matrix, abs=0.01)


@pytest.mark.parametrize(
    "source, checksum",
    [
        ("small", "0980e771fd19636d"),
        ("lifted twice", "ce0c2571726c91bd"),
        ("prime lifting", "724e8d16ccea0088"),
        ("dmic-or", "170e877354dc4771"),
    ],
)
def test_recipes_keep_their_matrices(source, checksum):
    lengths = {"small": 1200, "lifted twice": 24576, "prime lifting": 12 * 4099}
    link = with_graph(length=lengths[source]) if source in lengths else Link.load(source)
    assert interface.checksum(link) == checksum


@pytest.mark.parametrize(
    "rate, changes, words",
    [
        (0.8, {}, "gives rates up to 0.6667"),
        (0.3, {"extension": []}, "without an extension"),
        (None, {"extension": [[0, 7]]}, "has column 7, but .* 0 to 6"),
        (None, {"extension": [[2, 1]]}, "in rising order"),
        (None, {"extension": [[]]}, "needs 1 or more"),
        (None, {"extension": [1, 2]}, "is a list of rows"),
        (None, {"core": [[0, 1, 4], [0, 2, 5], [1, 2, 6]]}, "column 3 is in no row"),
        (None, {"core": []}, "needs information columns and a core"),
        (None, {"punctured": 4}, "can puncture"),
        (None, {"rows": 3}, "rows"),
    ],
)
def test_bad_graphs_are_refused_with_their_place(rate, changes, words):
    with pytest.raises(multiuser.InputError, match=f":3: .*{words}"):
        with_graph(rate, **changes)


def test_at_a_low_rate_a_design_needs_far_fewer_iterations():
    link = lone_user(0.2, length=5120)
    found, plain = (
        quick_design(link, iterations=20, family=family).link
        for family in ("multi-edge", "irregular")
    )
    assert found.messages[0].code.k == 1024
    ours, theirs = (
        multiuser.simulate(one, ebn0_db=0.4, frames=200).points[0].frame_errors
        for one in (found, plain)
    )
    assert ours <= 4 and theirs >= 20
    assert (
        quick_design(link, iterations=20, family="auto").link.to_yaml() == found.to_yaml()
    )


def test_by_default_the_better_family_is_taken(command):
    Path("l.yml").write_text(
        "{length: 4096, transmitters: {tx: {messages: {m: {rate: 1/8}}}}}"
    )
    words = "design l.yml --iterations 20 --effort 0.05 -o o.yml".split()
    assert command(*words).status == 0 and "multi_edge" in Path("o.yml").read_text()
    assert command(*words, "--degrees", "2,3,8").status == 0
    assert "lambda" in Path("o.yml").read_text()


@pytest.mark.parametrize("family", ["auto", "multi-edge"])
def test_ctrl_c_in_the_search_keeps_the_best_codes_so_far(monkeypatch, family):
    run_design = code_design.run_design

    steps = itertools.count()

    def interrupt(*_):  # after the few steps that irregular codes take
        if next(steps) == 200:
            raise KeyboardInterrupt

    monkeypatch.setattr(
        code_design, "run_design", lambda *given: run_design(*given[:-1], interrupt)
    )
    found = quick_design(lone_user(0.25), family=family, effort=1000)
    assert found.interrupted and found.threshold.gap_db < 2
    assert ("multi_edge" in found.link.to_yaml()) == (family == "multi-edge")


def test_a_low_floor_leaves_the_core_more_stable():
    usual, careful = (
        quick_design(lone_user(0.5, length=32768, snr_db=-1), low_floor=low).threshold
        for low in (False, True)
    )
    assert (
        careful.stability["rx1/m1"]["growth"] < 0.2 * usual.stability["rx1/m1"]["growth"]
    )


def test_the_same_seed_gives_the_same_design():
    link = users(2, "bpsk", 0.25)
    first, again, other = (
        quick_design(link, effort=0.01, seed=seed).link.to_yaml() for seed in (1, 1, 2)
    )
    assert first == again and first.split("seed")[0] != other.split("seed")[0]


def test_the_highest_rate_at_an_snr():
    found = quick_design(lone_user(None, length=4096), -5)
    assert -5.5 < found.threshold.threshold_snr_db <= -5
    assert found.threshold.gap_db < 0.45


@pytest.mark.parametrize(
    "link, options, words",
    [
        ("ic-slow-sud", {}, "not designed for slow fading"),
        ("idma-small", {}, "not designed for repetition"),
        ("mac", {"degrees": [2, 3]}, "irregular codes do not go with multi-edge"),
        ("mac", {"length": 8}, "no multi-edge graph has the rate"),
        ("mac", {"effort": 0}, "the effort lies from"),
        ("mac", {"family": "turbo"}, "one of auto, irregular, multi-edge"),
    ],
)
def test_refusals(link, options, words):
    with pytest.raises(multiuser.InputError, match=words):
        quick_design(link, **options)


def test_the_fast_han_kobayashi_preset_needs_few_iterations():
    (point,) = multiuser.simulate("ic-hk-fast", -1.9, frames=8).points
    assert point.frame_errors == 0 and point.iterations < 2 * 8 * 30


@pytest.mark.xdist_group("longest codes")
@pytest.mark.parametrize("preset", ["dmic-or", "dmic-and"])
def test_the_discrete_presets_decode_on_their_own_channels(preset):
    assert multiuser.simulate(built_link(preset), frames=2).points[0].frame_errors == 0


def test_the_comparison_with_a_standard(command, monkeypatch):
    from gnuradio.multiuser.papers import new_radio

    monkeypatch.setattr(new_radio, "design", quick_design)
    with_graph(length=1536).messages[0].code.matrix.save("theirs.qc")
    outcome = command(*"reproduce 5g-cut --quick --matrix theirs.qc --json".split())
    theirs, ours, gain = outcome.json["experiments"][0]["findings"]
    assert "theirs, rate 0.417, length 1280" in theirs["quantity"]
    assert gain["ours"] == approx(theirs["ours"] - ours["ours"])
    assert -4 < ours["ours"] < -2  # the limit is -3.9 dB
    command("reproduce", "5g").assert_refused("name their files with --matrix")
