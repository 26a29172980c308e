# SPDX-License-Identifier: GPL-3.0-or-later
"""code, links and bench."""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Link, Matrix, benchmark
from gnuradio.multiuser.benchmark import air as air_benchmark
from gnuradio.multiuser.benchmark import idma as idma_benchmark
from gnuradio.multiuser.benchmark import scale as scale_benchmark
from support import HAMMING_ALIST


def test_info(command):
    Path("h.alist").write_text(HAMMING_ALIST)
    assert command("code", "info", "h.alist", "--punctured", "5-6", "--json").json == {
        "n": 7,
        "k": 4,
        "checks": 3,
        "rank": 3,
        "edges": 12,
        "girth": 4,
        "transmitted": 5,
        "rate": 0.8,
        "lifting": 1,
        "variable_degrees": {"1": 3, "2": 3, "3": 1},
        "check_degrees": {"4": 3},
        "information_columns": "0-3",
        "punctured_columns": "5-6",
        "shortened_columns": "",
    }
    assert ["girth", "4"] in [
        line.split() for line in command("code", "info", "h.alist").out.splitlines()
    ]


def test_make_convert_and_export(command):
    recipe = "--length 1024 --lambda 2:0.3,3:0.7 --rate 0.25 --seed 3".split()
    assert command("code", "make", *recipe, "-o", "a.qc").status == 0
    assert command(*"code convert a.qc b.alist".split()).status == 0
    assert command(*"code convert b.alist -o c.qc --transposed no".split()).status == 0
    expected = Matrix.from_degrees(1024, {2: 0.3, 3: 0.7}, rate=0.25, seed=3)
    assert [Matrix.load(name) for name in ("a.qc", "b.alist", "c.qc")] == [expected] * 3

    assert command(*"code export mac m2 -o m2.alist".split()).status == 0
    assert Matrix.load("m2.alist") == Link.load("mac").code("m2").matrix


@pytest.mark.parametrize(
    "line, words",
    [
        ("code info bad.alist --json", "bad.alist:5: column 1 names row 9"),
        ("code convert bad.alist -o out.qc", "bad.alist:5: "),
        ("sim bad.alist --csv out.csv", "bad.alist:5: "),
        ("sim bad.yml --csv out.csv --json", "bad.yml:2: bad.alist:5: "),
        ("code export bad.yml m -o out.qc", "bad.yml:2: "),
        ("demo --link bad.yml --out out", "bad.yml:2: "),
        ("links bad.yml", "bad.yml:2: "),
        ("bench --matrix bad.alist", "bad.alist:5: "),
        ("code info missing.qc", "missing.qc: cannot be read: No such file"),
        ("code info .", ".: cannot be read: Is a directory"),
        ("code export mac m3 -o out.qc", '"m3", but the messages are m1, m2'),
        (
            "code export mac m1 -o out.txt",
            "out.txt: the name must end in .alist, .qc or .mtx",
        ),
        ("code make --length 99 --lambda 3:0.9 --rate 0.5 -o out.qc", "add up to 0.9"),
        ("code make --length 99 --lambda 3:0,5 --rate 0.5 -o out.qc", "edge fractions"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(command, line, words):
    Path("bad.alist").write_text(HAMMING_ALIST.replace("1 2 0", "1 9 0"))
    Path("bad.yml").write_text(
        "transmitters:\n  t: {messages: {m: {code: {file: bad.alist}}}}"
    )
    command(*line.split()).assert_refused(words)
    assert sorted(os.listdir()) == ["bad.alist", "bad.yml"]


def test_links_lists_the_presets_and_prints_one_that_loads(command):
    assert [
        line.split()[0] for line in command("links").out.splitlines()
    ] == multiuser.presets()
    assert command("links", "mac", "--json").json["links"][0]["rates"] == {
        "m1": 0.5,
        "m2": 0.3125,
    }
    assert (
        Link.parse(command("links", "mac").out).code("m1").matrix
        == Link.load("mac").code("m1").matrix
    )


def test_every_decoder_in_the_benchmark_really_decodes(command, monkeypatch):
    for name in ("FRAMES", "JOINT_FRAMES", "ITPP_FRAMES", "TRELLIS_FRAMES"):
        monkeypatch.setattr(benchmark, name, 4)
    monkeypatch.setattr(
        benchmark, "JOINT_POINTS", [*benchmark.JOINT_POINTS[:2], ("idma-small", 1)]
    )
    results = command("bench", "--only=decoders", "--rounds=1", "--json").json["results"]
    assert {
        "BCJR",
        "sum-product",
        "fast",
        "min-sum",
        "joint, 2 messages",
        "joint, 3 messages",
    } <= {result["decoder"] for result in results}
    assert all((result["frames"], result["frame_errors"]) == (4, 0) for result in results)
    if benchmark.itpp_peer:
        assert [
            result["times_itpp"] for result in results if result["decoder"] == "IT++"
        ] == [1, 1, 1]
    joint = [result for result in results if result["decoder"].startswith("joint")]
    assert {result["times_itpp"] for result in joint} == {None}


def test_the_benchmark_writes_the_frames_that_it_counted(command):
    matrix = multiuser.Matrix.from_degrees(512, {3: 1}, rate=0.5)
    matrix.with_punctured(range(8)).save("h.alist")
    words = "--only=matrices --ebn0=1.5 --iterations=9 --frames=40 --rounds=1".split()
    command("bench", *words).assert_refused("--matrix")
    found = command("bench", *words, "--matrix=h.alist", "--save-frames=out", "--json")
    errors = {one["decoder"]: one["frame_errors"] for one in found.json["results"]}
    saved, code = np.load("out/h-alist-1.5dB.npz"), multiuser.Code.load(
        "out/h-alist.alist"
    )
    assert not saved["llrs"][:, :8].any() and saved["iterations"] == 9
    wrong = code.decode(saved["llrs"][:, 8:], 9, "fast").bits != saved["bits"]
    assert 0 < wrong.any(axis=1).sum() == errors["fast"] < 40


def test_the_window_benchmark_decodes(command, monkeypatch):
    smaller = {
        "PRESET": "idma-small",
        "CROWD": "idma-small",
        "POSITIONS": [12],
        "USERS": [2],
    }
    for name, value in smaller.items():
        monkeypatch.setattr(idma_benchmark, name, value)
    (chain,) = command("bench", "--only=window", "--json").json["window"]["positions"]
    assert chain["bit_errors"] == 0 and chain["bits"] >= 4 * 10 * 256


def test_the_other_benchmarks_decode(command, monkeypatch):
    smaller = {"FRAMES": 8, "DISTINCT_FRAMES": 8, "LENGTHS": [500], "EDGE_UPDATES": 1}
    smaller |= {
        "FEC_LENGTH": 200,
        "FEC_SIGMA": 0.5,
        "FEC_FRAMES": {"stock": 2, "ours": 2},
    }
    for name, value in smaller.items():
        monkeypatch.setattr(scale_benchmark, name, value)
    found = command("bench", "--only=scale", "--rounds=1", "--json").json["scale"]
    errors = [row["value"] for row in found["figures"] if "errors" in row["name"]]
    assert errors == [0, 0]

    monkeypatch.setattr(air_benchmark, "FRAMES", 4)
    tables = command("bench", "--only=air", "--json").json["air"]
    good = {row["signal"]: row["good_frames"] for rows in tables.values() for row in rows}
    assert good["two users"] > 0 and good["WAV at 2.4 MS/s"] == 4
    assert (good["decodes"], good["does not decode"], good["noise"]) == (4, 0, 0)
