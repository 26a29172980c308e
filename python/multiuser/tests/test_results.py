# SPDX-License-Identifier: GPL-3.0-or-later
"""plot and reproduce."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.multiuser import papers
from gnuradio.multiuser.papers.bracket import FINEST_STEP_DB, Bracket
from gnuradio.multiuser.papers.experiment import crossing
from gnuradio.multiuser.results import read_result
from pytest import approx

CSV = "snr_db,ebn0_db,fer,fer_low,fer_high,ber\n-1.5,1.5,0.25,0.2,0.3,1e-3\n"
POINT = {
    "snr_db": -1.5,
    "ebn0_db": 1.5,
    "fer": 0.25,
    "ber": 1e-3,
    "fer_interval": [0.2, 0.3],
}


def test_plot_reads_what_sim_writes(command):
    words = "sim ic-sud-half-2k --snr 0:3:3 --frames 20 --csv _a$.csv --json".split()
    Path("b.json").write_text(command(*words).out)
    curves = command("plot", "_a$.csv", "b.json", "-o", "p.svg", "--json").json["curves"]
    written = json.loads(Path("b.json").read_text())["points"]
    assert curves[0]["points"] == curves[1]["points"]
    for read, point in zip(curves[0]["points"], written, strict=True):
        assert all(read[key] == point[key] for key in POINT)
        assert read["messages"]["rx2/w2"]["ber"] == point["messages"]["rx2/w2"]["ber"]
    assert all(
        f"<!-- {name} -->" in Path("p.svg").read_text() for name in ("b", "rx1/w1")
    )
    command("plot", "b.json", "--only", "fer", "--ebn0", "-o", "p.svg")
    assert "BER" not in Path("p.svg").read_text() and "Eb/N0" in Path("p.svg").read_text()


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-16"),
        CSV.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
        ("A title\n\n" + CSV.upper().replace(",", "\t") + "\t\t\n").encode(),
        CSV.replace("-1.5", '"\N{MINUS SIGN}1.5"').encode(),
    ],
)
def test_results_as_spreadsheets_save_them(content):
    Path("r.csv").write_bytes(content)
    assert read_result("r.csv")["points"] == [POINT]


@pytest.mark.parametrize(
    "text, words",
    [
        ("", "r: no line names the columns"),
        ("SNR,FER,BLER\n1,0.1,0.2\n", "r:1: FER and BLER both give the fer"),
        ("SNR,FER (%)\n1,0.5\n", "r:1: FER (%) is in percent"),
        ("SNR,BER\n1,\n", "r:2: there is no fer or ber"),
        (CSV.splitlines()[0], "r: it holds no points"),
        (
            CSV.replace(",", ";").replace(".", ","),
            "r:2: snr_db is '-1,5', not a number; write",
        ),
        (CSV.replace(".", ","), "r:2: 11 cells for 6 columns"),
        (CSV.replace("0.25", "25"), "r:2: fer is 25"),
        (CSV.replace("0.25", "0.5"), "r:2: fer lies outside"),
        ('{"points": [\n', "r:2: Expecting value"),
        ('{"points": [{}]}', "r: point 1: there is no snr_db"),
        ('{"format": 2, "points": []}', "needs a later release"),
        ('{"limit_snr_db": 0}', "r: it has no points"),
    ],
)
def test_bad_results(command, text, words):
    Path("r").write_text(text)
    command("plot", "r", "-o", "p.png").assert_refused(words)
    assert not Path("p.png").exists()


@pytest.mark.parametrize(
    "text, point, title",
    [
        (
            "Eb/N0,BER,FER\n1.5,0.001,0.02",
            {"ebn0_db": 1.5, "fer": 0.02, "ber": 1e-3},
            "Eb",
        ),
        ("snr_db,ber,fer\n-2,NaN,0.3", {"snr_db": -2, "fer": 0.3}, "SNR"),
        ("Es/N0;Eb/No (dB);BLER\n1;4;1E-2", {"ebn0_db": 4, "fer": 0.01}, "Eb"),
        ("SNR [dB]\tBER\n3\t0.1\n4\t0", {"snr_db": 3, "ber": 0.1}, "SNR"),
    ],
)
def test_a_published_curve_is_drawn_beside_ours(command, text, point, title):
    Path("paper.csv").write_text(text)
    Path("ours.csv").write_text(CSV)
    outcome = command("plot", "paper.csv", "ours.csv", "-o", "p.svg", "--json")
    assert outcome.json["curves"][0]["points"][0] == point
    picture = Path("p.svg").read_text()
    assert f"<!-- {title}" in picture and "<!-- paper -->" in picture


def test_a_crossing_lies_between_points_on_a_log_scale():
    def at(*rates):
        points = [
            SimpleNamespace(snr_db=n, ber=ber, frames=9, frame_errors=1)
            for n, ber in enumerate(rates)
        ]
        return crossing(points, "ber", 1e-4).snr_db

    assert at(0.1, 1e-3, 1e-7) == approx(1.25)
    assert [at(1e-3, 0), at(1e-3, 2e-4), at(1e-5)] == [1, None, None]


def test_reproduce_prints_and_draws(command):
    (experiment,) = command("reproduce", "bc-awgn", "--quick", "--json").json[
        "experiments"
    ]
    *informations, share = experiment["findings"]
    assert [finding["ours"] for finding in informations] == approx(
        [0.2719, 0.5238, 0.4831, 0.7350], abs=0.002
    )
    assert 0.9 < share["ours"] < 1
    heading = command("reproduce", "bc-awgn", "--quick").out.splitlines()[0]
    assert heading.split()[-3:] == ["printed", "ours", "basis"]
    assert Path("bc-awgn.png").read_bytes().startswith(b"\x89PNG")


#: The ranges of each experiment's first findings. None needs more frames to be found.
FINDINGS = {
    "ic-sud": [(0.1, 0.3), (0.3, 0.5), (0.5, 0.8), (-2.8, -2.2), (-2.5, -1.9)],
    "ic-ar4ja": [None, None, None, (0.8, 1.4)],
    "ic-protograph": [(0.3076, 0.3078), (10, 14), (6, 6), (12, 16), (6, 6)],
    "bc-finite": [(0.1, 0.3), (0.1, 1), (0.1, 0.3), (0.1, 1)],
    "ic-slow-flexible": [(-1, 3), (0.02, 0.1)],
    "root-interference": [],
}


@pytest.mark.parametrize("name", FINDINGS)
def test_experiments_run_with_few_frames(command, monkeypatch, name):
    simulate = papers.experiment.simulate
    monkeypatch.setattr(
        papers.experiment,
        "simulate",
        lambda link, snr_db, **options: simulate(
            link, snr_db, **options | {"frames": 1 if "frames" in options else 100}
        ),
    )
    result = command("reproduce", name, "--quick", "--plot", "p.svg", "--json").json
    (experiment,) = result["experiments"]
    assert len(experiment["findings"]) >= max(len(FINDINGS[name]), 2)
    for finding, bounds in zip(experiment["findings"], FINDINGS[name]):
        assert bounds is None or bounds[0] <= finding["ours"] <= bounds[1], finding
    for curve in experiment["curves"].values():
        assert curve["points"][-1]["fer"] <= 0.2
    assert "SNR (dB)" in Path("p.svg").read_text()


def searched(fer_at, start_db, clump=1, seed=1):
    random = np.random.default_rng(seed)
    bracket = Bracket(start_db, False, FINEST_STEP_DB)

    def errors_at(snr_db):
        return clump * random.binomial(24 // clump, min(fer_at(snr_db), 1))

    for _ in range(30_000):
        if not bracket.wanted_db():
            return bracket
        bracket.count(24, errors_at)
    pytest.fail("the search does not end")


@pytest.mark.parametrize("start_db", [-3, 2, 9])
@pytest.mark.parametrize("db_per_decade", [0.2, 1, 10])
def test_a_bracket_finds_its_target_on_100_errors(start_db, db_per_decade):
    bracket = searched(lambda db: 0.01 * 10 ** ((2.3 - db) / db_per_decade), start_db)
    assert bracket.crossing_db() == approx(2.3, abs=0.12 * db_per_decade)
    assert all(end.errors >= 100 and end.frames < 30_000 for end in bracket.ends())


@pytest.mark.parametrize("seed", range(8))
def test_a_bracket_ends_although_errors_come_in_clumps(seed):
    bracket = searched(lambda db: 0.01 * 10 ** (3.3 - db), 2, clump=12, seed=seed)
    assert bracket.crossing_db() == approx(3.3, abs=0.5)


def test_a_bracket_ends_at_a_cliff():
    assert searched(lambda db: db < 0.3, 0).crossing_db() == approx(0.3, abs=1 / 16)


def test_a_bracket_gives_up_on_an_error_floor():
    assert searched(lambda db: 0.1, 0).crossing_db() is None


def test_reproduce_lists_its_names(command):
    assert "ic-ar4ja" in command("reproduce").out
    command("reproduce", "nothing").assert_refused("fading-interference", "bc-finite")


def test_a_spreadsheets_error_is_no_comment(command):
    Path("r.csv").write_text(CSV + "#DIV/0!,2,0.25,0.2,0.3,1e-3\n")
    command("plot", "r.csv", "-o", "r.png").assert_refused("r.csv:3: snr_db is '#DIV/0!'")
