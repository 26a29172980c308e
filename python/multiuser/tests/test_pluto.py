# SPDX-License-Identifier: GPL-3.0-or-later
"""The real gr-iio and libiio, on an imitation of a Pluto's server."""

import signal
import time
from pathlib import Path

import pytest
from fake_iiod import FakePluto
from setups import ended
from support import random_bytes

LINK = "root-36"
TX_GAIN = ("OUTPUT", "voltage0", "hardwaregain")


@pytest.fixture
def pluto(ether):
    with FakePluto(ether) as server:
        yield server


@pytest.fixture
def send(start, pluto):
    def launch(*more, size=3000):
        Path("in").write_bytes(random_bytes(size))
        return start("tx", LINK, "--in=in", "--sink", pluto.name, "--freq=915M", *more)

    return launch


@pytest.fixture
def listen(start, pluto, ether):
    def launch(*more):
        receiver = start("rx", LINK, "--source", pluto.name, "--freq=915M", *more)
        ether.wait_for("pluto_rx", "listen")
        return receiver

    return launch


def test_a_file_arrives_with_a_safe_gain_and_narrow_filters(pluto, ether, send, listen):
    receiver = listen("--out=-", "--gain=30")
    assert ended(send())[::2] == (0, "")
    assert ended(receiver)[:2] == (0, random_bytes(3000))
    (radio,) = ether.radios("pluto_tx")
    assert (radio["gain"], radio["rate"]) == (-30, 2.5e6)
    expected = {
        TX_GAIN: "-89.75",
        ("OUTPUT", "voltage0", "rf_bandwidth"): "1000000",
        ("OUTPUT", "altvoltage1", "powerdown"): "0",
        ("INPUT", "voltage0", "rf_bandwidth"): "2500000",
        ("INPUT", "voltage0", "gain_control_mode"): "manual",
        ("INPUT", "voltage0", "hardwaregain"): "30.00",
    }
    assert {key: pluto.values[key] for key in expected} == expected
    assert pluto.contexts == 2  # USB allows a program only one


def test_a_weak_gain_gets_a_hint_and_a_signal_mutes_the_radio(pluto, ether, send):
    sender = send("--gain=10", size=10**6)
    assert ether.wait_for("pluto_tx", "start")["gain"] == -79
    sender.send_signal(signal.SIGHUP)
    status, _, err = ended(sender)
    assert status == 130 and "79 dB below this radio's full power" in err
    assert pluto.values[TX_GAIN] == "-89.75"


@pytest.mark.parametrize(
    "flag, cause",
    [
        ("--freq=144M", "tunes to 2450000000 Hz instead of 144000000"),
        ("--gain=-10", "0 to 89 dB, not -10"),
        ("--antenna=B", "no antenna"),
    ],
)
def test_a_setting_that_fails_sends_nothing(pluto, ether, send, flag, cause):
    status, _, err = ended(send(flag))
    assert status == 2 and cause in err
    assert not ether.radios("pluto_tx") and pluto.values[TX_GAIN] == "-89.75"


def test_a_pluto_that_fails_is_named(ether, send, listen):
    receiver, sender = listen("--packets=-"), send(size=10**6)
    ether.wait_for("pluto_tx", "start")
    ether.unplug()
    for program, cause in ((sender, "took no more"), (receiver, "gave no more")):
        status, _, err = ended(program)
        assert status == 1 and cause in err


def test_an_overflow_is_inferred_from_the_clock(pluto, listen):
    pluto.overflows = True
    receiver = listen("--packets=-", "--duration=1")
    time.sleep(0.3)
    receiver.send_signal(signal.SIGSTOP)
    time.sleep(0.6)
    receiver.send_signal(signal.SIGCONT)
    assert "the radio lost samples in overflows" in ended(receiver)[2]
