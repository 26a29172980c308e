# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves per user, sweeps of any key, taking turns, and their plots."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import InputError, Link, simulate
from gnuradio.multiuser.results import read_result
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

NOMA = """\
length: 256
transmitters:
  bs:
    messages:
      near: {power: 0.2, modulation: qpsk, rate: 1, code: {lambda: {2: 0.3, 3: 0.7}}}
      far: {power: 0.8, modulation: qpsk, rate: 1, code: {lambda: {2: 0.3, 3: 0.7}}}
channel:
  fading: quasi-static
  snr_db: 25
  gains_db: {rxn: {bs: 0}, rxf: {bs: -15}}
receivers:
  rxn: {wants: near, decodes: [far, near], schedule: successive, iterations: 20}
  rxf: {wants: far, iterations: 20}
"""
NEAR, FAR = (f"transmitters.bs.messages.{name}.power" for name in ("near", "far"))
SPLITS = ["--sweep", f"{NEAR}=0.1:0.1:0.3", "--sweep", f"{FAR}=0.9,0.8,0.7"]
FAR_GAIN = 10**-1.5


@pytest.fixture(autouse=True)
def noma(in_empty_folder):
    Path("noma.yml").write_text(NOMA)


def counts(points):
    keys = "frames", "frame_errors", "messages", "swept"
    return [[point[key] for key in keys] for point in points]


@pytest.mark.parametrize("near, error_db", [(0.2, None), (0.45, None), (0.2, -20)])
def test_the_outage_of_noma_has_its_closed_form(near, error_db):
    overrides = {NEAR: near, FAR: 1 - near}
    if error_db:
        overrides["receivers.*.estimation_error_db"] = error_db
    found = multiuser.limits(Link.load("noma.yml", overrides))
    curves, error = (
        found.message_curves("gaussian"),
        10 ** (error_db / 10) if error_db else 0,
    )
    for snr_db in 10, 20, 40:
        for name, gain, power in (
            ("rxf/far", FAR_GAIN, 1 - 2 * near),
            ("rxn/near", 1, min(near, 1 - 2 * near)),
        ):
            noise = 10 ** (-snr_db / 10) + error * gain
            expected = -np.expm1(-noise / (power * gain * (1 - error)))
            assert curves[name].probability(snr_db) == approx(expected, rel=0.01)


def test_the_outage_of_equal_turns_has_its_closed_form():
    found = multiuser.swept_limits("noma.yml", 30, turns="equal")
    (point,) = found.beside["equal turns"]
    # 2 bits in half the time need an SNR of 3 with Gaussian signals, and QAM little more.
    for name, gain in ("rxn/near", 1), ("rxf/far", FAR_GAIN):
        ratio = point["messages"][name]["outage"] / -np.expm1(-3e-3 / gain)
        assert 1 <= ratio < 1.1
    best = multiuser.swept_limits("noma.yml", 30, turns="best").beside["taking turns"]
    assert found.points[0]["limit_snr_db"] < best[0]["limit_snr_db"]
    assert best[0]["limit_snr_db"] < point["limit_snr_db"]


def test_each_user_has_its_errors_and_its_interval(command):
    (point,) = command("sim", "noma.yml", "--json").json["points"]
    assert point["messages"]["rxn/near"]["frame_errors"] == 100
    for own in point["messages"].values():
        exact = stats.binomtest(own["frame_errors"], point["frames"]).proportion_ci()
        assert own["fer_interval"] == approx(list(exact))
        assert own["fer"] == own["frame_errors"] / point["frames"]
        assert own["ber"] == own["bit_errors"] / own["bits"]
    lost = sum(own["fer"] for own in point["messages"].values())
    assert point["throughput"] == approx(2 - lost)


def test_the_limits_on_errors():
    def errors(**limits):
        (point,) = simulate("noma.yml", **limits).points
        return point.frame_errors, point.messages["rxn/near"].frame_errors

    assert errors(errors=30)[0] == 30 and errors(errors=30)[1] < 10
    assert errors(user_errors=7, jobs=1) == errors(user_errors=7, jobs=3)
    assert errors(user_errors=7)[1] == 7
    assert errors(user_errors=7, errors=9)[0] == 9


def test_a_sweep_gives_the_counts_of_its_overrides(command):
    words = "sim noma.yml --snr 15,25 --frames 60 --json".split()
    points = command(*words, *SPLITS).json["points"]
    assert [(one["swept"][NEAR], one["snr_db"]) for one in points] == [
        (near, snr_db) for near in (0.1, 0.2, 0.3) for snr_db in (15, 25)
    ]
    alone = command(*words, f"--set={NEAR}=0.3", f"--set={FAR}=0.7").json["points"]
    assert [one["messages"] for one in alone] == [one["messages"] for one in points[4:]]
    sweep = {NEAR: np.array([0.1, 0.2, 0.3]), FAR: (0.9, 0.8, 0.7)}
    curve = simulate(Link.load("noma.yml"), [15, 25], sweep=sweep, frames=60)
    assert counts(curve.to_dict()["points"]) == counts(points)
    assert list(curve.column(FAR)) == [0.9, 0.9, 0.8, 0.8, 0.7, 0.7]
    assert curve.column("ebn0_db") == approx(curve.column("snr_db") - 3.0103)
    assert curve.column("fer", "rxf/far")[0] == points[0]["messages"]["rxf/far"]["fer"]


