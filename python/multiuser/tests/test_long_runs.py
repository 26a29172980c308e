# SPDX-License-Identifier: GPL-3.0-or-later
"""A seed gives the same counts with jobs, MPI ranks, and after a kill and --resume."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from support import BUILD, HAMMING, HAMMING_ALIST

PROGRAM = (sys.executable, BUILD / "bin/gr_multiuser")
SWEEP = (
    "sim",
    "ic-sud-half-2k",
    "--snr=0:0.3:0.6",
    "--errors=30",
    "--frames=700",
    "--json",
)

# Shared memory alone, so that no network is used.
MPI = "mpirun -n 3 --oversubscribe --host localhost:3 --mca btl self,vader --mca pml ob1"
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
}

#: As the first release wrote it.
STORED = """{"format": 1, "run": "9f6a5888b65c9d15",
"points": [{"snr_db": 9.0, "frames": 5,
"frame_errors": 2, "iterations": 9, "widened": 0, "seconds": 1.5, "decode_seconds": 1.0,
"choices": {}, "messages": [["rx1/w1", 5120, 7, 2], ["rx2/w2", 5120, 0, 0]]}]}"""


def counts(text):
    points = json.loads(text)["points"]
    return [{k: v for k, v in point.items() if "seconds" not in k} for point in points]


@pytest.fixture(scope="module")
def expected():
    found = counts(subprocess.check_output([*PROGRAM, *SWEEP, "--jobs=1"]))
    assert found[0]["frame_errors"] == 30 and found[-1]["frames"] == 700
    return found


@pytest.mark.xdist_group("long runs")
def test_three_ranks(expected):
    words = [*MPI.split(), *PROGRAM, *SWEEP, "--mpi"]
    out = subprocess.check_output(words, env=os.environ | MPI_ENVIRONMENT, timeout=200)
    assert counts(out) == expected


@pytest.mark.xdist_group("long runs")
def test_ranks_share_a_sweep_that_ends_by_each_users_errors(command):
    sweep = (
        "sim ic-slow-sud --set=length=256 --sweep=channel.rician_db=0,3 --json".split()
    )
    sweep += ["--user-errors=60", "--snr=9"]
    words = [*MPI.split(), *PROGRAM, *sweep, "--mpi"]
    out = subprocess.check_output(words, env=os.environ | MPI_ENVIRONMENT, timeout=200)
    assert counts(out) == counts(command(*sweep).out)
    for point in counts(out):
        assert min(one["frame_errors"] for one in point["messages"].values()) == 60


@pytest.mark.xdist_group("long runs")
def test_a_kill_and_resume(expected, command):
    with subprocess.Popen([*PROGRAM, *SWEEP, "--checkpoint-seconds=0"]) as run:
        while run.poll() is None and not any(
            len(json.loads(path.read_text())["points"]) > 1
            for path in Path().glob("sim-*.checkpoint")
        ):
            time.sleep(0.005)
        run.kill()
    outcome = command(*SWEEP, "--resume", "--jobs=2")
    assert (counts(outcome.out), outcome.err) == (expected, "")
    assert not list(Path().glob("sim-*.checkpoint"))


def test_a_stored_checkpoint_is_continued_or_refused(command):
    words = (
        "sim",
        "ic-sud-half-2k",
        "--snr=9",
        "--frames=8",
        "--checkpoint=kept",
        "--json",
    )
    Path("kept").write_text(STORED)
    command(*words).assert_refused("add --resume")
    command(*words, "--resume", "--seed=2").assert_refused("another link, seed")
    other_code = "--set=transmitters.tx2.messages.w2.code.seed=77"
    command(*words, "--resume", other_code).assert_refused("another link, seed")
    (point,) = command(*words, "--resume").json["points"]
    assert (point["frames"], point["messages"]["rx1/w1"]["bit_errors"]) == (8, 7)

    Path("kept").write_text(STORED[:-20])
    command(*words, "--resume").assert_refused("no whole checkpoint")


@pytest.mark.parametrize("key", ["frame", "\\ud800"])
def test_a_checkpoint_with_a_damaged_key_is_refused(command, key):
    Path("kept").write_text(STORED.replace('"frames"', f'"{key}"'))
    outcome = command("sim", "ic-sud-half-2k", "--checkpoint=kept", "--resume")
    outcome.assert_refused("no whole checkpoint")


UNRECORDED = [
    "receivers.*.antennas=2",
    "receivers.*.schedule=successive",
    "receivers.rx1={wants: w1, decodes: [w1, w2], iterations: 250, antennas: 2}",
]


@pytest.mark.parametrize("name", ["kept", "sim-9f6a5888.checkpoint"])
@pytest.mark.parametrize("change", UNRECORDED[:2])
def test_a_stored_checkpoint_refuses_keys_that_it_did_not_record(command, name, change):
    words = ["sim", "ic-sud-half-2k", "--snr=9", "--frames=8", "--resume", "--json"]
    words += ["--checkpoint=kept"] * (name == "kept")
    Path(name).write_text(STORED)
    command(*words, "--set", change).assert_refused("does not record receivers.rx1")
    (point,) = command(*words, "--set=channel.snr_db=3").json["points"]
    assert point["messages"]["rx1/w1"]["bit_errors"] == 7


ENDLESS = ("sim", "ic-sud-half-2k", "--snr=3", "--frames=1e9", "--json")


def interrupted(*words, frames, signals=(signal.SIGINT,)):
    """Runs `sim` until its checkpoint has so many frames, and returns its result."""
    line = [*PROGRAM, *words, "--checkpoint-seconds=0", "--jobs=1"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        while run.poll() is None and sum(checkpointed_frames()) < frames:
            time.sleep(0.005)
        for number in signals:
            run.send_signal(number)
            time.sleep(0.003)
        return json.loads(run.communicate(timeout=60)[0])["points"][0]


def checkpointed_frames():
    stored = (json.loads(path.read_text()) for path in Path().glob("*.checkpoint"))
    return [one["points"][0]["frames"] for one in stored if one["points"]]


@pytest.mark.parametrize("change", UNRECORDED)
def test_the_counts_of_two_links_are_never_added(command, change):
    words = (
        "sim",
        "ic-sud-half-2k",
        "--snr=3",
        "--frames=1e5",
        "--checkpoint=a.checkpoint",
    )
    interrupted(*words, "--json", frames=1)
    command(*words, "--resume", "--set", change).assert_refused("another link")


@pytest.mark.parametrize("signals", [[signal.SIGHUP], [signal.SIGINT] * 5], ids=str)
def test_counts_survive_signals(signals):
    point = interrupted(*ENDLESS, "--csv=r.csv", frames=1, signals=signals)
    assert checkpointed_frames() == [point["frames"]]
    assert f",{point['frames']}," in Path("r.csv").read_text()


def test_a_repeated_run_spares_the_counts_of_an_earlier_one():
    interrupted(*ENDLESS, frames=1)
    (path,) = Path().glob("*.checkpoint")
    stored = json.loads(path.read_text())
    stored["points"][0]["frames"] = 10**8
    path.write_text(json.dumps(stored))
    line = [*PROGRAM, *ENDLESS, "--checkpoint-seconds=0"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        warning = run.stderr.readline()
        time.sleep(1.5)  # in which it counts frames of its own
        run.send_signal(signal.SIGINT)
        run.communicate(timeout=60)
    assert b"keeps its 100000000 frames" in warning
    assert checkpointed_frames() == [10**8]


def test_counts_survive_a_result_that_cannot_be_written(command):
    words = ("sim", "ic-sud-half-2k", "--frames=5")
    assert command(*words, "--csv=/dev/full").status == 2
    assert checkpointed_frames() == [5]


def test_a_checkpoint_moves_with_its_folder_but_follows_its_matrix(command, monkeypatch):
    Path("here").mkdir()
    monkeypatch.chdir("here")
    Path("h.alist").write_text(HAMMING_ALIST)
    words = ("sim", "h.alist", "--frames=5", "--checkpoint=a.checkpoint", "--resume")
    command(*words, "--csv=/dev/full")
    Path("../here").rename("../there")
    assert "another link" not in command(*words, "--csv=/dev/full").err
    # One more check leaves the code as it is, but not its decoder.
    checks = np.r_[HAMMING, HAMMING[:1] ^ HAMMING[1:2]]
    multiuser.Matrix.from_dense(checks).save("h.alist")
    command(*words).assert_refused("another link")


@pytest.mark.parametrize("name", ["sim", "limits", "threshold"])
def test_a_result_records_the_link_as_it_was_run(command, name):
    words = ("ic-sud-half-2k", "--set=receivers.rx2.iterations=7", "--json")
    result = command(name, *words, *["--frames=1"] * (name == "sim")).json
    assert multiuser.Link.parse(result["link_yaml"]).receivers[1].iterations == 7
