# SPDX-License-Identifier: GPL-3.0-or-later
"""`tx` on the imitation USRP."""

import os
import threading
import time
from pathlib import Path

import gnuradio
import numpy as np
import pytest
from fake_uhd import FakeUsrp, uhd_with
from gnuradio import multiuser
from gnuradio.multiuser.air.radios.usrp import next_start_time
from support import heard, random_bytes

LINK = "ic-sud-half-2k"


@pytest.fixture
def usrp_tx(command, monkeypatch):
    Path("in").write_bytes(random_bytes(300))

    def send(usrp, *more, transmitters=("tx1",), inputs=("in",)):
        monkeypatch.setattr(gnuradio, "uhd", uhd_with(lambda _: usrp), raising=False)
        words = ("--transmitter", *transmitters, "--in", *inputs, "--freq=2.4G")
        return command("tx", LINK, *words, "--sink=uhd:", *more)

    return send


PPS = ("--clock-source=external", "--time-source=external")
BURST_SECONDS = multiuser.BurstLayout(multiuser.Link.load(LINK)).length / 1e6


def test_two_channels_start_at_the_time_that_was_asked_for(usrp_tx, command):
    usrp, start_time = FakeUsrp(2, clock_error=-0.05), round(time.time()) + 5
    both = {"transmitters": ("tx1", "tx2"), "inputs": ("in", "in")}
    result = usrp_tx(usrp, *PPS, f"--start-time={start_time}", "--json", **both).json
    assert (result["start_time"], result["faults"]) == (start_time, [])
    assert usrp.settings["clock_source"] == "external"
    assert usrp.get_time_now().get_real_secs() == pytest.approx(time.time(), abs=0.3)
    times = sorted(when - start_time for when, _ in usrp.sent)
    assert times == pytest.approx(np.arange(4) * BURST_SECONDS, abs=1e-6)
    usrp.air().sum(axis=0).tofile("mix.cf32")
    assert heard(command, LINK, "mix.cf32", "--receiver=rx2") == random_bytes(300)


def test_two_channels_are_timed_without_a_pps_too(usrp_tx):
    usrp = FakeUsrp(2)
    assert usrp_tx(usrp, transmitters=("tx1", "tx2"), inputs=("in", "in")).status == 0
    assert len(usrp.sent) == 4 and None not in [when for when, _ in usrp.sent]


def test_bursts_after_a_pause_stay_on_their_grid(usrp_tx):
    os.mkfifo("pipe")
    usrp, start_time = FakeUsrp(), round(time.time()) + 4

    def write():
        with open("pipe", "wb", buffering=0) as pipe:
            pipe.write(bytes(117))
            time.sleep(start_time + 0.5 - time.time())

    threading.Thread(target=write, daemon=True).start()
    assert usrp_tx(usrp, *PPS, f"--start-time={start_time}", inputs=["pipe"]).status == 0
    slots = sorted((when - start_time) / BURST_SECONDS for when, _ in usrp.sent)
    assert slots[0] == 0 and slots[1] > 0.5 / BURST_SECONDS
    assert slots == pytest.approx(np.round(slots), abs=1e-3)


def test_the_default_start_is_a_multiple_of_ten_seconds():
    start_time = next_start_time()
    assert start_time % 10 == 0 and 1.9 < start_time - time.time() <= 12


@pytest.mark.parametrize(
    "words, cause",
    [
        ([*PPS, "--start-time=1000"], "is past"),
        (["--time-source=internal", "--start-time=4e9"], "that has a PPS"),
        (["--freq=7G"], "tunes to 6000000000 Hz"),
        (["--gain=100"], "gain of 89.75 dB"),
    ],
)
def test_what_a_usrp_cannot_do_is_refused(usrp_tx, words, cause):
    usrp = FakeUsrp()
    usrp_tx(usrp, *words).assert_refused(cause)
    assert usrp.sent == []


def test_a_usrps_own_reports_count(usrp_tx):
    outcome = usrp_tx(FakeUsrp(report="underflow"))
    assert (outcome.status, outcome.out) == (1, "") and "too slowly" in outcome.err
    assert "acknowledged no burst" in usrp_tx(FakeUsrp(report=None)).err
    usrp = FakeUsrp()
    assert usrp_tx(usrp).status == 0 and len(usrp.sent) == 4


@pytest.mark.parametrize(
    "words", [(), ("--set=air.gap=0",), ("--signal-rate=1M", "--samp-rate=2.5M")], ids=str
)
def test_timed_bursts_leave_the_radio_its_pause(usrp_tx, command, words):
    usrp, both = FakeUsrp(2), {"transmitters": ("tx1", "tx2"), "inputs": ("in", "in")}
    result = usrp_tx(usrp, "--json", *words, **both).json
    assert result["faults"] == [] and len(usrp.sent) == 4
    keyed = usrp.air().shape[1] / result["radio_rate"]
    assert result["keyed_seconds"] == pytest.approx(keyed)
    usrp.air()[0].tofile("one.cf32")
    assert heard(command, LINK, "one.cf32", "--receiver=rx1", *words) == random_bytes(300)
