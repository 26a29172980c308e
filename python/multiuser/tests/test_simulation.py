# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import math
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Link, Matrix, simulate
from support import short_link


def counts(point):
    messages = {
        name: (m.bits, m.bit_errors, m.frame_errors) for name, m in point.messages.items()
    }
    return point.frames, point.frame_errors, point.iterations, messages


@pytest.mark.parametrize("fading", ["none", "fast"])
def test_a_repetition_code_meets_the_closed_form(fading):
    Matrix(2000, [[c, 1000 + c] for c in range(1000)]).save("twice.alist")
    link = Link.load("twice.alist", {"channel.fading": fading})
    snr = 10**0.1
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    # Two unfaded copies, or maximal-ratio combining of two Rayleigh ones.
    expected = (
        math.erfc(math.sqrt(2 * snr)) / 2 if fading == "none" else p * p * (3 - 2 * p)
    )
    assert simulate(link, 1, frames=1000).points[0].ber == pytest.approx(
        expected, rel=0.03
    )


@pytest.mark.parametrize("construction", ["quasi-cyclic", "peg"])
@pytest.mark.parametrize("limits", [{"frames": 61}, {"errors": 20}])
def test_counts_depend_on_the_seed_and_not_on_jobs_or_the_sweep(limits, construction):
    link = short_link(
        "ic-hk", **{"transmitters.*.messages.*.code.construction": construction}
    )
    alone = simulate(link, -0.7, jobs=1, **limits).points[0]
    assert 0 < alone.frame_errors < alone.frames
    assert limits in ({"frames": alone.frames}, {"errors": alone.frame_errors})
    assert counts(simulate(link, [-2, -0.7], jobs=3, **limits).points[1]) == counts(alone)
    assert counts(simulate(link, -0.7, seed=2, **limits).points[0]) != counts(alone)


def test_a_frame_is_wrong_if_any_wanted_message_is():
    link = short_link("ic-hk", **{"channel.gains_db.rx2.tx2": -30})
    point = simulate(link, frames=10).points[0]
    assert {name: m.frame_errors for name, m in point.messages.items()} == {
        "rx1/u1": 0,
        "rx1/w1": 0,
        "rx2/u2": 10,
        "rx2/w2": 10,
    }
    assert point.messages["rx1/u1"].bits == 10 * link.code("u1").k
    assert point.ber == max(m.bit_errors / m.bits for m in point.messages.values())
    assert (point.fer, point.fer_interval) == (1, pytest.approx((0.025**0.1, 1)))


def test_the_interval_is_clopper_pearsons():
    point = simulate(short_link("mac"), -0.6, frames=40).points[0]
    assert 0 < point.frame_errors < 40

    def at_most(errors, p):
        return sum(
            math.comb(40, e) * p**e * (1 - p) ** (40 - e) for e in range(errors + 1)
        )

    low, high = point.fer_interval
    assert at_most(point.frame_errors, high) == pytest.approx(0.025)
    assert at_most(point.frame_errors - 1, low) == pytest.approx(0.975)


@pytest.mark.parametrize(
    "preset",
    [
        link.name
        for link in map(Link.load, multiuser.presets())
        if not (link.is_slow or link.is_discrete or link.length > 100_000)
        and link.name != "uplink"  # whose devices seldom send at once
    ],
)
def test_presets_work_at_their_own_snr_and_not_far_below(preset):
    link = Link.load(preset, {"receivers.*.iterations": 60})
    curve = simulate(link, [link.snr_db, link.snr_db - 3.5], frames=8)
    assert list(curve.column("fer")) == [0, 1]


def single_user(length, rate, degrees, **code):
    text = f"transmitters: {{t: {{messages: {{m: {{rate: {rate}}}}}}}}}"
    return Link.parse(
        text,
        {"length": length, "transmitters.t.messages.m.code": {"lambda": degrees, **code}},
    )


def fer_at(link, ebn0_db, frames):
    return simulate(link, ebn0_db=ebn0_db, frames=frames).points[0].fer


def test_rate_three_hundredths_works():
    link = single_user(16384, 0.03, {2: 0.62, 3: 0.26, 10: 0.12})
    code = link.code("m")
    assert 1 - code.matrix.rows / code.n == pytest.approx(0.03, rel=0.01)
    assert code.n - code.matrix.rows <= code.k < code.n - code.matrix.rows + 8
    assert fer_at(link, 3, 20) == 0


