# SPDX-License-Identifier: GPL-3.0-or-later
"""Protographs, groups and girth."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Link, Matrix
from support import lone_user

BASE = [[1, 1, 1, 1, 0], [1, 1, 1, 0, 1], [1, 1, 1, 1, 1]]


def test_the_search_finds_the_papers_degrees(command):
    words = "code make --search 3x5 --link ic-protograph --group 29,7,7 -o m.alist --json"
    facts = command(*words.split()).json
    assert facts["protograph"] == BASE and facts["girth"] >= 10
    assert facts["variable_degrees"] == {"2": 406, "3": 609}
    assert facts["check_degrees"] == {"4": 406, "5": 203}


def test_parallel_edges_beat_the_regular_code():
    base = multiuser.search_protograph(3, 6, parallel_edges=3)
    assert np.max(base) > 1
    found = multiuser.threshold(lone_user(0.5, code={"protograph": base}, length=1536))
    assert found.gap_db < 0.6  # the (3,6) code is 0.92 dB away


@pytest.mark.parametrize("text", ["1 1 1 1 0; 1 1 1 0 1; 1 1 1 1 1", str(BASE)])
def test_a_protograph_gives_one_code_by_every_route(command, text):
    command("code", "make", "--protograph", text, "--length", "2560", "-o", "m.qc")
    link = lone_user(0.4, code={"protograph": BASE}, length=2560)
    assert (
        Matrix.load("m.qc")
        == Matrix.from_protograph(BASE, 2560)
        == link.code("m1").matrix
    )
    assert Link.parse(link.to_yaml()).code("m1").matrix == link.code("m1").matrix


def test_design_writes_the_protograph_preset(command):
    command(*"design ic-protograph --protograph 3x5 --group 71,7,20 -o p.yml".split())
    assert Link.load("p.yml").to_yaml() == Link.load("ic-protograph").to_yaml()
    assert [m.code.matrix.girth() for m in Link.load("p.yml").messages] >= [12, 12]


def test_a_girth_that_is_missed_is_told(command):
    words = (
        "code make --lambda 3 --rate 1/2 --length 128 -o m.alist --json --girth".split()
    )
    assert command(*words, 6).status == 0
    outcome = command(*words, 14)
    assert outcome.status == 1 and "not 14" in outcome.err
    assert Matrix.load("m.alist") == Matrix.from_degrees(
        128, {3: 1}, rate=0.5, seed=outcome.json["seed"]
    )


@pytest.mark.parametrize(
    "options, words",
    [
        ("--protograph 3,3", "give the --length"),
        ("--protograph 3,x --length 8", "not a matrix of edge counts"),
        ("--protograph 3,3 --length 8 --rate 0.5", "--rate goes with --lambda"),
        ("--lambda 3 --rate 0.5 --group 29,7,7", "--group goes with --protograph or"),
        ("--protograph 3,3 --group 29,7", "not of the form 29,7,7"),
        ("--protograph 3,3 --group 29,5,7", "must divide p - 1"),
        ("--search 1x3 --length 30", "allow more rows or parallel edges"),
        ("--search 99x100 --length 100", "1 to 16 rows"),
    ],
)
def test_refusals(command, options, words):
    command("code", "make", "-o", "m.alist", *options.split()).assert_refused(words)
    assert not Path("m.alist").exists()


def test_a_papers_exponents_get_a_warning(command):
    words = ("code", "make", "--rate=0.5", "--length=240", "-o", "m.alist", "--lambda")
    outcome = command(*words, "1:0.5,2:0.5")
    assert outcome.status == 0 and "x^(d-1) stands for degree d" in outcome.err
    assert command(*words, "2:0.5,3:0.5").err == ""
