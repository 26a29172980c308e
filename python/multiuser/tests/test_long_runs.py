# SPDX-License-Identifier: GPL-3.0-or-later
"""A seed gives the same counts with jobs, MPI ranks, and after a kill and --resume."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from gnuradio import multiuser
from gnuradio.multiuser.simulation.checkpoint import Checkpoint
from support import BUILD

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
def test_a_checkpoint_with_a_damaged_key_is_refused(key):
    stored = Checkpoint(Path("c"), "run", 0)
    stored.update(0, multiuser.Point(frames=5))
    stored.path.write_text(stored.path.read_text().replace('"frames"', f'"{key}"'))
    with pytest.raises(multiuser.InputError, match="no whole checkpoint"):
        stored.load()
