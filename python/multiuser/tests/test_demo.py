# SPDX-License-Identifier: GPL-3.0-or-later
import os
from pathlib import Path

import pytest
from gnuradio import multiuser
from support import random_bytes


def write_files(*sizes):
    for seed, (name, size) in enumerate(zip(("a.bin", "b \xe9.bin"), sizes)):
        Path(name).write_bytes(random_bytes(size, seed))
        yield name


@pytest.mark.parametrize("sizes", [(0, 1), (0, 0), (30_000, 12_345)])
def test_both_files_arrive_and_noise_decoding_gets_nothing(command, sizes):
    names = list(write_files(*sizes))
    short = "--link ic-demo --set length=8192 --snr 4".split()
    outcome = command("demo", *names, *short, "--out", "out/here", "--json")
    assert outcome.status == 0
    assert sorted(os.listdir("out/here")) == names
    for name, size, result in zip(names, sizes, outcome.json["files"]):
        assert Path("out/here", name).read_bytes() == Path(name).read_bytes()
        assert (result["bytes_delivered"], result["frame_errors"]) == (size, 0)
        assert result["as_noise"] == {
            "frames": result["frames"],
            "frame_errors": result["frames"],
            "bytes_delivered": 0,
        }


def test_taking_turns_succeeds_above_its_limit(command):
    words = "--link ic-sud-half-2k --snr 0.5 --json".split()
    result = command("demo", *write_files(5000, 10), *words).json
    assert [file["taking_turns"]["bytes_delivered"] for file in result["files"]] == [
        5000,
        10,
    ]


def test_noise_decoding_succeeds_where_the_interference_is_weak(command):
    weak = [
        "--link=ic-demo",
        "--set=length=8192",
        "--set",
        "channel.gains_db={rx1: {tx2: -20}, rx2: {tx1: -20}}",
    ]
    files = command("demo", *write_files(5000, 10), *weak, "--json").json["files"]
    assert [file["as_noise"]["bytes_delivered"] for file in files] == [5000, 10]


def test_without_arguments_it_reports_and_leaves_nothing(command):
    outcome = command("demo")
    assert outcome.status == 0 and outcome.out.count("identical") == 2
    for words in (
        "README.md",
        "LICENSE",
        "Mbit/s",
        multiuser.instruction_set(),
        "as noise",
        "taking turns",
    ):
        assert words in outcome.out
    rows = [line.split() for line in outcome.out.splitlines() if "taking turns" in line]
    assert [(row[2] == row[3], row[4]) for row in rows] == [(True, "0")] * 2
    assert "at 4.4 dB" in outcome.out and "needs 6.01 dB" in outcome.out
    assert "100%" in outcome.err and not os.listdir()


@pytest.mark.parametrize("preset", ["mac", "bc-rayleigh"])
def test_other_links_carry_the_files_too(command, preset):
    files = command("demo", *write_files(3000, 700), "--link", preset, "--json").json[
        "files"
    ]
    assert [file["identical"] for file in files] == [True, True]


def test_a_damaged_file_is_not_written(command):
    names = list(write_files(5000, 5000))
    outcome = command(
        "demo",
        *names,
        *"--link ic-demo --set length=8192 --snr 5 --out out".split(),
        "--set=channel.gains_db.rx2.tx2=-9",
    )
    assert outcome.status == 1 and f"{names[1]} did not arrive whole" in outcome.err
    assert os.listdir("out") == names[:1]


@pytest.mark.parametrize(
    "line, words",
    [
        ("a.bin", "two files or none"),
        ("a.bin missing --out out", "missing: No such file"),
        ("a.bin .", "not a plain file"),
        ("a.bin ./a.bin --out out", "both files are named a.bin"),
        ("a.bin b.bin --out .", "would overwrite"),
        ("a.bin b.bin --out a.bin", "not a folder"),
        ("a.bin b.bin --out out --set receivers.rx1.wants=u1", "needs two streams"),
    ],
)
def test_bad_arguments_touch_nothing(command, line, words):
    for name in ("a.bin", "b.bin"):
        Path(name).write_text(name)
    command("demo", *line.split()).assert_refused(words)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {
        "a.bin": "a.bin",
        "b.bin": "b.bin",
    }