# Checks of degree 4 and 5 must mix: graphs that keep them apart fail most frames here.
@pytest.mark.parametrize("construction", ["quasi-cyclic", "peg"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_low_rate_codes_have_no_weak_parts(seed, construction):
    link = single_user(
        8192, 0.25, {2: 0.38, 3: 0.3, 10: 0.32}, seed=seed, construction=construction
    )
    assert fer_at(link, 0, 300) < 0.35 and fer_at(link, 0.8, 300) < 0.015


def test_min_sum_works_and_costs_something():
    links = [
        short_link("ic-sud-half-8k", **{"receivers.*.rule": rule})
        for rule in ("sum-product", "min-sum")
    ]
    exact, quick = (simulate(link, [0.8, 3], frames=200).column("fer") for link in links)
    assert exact[0] < quick[0] and quick[1] == 0


def test_the_command_prints_json_and_writes_csv_and_a_plot(command):
    options = "--snr -3:2.5:2 --frames 2e1 --seed 4 --jobs 2 --set length=1024".split()
    outcome = command(
        "sim", "mac", *options, "--json", "--csv", "r.csv", "--plot", "r.png"
    )
    points = outcome.json["points"]
    assert outcome.status == 0
    assert [(point["snr_db"], point["frames"]) for point in points] == [
        (-3, 20),
        (-0.5, 20),
        (2, 20),
    ]
    assert (points[0]["fer"], points[2]["fer"]) == (1, 0)
    assert points[0]["seconds"] > 0 and points[0]["decode_seconds"] > 0

    same = simulate(Link.load("mac", {"length": 1024}), -0.5, frames=20, seed=4).points[0]
    assert (points[1]["frame_errors"], points[1]["ber"], points[1]["fer_interval"]) == (
        same.frame_errors,
        same.ber,
        list(same.fer_interval),
    )
    errors = same.messages["rx1/m2"]
    assert points[1]["messages"]["rx1/m2"] == {
        "bits": 20 * 320,
        "bit_errors": errors.bit_errors,
        "frame_errors": errors.frame_errors,
        "ber": errors.ber,
        "fer": errors.fer,
        "fer_interval": list(errors.fer_interval),
    }

    with open("r.csv") as file:
        row = list(csv.DictReader(file))[1]
    assert (float(row["fer"]), int(row["bit_errors rx1/m2"])) == (
        same.fer,
        errors.bit_errors,
    )
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")


def test_csv_on_standard_output_follows_the_table(command):
    lines = command("sim", "mac", "--frames", "1", "--csv", "-").out.splitlines()
    assert [line.split(",")[0].split()[0] for line in lines] == [
        "SNR",
        "0.00",
        "rx1/m1",
        "rx1/m2",
        "snr_db",
        "0.0",
    ]


def test_a_matrix_file_and_a_code_in_memory_are_the_same_link(command):
    matrix = Matrix.from_degrees(600, {3: 1}, rate=0.4)
    matrix.save("h.qc")
    (printed,) = command(
        *"sim h.qc --punctured 0-49 --ebn0 2 --frames 99 --json".split()
    ).json["points"]
    (point,) = simulate(
        multiuser.Code(matrix.with_punctured("0-49")), ebn0_db=2, frames=99
    ).points
    assert printed["ber"] == point.ber > 0


def test_the_table_gives_eb_n0(command):
    lines = command(
        "sim", "mac", "--ebn0", "9", "--frames", "3", "--set", "length=1024"
    ).out.splitlines()
    snr_db = 9 - 10 * np.log10(2 / 0.8125)
    assert lines[1].split()[:4] == [f"{snr_db:.2f}", "9.00", "3", "0"]


def test_ctrl_c_keeps_the_counts(command, monkeypatch):
    def interrupt(bar, quota, point):
        if point.frames > 0:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(multiuser.simulation.runner, "_show", interrupt)
    outcome = command(
        "sim", "mac", "--snr", "9:10", "--errors", "1", "--json", "--set", "length=1024"
    )
    (point,) = outcome.json["points"]
    assert outcome.status == 130 and 0 < point["frames"] < 10**6


@pytest.mark.parametrize(
    "options, words",
    [
        ("--snr 1:0:2", "steps of 0"),
        ("--snr 0:3:0.5:1", "neither A nor"),
        ("--snr 2:0.5:1", "do not lead"),
        ("--snr 0:2:0.5", "the order is A:STEP:B"),
        ("--csv code.alist", "could overwrite"),
        ("--csv r.png --plot r.png", "could overwrite"),
        ("--snr 0:0,5:2", "comma"),
        ("--snr nan", "not a number of dB"),
        ("--frames 0", "from 1 to"),
        ("--jobs 100000", "jobs must be"),
        ("--set length", "KEY=VALUE"),
        ("--plot r.txt", "must end in"),
        ("--plot no/r.png", "no folder no"),
        ("--instruction-set MMX", "no instruction set"),
    ],
)
def test_bad_options_leave_no_output(command, options, words):
    command("sim", "mac", "--csv", "r.csv", *options.split()).assert_refused(words)
    assert not os.listdir()


def test_twins_get_a_warning(command):
    users = {f"t{n}": {"messages": {f"m{n}": {"code": {"file": "h.qc"}}}} for n in (1, 2)}
    Path("h.qc").write_text("2 1 3\n0 1\n")
    Path("twins.yml").write_text(json.dumps({"transmitters": users}))
    words = "sim", "twins.yml", "--frames=1"
    assert "m1 and m2 arrive with the same matrix" in command(*words).err
    assert command(*words, "--set=transmitters.t2.messages.m2.phase_deg=90").err == ""
