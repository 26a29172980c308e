# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-soapy's real blocks on the test radio: two channels, and settings that fail."""

from pathlib import Path

import numpy as np
import pytest
from setups import ended
from support import heard, random_bytes, two_antenna_link

LINK = "ic-sud-half-2k"
RADIO = "soapy:driver=multiuser_test,folder=."


def test_two_transmitters_through_gr_soapy(start):
    files = [random_bytes(1000), random_bytes(10, 2)]
    for name, data in zip("ab", files):
        Path(name).write_bytes(data)
    tuning = ("--freq=915M", "--gain=20", "--antenna=B", "--samp-rate=4M")
    words = ("--transmitter", "tx1", "tx2", "--in", "a", "b", "--sink", RADIO)
    assert ended(start("tx", LINK, *words, *tuning))[0] == 0
    calls = Path("calls.txt").read_text().splitlines()
    assert {"frequency 1 915000000", "gain 1 20", "antenna 0 B"} < set(calls)

    mix = sum(np.fromfile(f"tx{n}.cf32", np.complex64, 1 << 20) for n in (0, 1))
    mix[np.flatnonzero(mix)[0] :].tofile("rx.cf32")
    words = ("--receiver=rx2", "--source", RADIO, "--out=-", "--gui")
    status, out, err = ended(start("rx", LINK, *words, *tuning))
    assert (status, out) == (0, files[1]), err


def test_two_antennas_through_gr_soapy(start, command):
    link = two_antenna_link()
    sent = ("file:1.cf32", "file:2.cf32")
    command(
        "tx", link, "--transmitter", "tx1", "tx2", "--in", "in1", "in2", "--sink", *sent
    )
    heard = ("file:rx.cf32", "file:rx1.cf32")
    command("air", link, "--source", *sent, "--sink", *heard, "--snr=20")
    words = ("--source", RADIO, "--freq=915M", "--out", "1", "2")
    assert ended(start("rx", link, *words))[0] == 0
    assert Path("2").read_bytes() == Path("in2").read_bytes()
    assert "frequency 1 915000000" in Path("calls.txt").read_text()


def test_a_missing_radio_and_a_wrong_setting_are_named(start):
    words = ("rx", LINK, "--receiver=rx1", "--out=out", "--freq=1e8", "--source")
    programs = start(*words, "soapy:driver=absent"), start(
        *words, RADIO, "--samp-rate=9M"
    )
    for program, cause in zip(programs, ("no such radio", "refuses its settings")):
        status, out, err = ended(program)
        assert (status, out) == (2, b"") and cause in err
    assert not Path("out").exists()


def send_through(start, radio, *more, **streams):
    words = ("--transmitter=tx1", "--in=in", "--freq=915M", "--gain=20.5", *more)
    return start("tx", LINK, *words, "--sink", f"{RADIO},{radio}", **streams)


def test_a_file_leaves_a_deep_queue_whole(start, command):
    Path("in").write_bytes(random_bytes(100_000))
    assert ended(send_through(start, "", "--padding=0", "--samp-rate=4M"))[0] == 0
    assert heard(command, LINK, "tx0.cf32", "--receiver=rx1") == random_bytes(100_000)


@pytest.mark.parametrize(
    "radio, flag, cause",
    [
        ("ignores=frequency", "", "tunes to 2450000000 Hz instead of 915000000"),
        ("ignores=gain", "", "gain of 40 dB instead of 20.5"),
        ("refuses=frequency", "", "cannot set the frequency"),
        ("refuses=gain", "", "cannot set the gain"),
        ("", "--freq=7G", "1e+06 to 6e+09 Hz, not 7e+09"),
        ("", "--gain=90", "0 to 89 dB, not 90"),
    ],
)
def test_a_setting_that_fails_ends_tx_before_it_sends(start, radio, flag, cause):
    Path("in").write_bytes(b"text")
    status, out, err = ended(send_through(start, radio, *flag.split()))
    assert (status, out) == (2, b"") and cause in err and RADIO in err
    assert not Path("tx0.cf32").exists()


def test_soapys_pluto_gets_a_safe_gain_and_its_filter(start):
    Path("in").write_bytes(b"text")
    words = ("--in=in", "--freq=915M", "--sink=soapy:driver=plutosdr")
    assert ended(start("tx", "root-36", *words[:2], words[2] + ",folder=."))[0] == 0
    calls = set(Path("calls.txt").read_text().splitlines())
    assert {"gain 0 59", "bandwidth 0 1000000"} < calls
    status, _, err = ended(start("tx", "root-36", *words))
    assert status == 2 and "name it as pluto:" in err and "soapysdr-module" not in err
