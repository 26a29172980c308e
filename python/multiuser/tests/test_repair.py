# SPDX-License-Identifier: GPL-3.0-or-later
"""`tx --repair`: files that arrive whole although frames are lost."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import BurstLayout, Link
from support import random_bytes

LINK = "root-36"
LENGTH = BurstLayout(Link.load(LINK)).length
FRAME_BYTES = multiuser.air_transmitter(LINK, "tx1", repair_percent=20).frame_bytes()[0]


@pytest.fixture
def bursts(command):
    """Those of 100 data frames and their 20 repair frames."""
    Path("in").write_bytes(random_bytes(100 * FRAME_BYTES - 7))
    words = ("--in=in", "--sink=file:tx.cf32", "--padding=0", "--repair=20%")
    assert command("tx", LINK, *words, "--json").json["bursts"] == 120
    return np.fromfile("tx.cf32", np.complex64).reshape(-1, LENGTH)


def receive(command, bursts, *more):
    bursts.tofile("a.cf32")
    return command("rx", LINK, "--source=file:a.cf32", "--out=out", "--json", *more)


@pytest.mark.parametrize(
    "lost",
    [[], range(0, 120, 7), range(19), range(41, 60), range(85, 104), range(105, 120)],
    ids=str,
)
def test_lost_frames_are_rebuilt(command, bursts, lost):
    outcome = receive(command, np.delete(bursts, list(lost), 0))
    assert (outcome.status, outcome.err) == (0, "")
    assert Path("out").read_bytes() == Path("in").read_bytes()
    (stream,) = outcome.json["streams"].values()
    assert (stream["repaired"], stream["lost"]) == (sum(n < 100 for n in lost), 0)


def test_damaged_frames_are_rebuilt_too(command, bursts):
    bursts[[3, 99, 101, 119], LENGTH // 3 :] = 0
    outcome = receive(command, bursts)
    assert outcome.status == 0 and Path("out").read_bytes() == Path("in").read_bytes()


@pytest.mark.parametrize("end", [100, 110, 120])
def test_too_many_lost_frames_are_named_and_left_out(command, bursts, end):
    outcome = receive(command, np.delete(bursts[:end], [2, *range(40, 65)], 0))
    assert outcome.status == 1 and "lost frames 2, 40-64 " in outcome.err
    sent, size = Path("in").read_bytes(), FRAME_BYTES
    kept = sent[: 2 * size] + sent[3 * size : 40 * size] + sent[65 * size :]
    assert Path("out").read_bytes() == kept


@pytest.mark.parametrize("end, start", [(40, 40), (40, 45), (120, 100)])
def test_two_transmissions_are_not_taken_for_one(command, bursts, end, start):
    Path("in").write_bytes(random_bytes(100 * FRAME_BYTES - 7, 2))
    command("tx", LINK, "--in=in", "--sink=file:tx.cf32", "--padding=0", "--repair=20")
    other = np.fromfile("tx.cf32", np.complex64).reshape(-1, LENGTH)
    outcome = receive(command, np.r_[bursts[:end], other[start:]])
    assert (
        outcome.status == 1 and ("began anew" if end < 100 else "missing") in outcome.err
    )


def test_transmitters_of_one_radio_send_equally_long(command):
    for n, size in ((1, 300), (2, 3000)):
        Path(f"in{n}").write_bytes(random_bytes(size, n))
    words = ("--transmitter", "tx1", "tx2", "--in", "in1", "in2", "--repair=50")
    command("tx", "ic-sud-half-2k", *words, "--sink", "file:1.cf32", "file:2.cf32")
    length = BurstLayout(Link.load("ic-sud-half-2k")).length
    (np.fromfile("1.cf32", np.complex64) + np.fromfile("2.cf32", np.complex64))[
        length:
    ].tofile("a")
    words = ("--receiver=rx1", "--set=receivers.rx1.wants=[w1, w2]", "--out", "1", "2")
    assert command("rx", "ic-sud-half-2k", "--source=file:a", *words).status == 0
    assert all(Path(n).read_bytes() == Path("in" + n).read_bytes() for n in "12")


@pytest.mark.parametrize(
    "words, cause",
    [
        (["--repair=-5"], "above 0"),
        (["--repair=400"], "300"),
        (["--repair=5", "--packets"], "packets"),
    ],
)
def test_bad_repair_is_refused(command, words, cause):
    Path("in").write_bytes(b"text")
    command("tx", LINK, "--in=in", "--sink=file:a", *words).assert_refused(cause)