@pytest.mark.parametrize(
    "values, expected",
    [
        ("length=256:256:512", [256, 512]),
        ("channel.fading=fast, block", ["fast", "block"]),
        ("channel.snr_db=-1e1,\N{MINUS SIGN}2.5", [-10, -2.5]),
        ("receivers.rxf.decodes=[far],[far, near]", [["far"], ["far", "near"]]),
    ],
)
def test_values_of_any_kind_are_swept_and_drawn(command, values, expected):
    words = "sim noma.yml --frames 2 --json --plot p.png --sweep".split()
    points = command(*words, values).json["points"]
    assert [next(iter(point["swept"].values())) for point in points] == expected
    assert Path("p.png").exists()


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--sweep=channel.rican_db=1,2"], "with channel.rican_db=1"),
        ([f"--sweep={NEAR}=0.1,0.2", f"--sweep={FAR}=0.9"], "far.power has 1"),
        ([f"--sweep={NEAR}=0.1,-1"], "near.power=-1"),
        ([f"--sweep={NEAR}=0,1:0,1:0,3"], "write a decimal point"),
        ([f"--sweep={NEAR}="], "near.power has 0"),
        (["--sweep=length=256", "--sweep=length=512"], "twice"),
        (["--sweep=channel.snr_db=1,2", "--snr=3"], "no effect"),
        (["--sweep=length=256", "--versus=length=512"], "length is swept"),
        (["--sweep=length=1:9000", "--snr=1:9"], "10000 points at most"),
        (["--against=length"], "--against takes a swept key"),
    ],
)
def test_bad_sweeps_end_before_any_frame(command, flags, words):
    command("sim", "noma.yml", *flags).assert_refused(words)


def test_a_checkpoint_belongs_to_one_sweep_and_resumes_it(command):
    words = ["sim", "noma.yml", "--json", "--checkpoint=c", "--user-errors=5", *SPLITS]
    whole = command(*words).json["points"]
    assert command(*words, "--csv=/dev/full").status == 2  # which keeps the checkpoint
    stored = json.loads(Path("c").read_text())
    Path("c").write_text(json.dumps(stored | {"points": stored["points"][:1]}))
    other = [word.replace("0.9,", "0.85,") for word in words]
    command(*other, "--resume").assert_refused("another link")
    resumed = command(*words, "--resume").json["points"]
    assert counts(resumed) == counts(whole)
    assert resumed[0]["seconds"] == stored["points"][0]["seconds"]


def test_uncoded_turns_have_the_closed_form_of_16_qam():
    uncoded = {"transmitters.*.messages.*.code": "none", "channel.fading": "fast"}
    uncoded["transmitters.*.messages.*.rate"] = 2
    curve = simulate(Link.load("noma.yml", uncoded), 25, turns="best", frames=3000)
    turns = curve.beside["taking turns"]
    for name, gain in ("rxn/near", 1), ("rxf/far", FAR_GAIN):
        snrs = 10**2.5 * gain / 10 * np.array([1, 9, 25])
        ber = (1 - np.sqrt(snrs / (1 + snrs))) / 2 @ [3 / 4, 1 / 2, -1 / 4]
        assert turns.column("ber", name) == approx([ber], rel=0.05)


def test_coded_turns_lie_near_their_outage():
    link = Link.load("noma.yml", {"length": 1024})
    turns = simulate(link, turns="equal", frames=3000).beside["equal turns"]
    (limit,) = multiuser.swept_limits(link, turns="equal").beside["equal turns"]
    delivered = 0
    for name, own in limit["messages"].items():
        (fer,) = turns.column("fer", name)
        assert 0.9 < fer / own["outage"] < 2.2
        delivered += 1 - fer
    assert sum(turns.column("throughput")) == approx(delivered, rel=0.01)


