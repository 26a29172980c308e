# SPDX-License-Identifier: GPL-3.0-or-later
"""Thresholds of codes as standards have them: staircases, extensions and puncturing."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Code, Link, Matrix
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from support import lone_user


def threshold_of(matrix, method="exit", **overrides):
    return multiuser.threshold(Link.for_code(Code(matrix), overrides), method)


def frame_error_rate(link, snr_db, frames=8):
    return multiuser.simulate(link, snr_db, frames=frames).points[0].fer


def ira_matrix(checks, is_closed=False, staircases=1):
    """Information columns of degree 3, and accumulators that are open or rings."""
    information = np.random.default_rng(1).permutation(np.repeat(range(checks), 3))
    steps = checks // staircases
    rows = [
        {*information[3 * r : 3 * r + 3].tolist(), checks + r}
        | ({checks + r - 1} if r % steps > 0 else set())
        | ({checks + r + steps - 1} if r % steps == 0 and is_closed else set())
        for r in range(checks)
    ]
    return Matrix(2 * checks, [sorted(row) for row in rows])


@pytest.mark.parametrize("staircases, has_floor", [(2, False), (10, False), (400, True)])
def test_several_staircases(staircases, has_floor):
    found = threshold_of(ira_matrix(4000, staircases=staircases))
    rings = threshold_of(ira_matrix(4000, True, staircases))
    assert found.threshold_snr_db == approx(rings.threshold_snr_db, abs=0.1)
    assert any("error floor" in warning for warning in found.warnings) == has_floor


@pytest.mark.parametrize("columns", ["31970-31999", "31900-31999", "20000-20099"])
def test_a_few_punctured_steps_of_a_staircase_cost_little(columns):
    matrix = ira_matrix(16000)
    whole = threshold_of(matrix).threshold_snr_db
    found = threshold_of(matrix.with_punctured(columns)).threshold_snr_db
    assert whole - 0.01 < found < whole + 0.1


@pytest.mark.parametrize("checks", [200, 16000])
def test_a_staircase_counts_as_its_ring(checks):
    open_db, ring_db = (
        threshold_of(ira_matrix(checks, is_closed)).threshold_snr_db
        for is_closed in (False, True)
    )
    ensemble = lone_user(None, code={"protograph": [[3, 2]]})
    assert open_db == approx(ring_db, abs=0.01)
    assert open_db == approx(multiuser.threshold(ensemble).threshold_snr_db, abs=0.05)


def test_a_long_staircase_code_decodes_just_above_its_threshold():
    link = Link.for_code(Code(ira_matrix(16000)))
    found = multiuser.threshold(link, "de").threshold_snr_db
    below, above = multiuser.simulate(link, [found - 0.3, found + 0.3], frames=4).points
    assert below.ber > 0.01 and above.ber < 1e-3


def test_the_one_column_of_degree_1_in_a_distribution_is_harmless():
    with_end, without = (
        multiuser.threshold(lone_user(0.5, code={"lambda": lambda_})).threshold_snr_db
        for lambda_ in ({1: 0.00002, 2: 0.28, 3: 0.72}, {2: 0.28, 3: 0.72})
    )
    assert with_end == approx(without, abs=0.01)


def test_bits_that_are_sent_twice_are_stable_with_half_the_energy():
    """A (2,4) core needs 3 B < 1. With each bit repeated, B is exp(-2 SNR)."""
    code = {"protograph": [[2, 2, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1]]}
    found = multiuser.threshold(lone_user(None, code=code, length=8192), "de")
    assert found.threshold_snr_db == approx(10 * np.log10(np.log(3) / 2), abs=0.02)
    assert found.stable
    assert found.stability["rx1/m1"]["growth"] == approx(3 * np.exp(-2), rel=0.01)


def test_an_extension_that_is_never_sent_changes_nothing():
    base = [
        [2, 1, 1, 1, 0, 0],
        [1, 2, 1, 1, 0, 0],
        [1, 0, 1, 1, 1, 0],
        [0, 1, 0, 0, 1, 1],
    ]
    extended = lone_user(None, code={"protograph": base, "punctured": "2048-3071"})
    core = lone_user(None, code={"protograph": [row[:4] for row in base[:2]]})
    with_it, without = map(multiuser.threshold, (extended, core))
    assert with_it.threshold_snr_db == approx(without.threshold_snr_db, abs=0.01)
    assert with_it.stability["rx1/m1"] == approx(without.stability["rx1/m1"])


def test_a_matrix_shows_its_protograph_in_any_order():
    base = [[1, 2, 1, 1, 0], [2, 1, 1, 1, 0], [1, 2, 0, 0, 1]]
    link = lone_user(None, code={"protograph": base, "punctured": "512-1023"})
    matrix = link.code("m1").matrix
    places = np.random.default_rng(1).permutation(matrix.columns)
    rows = [places[matrix.row(r)].tolist() for r in range(matrix.rows)]
    shuffled = Matrix(matrix.columns, rows).with_punctured(places[512:1024].tolist())
    assert shuffled.lifting == 1
    assert threshold_of(shuffled).threshold_snr_db == approx(
        multiuser.threshold(link).threshold_snr_db, abs=0.02
    )


def coupled(positions, length):
    code = {"coupled": {"components": [[[1, 1]]] * 4, "positions": positions}}
    return lone_user(None, code=code, length=length)


def test_a_coupled_matrix_keeps_the_gain_of_its_coupling():
    link = coupled(24, 3072)
    found = threshold_of(link.code("m1").matrix).threshold_snr_db
    assert found == approx(multiuser.threshold(link).threshold_snr_db, abs=0.02)
    assert found < -2.2  # the uncoupled (4,8) code needs -1.47 dB
    with pytest.raises(multiuser.InputError, match="chain that is too long"):
        threshold_of(coupled(1200, 38400).code("m1").matrix)


def test_a_root_code_from_a_file_keeps_its_diversity():
    link = Link.load("root-36", {"channel.target_outage": 0.01})
    code = link.code("m1")
    fading = {"channel.fading": "block", "channel.target_outage": 0.01}
    by_matrix = Link.for_code(Code(code.matrix, code.information_columns), fading)
    assert multiuser.threshold(by_matrix).threshold_snr_db == approx(
        multiuser.threshold(link).threshold_snr_db, abs=0.3
    )


@pytest.mark.parametrize("channel", ["none", "quasi-static"])
@pytest.mark.parametrize(
    "code", [{"protograph": [[3, 3, 1, 0], [3, 3, 0, 1]]}, {"lambda": {1: 0.2, 3: 0.8}}]
)
def test_an_error_floor_is_named_in_place_of_a_number(command, code, channel):
    Path("l.yml").write_text(lone_user(0.5, channel, code).to_yaml())
    outcome = command("threshold", "l.yml")
    assert "m1 has no threshold" in outcome.err and "none  (rx1 none)" in outcome.out
    found = command("threshold", "l.yml", "--json").json
    assert found["threshold_snr_db"] is None and len(found["warnings"]) == 1


def test_redundant_checks_give_no_threshold_below_the_limit():
    matrix = Matrix.from_degrees(1024, {3: 1}, rate=0.5)
    rows = [matrix.row(r) for r in range(matrix.rows)]
    assert "20 checks of m1" in threshold_of(Matrix(1024, rows + rows[:20])).warnings[0]
    with pytest.raises(multiuser.InputError, match="cannot judge"):
        threshold_of(Matrix(1024, rows + rows[:400]))


TWIN = {"code": {"lambda": {2: 0.3, 3: 0.3, 10: 0.4}, "seed": 1}, "rate": 0.25}


@pytest.mark.parametrize(
    "transmitters, fading, are_twins",
    [
        ({"a": {"messages": {"x": TWIN}}, "b": {"messages": {"y": TWIN}}}, "none", True),
        ({"a": {"messages": {"x": TWIN}}, "b": {"messages": {"y": TWIN}}}, "fast", False),
        ({"a": {"messages": {"x": TWIN, "y": TWIN}}}, "fast", True),
        ({"a": {"messages": {"x": TWIN, "y": TWIN | {"power": 2}}}}, "none", False),
    ],
)
def test_twins_have_no_threshold(command, transmitters, fading, are_twins):
    link = {"length": 2048, "transmitters": transmitters, "channel": {"fading": fading}}
    Path("l.yml").write_text(json.dumps(link))
    outcome = command("threshold", "l.yml", "--json")
    assert ("x and y arrive with the same matrix" in outcome.err) == are_twins
    assert (outcome.json["threshold_snr_db"] is None) == are_twins
    assert (frame_error_rate("l.yml", 10) > 0.5) == are_twins


LIFTING = 1024


@st.composite
def protographs(draw):
    """A core, checks that each end in a column of degree 1, and a punctured column."""
    rows, extension = draw(st.integers(2, 3)), draw(st.integers(1, 4))
    columns = rows + draw(st.integers(2, 3))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    base = np.zeros((rows + extension, columns + extension), int)
    base[:rows, :columns] = random.choice([0, 1, 1, 2], (rows, columns))
    base[rows:, :columns] = random.choice([0, 1], (extension, columns))
    base[rows:, columns:] = np.eye(extension)
    assume(base.sum(axis=0).min() > 0 and base.sum(axis=1).min() > 1)
    return base.tolist(), draw(st.integers(0, columns + extension - 1))


@given(protographs())
def test_a_threshold_lies_between_the_limit_and_where_frames_decode(drawn):
    base, column = drawn
    matrix = Matrix.from_protograph(base, LIFTING * len(base[0]))
    matrix = matrix.with_punctured(f"{column * LIFTING}-{(column + 1) * LIFTING - 1}")
    found = threshold_of(matrix)
    if found.threshold_snr_db is None:
        # Either it says why, or punctured bits stop the decoder at any SNR.
        assert found.warnings or frame_error_rate(found.link, 20, 1) == 1
        return
    assert found.limit_snr_db < found.threshold_snr_db
    # Where the stability condition sets it, a short code's last errors may come later.
    below, above = (
        multiuser.simulate(found.link, found.threshold_snr_db + step, frames=12).points[0]
        for step in (-0.2, 1)
    )
    assert below.fer > 0 and above.ber < 2e-3
