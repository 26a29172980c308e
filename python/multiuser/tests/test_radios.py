# SPDX-License-Identifier: GPL-3.0-or-later
"""`tx` and `rx` as programs: with gr-soapy, a stand-in for UHD, pipes and ZeroMQ."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import gnuradio
import numpy as np
import pmt
import pytest
from fake_uhd import FakeUsrp, uhd_with
from gnuradio import multiuser
from gnuradio.multiuser.cli import tx
from support import BUILD, only_the_test_radio, random_bytes

LINK = "ic-sud-half-2k"
RADIO = "soapy:driver=multiuser_test,folder=."


@pytest.fixture
def start():
    """Starts gr_multiuser as a program, in which SoapySDR knows the test radio alone."""
    started = []

    def launch(*words, **streams):
        started.append(
            subprocess.Popen(
                [sys.executable, BUILD / "bin/gr_multiuser", *words],
                env=os.environ | only_the_test_radio() | {"QT_QPA_PLATFORM": "offscreen"},
                stderr=subprocess.PIPE,
                **{"stdout": subprocess.PIPE} | streams,
            )
        )
        return started[-1]

    yield launch
    for program in started:
        program.kill()


def ended(program):
    out, err = program.communicate(timeout=60)
    return program.returncode, out, err.decode()


def test_two_transmitters_through_gr_soapy(start):
    files = [random_bytes(1000), random_bytes(10, 2)]
    for name, data in zip("ab", files):
        Path(name).write_bytes(data)
    tuning = ("--freq=915M", "--gain=20", "--antenna=B")
    words = ("--transmitter", "tx1", "tx2", "--in", "a", "b", "--sink", RADIO)
    assert ended(start("tx", LINK, *words, *tuning))[0] == 0
    calls = Path("calls.txt").read_text().splitlines()
    assert {"frequency 1 915000000", "gain 1 20", "antenna 0 B"} < set(calls)
    length = multiuser.BurstLayout(multiuser.Link.load(LINK)).length

    sum(np.fromfile(f"tx{n}.cf32", np.complex64) for n in (0, 1)).tofile("rx.cf32")
    whole = start(
        "rx", LINK, "--receiver=rx2", "--source", RADIO, "--out=-", *tuning, "--gui"
    )
    source = f"{RADIO},overflow={3 * length + 1000}"
    hit = start("rx", LINK, "--receiver=rx1", "--source", source, "--out=-", *tuning)
    status, out, err = ended(whole)
    assert (status, out) == (0, files[1]), err
    status, out, err = ended(hit)
    assert status == 1 and "lost frames 3-4 " in err
    assert out == files[0][: 3 * 117] + files[0][5 * 117 :]


def test_a_missing_radio_and_a_wrong_setting_are_named(start):
    words = ("rx", LINK, "--receiver=rx1", "--out=out", "--freq=1e8", "--source")
    programs = start(*words, "soapy:driver=absent"), start(
        *words, RADIO, "--samp-rate=9M"
    )
    for program, cause in zip(programs, ("no such radio", "refuses its settings")):
        status, out, err = ended(program)
        assert (status, out) == (2, b"") and cause in err
    assert not Path("out").exists()


def test_pipes_from_end_to_end(start):
    words = ("--transmitter=tx1", "--in=-", "--sink=file:-", "--format=cs16")
    sender = start("tx", LINK, *words, stdin=subprocess.PIPE)
    words = ("--receiver=rx1", "--source=file:-", "--format=cs16", "--out=-")
    receiver = start("rx", LINK, *words, stdin=sender.stdout)
    sender.stdin.write(random_bytes(2000))
    sender.stdin.close()
    assert ended(receiver)[:2] == (0, random_bytes(2000))


def free_addresses(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [one.getsockname()[1] for one in sockets]
    for one in sockets:
        one.close()
    return [f"zmq:tcp://127.0.0.1:{port}" for port in ports]


def test_the_stand_in_joins_programs(start):
    one, two, heard = free_addresses(3)
    start(
        "air", LINK, "--source", one, two, "--receiver=rx2", "--sink", heard, "--wait=30"
    )
    receiver = start("rx", LINK, "--receiver=rx2", "--source", heard, "--out=-")
    for name, sink, size in (("tx1", one, 500), ("tx2", two, 1500)):
        Path(name).write_bytes(random_bytes(size))
        start("tx", LINK, "--transmitter", name, "--in", name, "--sink", sink)
    assert ended(receiver)[:2] == (0, random_bytes(1500))


def test_timed_bursts_for_a_usrp(command, monkeypatch):
    usrp = FakeUsrp()
    monkeypatch.setattr(gnuradio, "uhd", uhd_with(usrp), raising=False)
    monkeypatch.setattr(tx.time, "sleep", lambda _: None)
    Path("in").write_bytes(b"text")
    words = ("tx", LINK, "--transmitter=tx1", "--in=in", "--sink=uhd:", "--freq=2.4G")
    timed = (*words, "--clock-source=external", "--time-source=external")
    start_time = command(*timed, "--json").json["start_time"]
    assert start_time % 10 == 0 and 0 < start_time - time.time() < 12.1
    assert abs(usrp.settings["time_next_pps"] - time.time() - 1) < 2
    assert usrp.settings["clock_source"] == "external"
    times = [
        pmt.to_python(t.value) for t in usrp.sinks[0].tags() if str(t.key) == "tx_time"
    ]
    assert times[0] == (start_time, 0)
    command(*timed, "--start-time=1000").assert_refused("is past")