def labels(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_plot_has_each_user_of_each_curve_against_the_key():
    sweep = {NEAR: [0.3, 0.1], FAR: [0.7, 0.9]}
    versus = {"receivers.*.estimation_error_db": -15}
    curve = simulate("noma.yml", 10, sweep=sweep, versus=versus, frames=50)
    fer, ber = curve.plot().axes
    assert labels(fer) == [
        "this link",
        "receivers.estimation_error_db=-15",
        "rxn/near",
        "rxf/far",
    ]
    assert (fer.get_xlabel(), ber.get_ylabel()) == ("near.power", "BER")
    assert list(ber.lines[1].get_xdata()) == [0.1, 0.3]
    assert list(ber.lines[1].get_ydata()) == list(curve.column("ber", "rxf/far")[::-1])
    (axes,) = curve.plot(only="throughput", against="far.power").axes
    assert list(axes.lines[0].get_ydata()) == list(curve.column("throughput"))
    assert not list(Path().glob("*.png"))


def test_results_draw_into_the_callers_axes():
    figure = Figure()
    panels = figure.subplots(2, 2).ravel()
    results = [
        simulate("noma.yml", [0, 9], frames=9),
        multiuser.limits("noma.yml"),
        multiuser.limits("bc-awgn"),
        multiuser.threshold("ic-sud-half-2k"),
    ]
    for axes, result in zip(panels, results):
        assert result.plot(ax=axes) is figure and axes.lines
    assert len(figure.axes) == 4


def test_stored_sweeps_read_back_the_same_from_csv_and_json(command):
    words = "sim noma.yml --frames 40 --equal-turns --csv a.csv --json".split()
    Path("a.json").write_text(command(*words, *SPLITS).out)
    assert read_result("a.csv") == read_result("a.json")
    assert len(read_result("a.csv")["beside"]["equal turns"]) == 6
    Path("b.json").write_text(command("limits", "noma.yml", "--json", *SPLITS).out)
    assert command("plot", "a.csv", "b.json", "-o", "p.svg").status == 0
    assert "b, outage probability" in Path("p.svg").read_text()


def test_swept_text_stays_text_in_a_spreadsheet(command):
    command("sim", "noma.yml", "--frames=1", "--csv=a.csv", "--sweep=description==A1,b")
    assert next(csv.DictReader(Path("a.csv").open()))["swept description"] == "'=A1"
    assert read_result("a.csv")["points"][0]["swept"] == {"description": "=A1"}


def test_limits_and_thresholds_are_swept(command):
    sweep = "--sweep", "channel.rician_db=-20,20", "--json", "--plot=p.png"
    found = command("threshold", "ic-sud-half-2k", *sweep).json["points"]
    limits = command("limits", "ic-sud-half-2k", *sweep).json["points"]
    alone = multiuser.threshold(Link.load("ic-sud-half-2k", {"channel.rician_db": -20}))
    assert found[0]["threshold_snr_db"] == alone.threshold_snr_db
    assert [one["limit_snr_db"] for one in limits] == [p["limit_snr_db"] for p in found]
    rows = command("limits", "noma.yml", "--snr=10:10:30", "--turns").out.splitlines()
    assert rows[0].split()[-2:] == ["rxn/near", "rxf/far"] and rows[5] == "taking turns:"


def test_a_lone_code_is_swept_and_a_bad_sweep_is_named():
    code = multiuser.Code(multiuser.Matrix.from_degrees(256, {3: 1}, rate=0.5))
    curve = simulate(code, 0, sweep={"channel.fading": ["none", "fast"]}, frames=50)
    assert curve.column("fer")[0] < 0.1 < curve.column("fer")[1]
    with pytest.raises(InputError, match="needs a list of values"):
        simulate(code, sweep={"channel.fading": "fast"})


def test_plan_under_slow_fading_beats_turns_and_works():
    slow = {"length": 1024, "transmitters.bs.messages.*.rate": 0.5}
    found = multiuser.plan(Link.load("noma.yml", slow), effort=0.02)
    assert found.beats_turns and found.gain_db < 1
    (point,) = simulate(found.link, frames=2000).points
    assert 0.02 < point.fer < 0.1


def test_a_link_takes_overrides_as_its_file_does():
    joint = {"receivers.rxn.schedule": "joint", "channel.fading": "multipath"}
    joint |= {"channel.profile": "etu", "channel.delay_spread_ns": 100}
    more = {"receivers.rxn.schedule": "successive", "channel.profile": "epa"}
    changed = Link.load("noma.yml", joint).with_overrides(more)
    assert changed.receivers[0].succession == [1, 0]
    assert changed.delay_spread_ns == approx(100)


def test_repeated_points_and_like_keys_stay_apart():
    versus = [{f"{side}.*.antennas": 2} for side in ("transmitters", "receivers")]
    curve = simulate("noma.yml", [40, 40], versus=versus, frames=5)
    assert list(curve.beside) == ["transmitters.antennas=2", "receivers.antennas=2"]
    assert list(curve.plot(only="throughput").axes[0].lines[0].get_ydata()) == [2]


def test_ctrl_c_keeps_the_finished_points_of_an_analysis(command, monkeypatch):
    def limits(link):
        if link.messages[0].power > 0.25:
            raise KeyboardInterrupt
        return multiuser.limits(link)

    monkeypatch.setattr(multiuser.analysis.sweeps, "limits", limits)
    outcome = command("limits", "noma.yml", "--json", *SPLITS)
    assert (outcome.status, len(outcome.json["points"])) == (130, 2)
