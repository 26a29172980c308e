# SPDX-License-Identifier: GPL-3.0-or-later
"""`tx` and `rx` as programs: with gr-soapy, a stand-in for UHD, pipes and ZeroMQ."""

import json
import os
import signal
import select
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import gnuradio
import numpy as np
import pytest
import zmq
from fake_uhd import FakeUsrp, uhd_with
from gnuradio import multiuser
from gnuradio.multiuser.air.usrp import next_start_time
from support import BUILD, only_the_test_radio, random_bytes, users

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

    mix = sum(np.fromfile(f"tx{n}.cf32", np.complex64, 1 << 20) for n in (0, 1))
    mix[np.flatnonzero(mix)[0] :].tofile("rx.cf32")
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


def two_antenna_link():
    Path("l.yml").write_text(users(2, "16qam", 2, antennas=2).to_yaml())
    for n in (1, 2):
        Path(f"in{n}").write_bytes(random_bytes(700, n))
    return "l.yml"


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


def heard(command, recording="tx0.cf32", receiver="rx1"):
    words = (f"--receiver={receiver}", f"--source=file:{recording}", "--out=out")
    assert command("rx", LINK, *words).status == 0
    return Path("out").read_bytes()


@pytest.mark.parametrize("radio", ["hackrf", "lime", "hackrf,driver=hackrf"])
def test_a_file_leaves_a_deep_queue_whole(start, command, radio):
    Path("in").write_bytes(random_bytes(100_000))
    assert ended(send_through(start, f"like={radio}", "--padding=0"))[0] == 0
    assert heard(command) == random_bytes(100_000)


def test_a_pause_in_a_pipe_splits_no_burst(start, command):
    sent = random_bytes(4000)
    os.mkfifo("in")
    sender = send_through(start, "like=hackrf")
    with open("in", "wb", buffering=0) as pipe:
        pipe.write(sent[:3900])  # more than one of the radio's buffers
        deadline = time.monotonic() + 60
        while not Path("tx0.cf32").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(1)  # in which the radio runs dry
        pipe.write(sent[3900:])
    assert ended(sender)[0] == 0
    assert heard(command) == sent


@pytest.mark.parametrize(
    "radio, flag, cause",
    [
        ("ignores=frequency", "", "tunes to 2450000000 Hz instead of 915000000"),
        ("ignores=gain", "", "gain of 40 dB instead of 20.5"),
        ("refuses=frequency", "", "cannot set the frequency"),
        ("refuses=gain", "", "cannot set the gain"),
        ("like=hackrf", "--freq=7G", "1e+06 to 6e+09 Hz, not 7e+09"),
        ("like=hackrf", "--gain=60", "0 to 50 dB, not 60"),
    ],
)
def test_a_setting_that_fails_ends_tx_before_it_sends(start, radio, flag, cause):
    Path("in").write_bytes(b"text")
    status, out, err = ended(send_through(start, radio, *flag.split()))
    assert (status, out) == (2, b"") and cause in err and RADIO in err
    assert not Path("tx0.cf32").exists()


def test_a_computer_that_falls_behind_the_radio_is_reported(start):
    Path("in").write_bytes(random_bytes(300_000))
    sender = send_through(start, "driver=hackrf,like=hackrf", "--samp-rate=4M")
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline and not (
        Path("tx0.cf32").exists() and Path("tx0.cf32").stat().st_size > 2e6
    ):
        time.sleep(0.02)
    for _ in range(3):  # a stop that falls into a pause between bursts does no harm
        sender.send_signal(signal.SIGSTOP)
        time.sleep(0.8)  # the queue lasts half a second
        sender.send_signal(signal.SIGCONT)
        time.sleep(0.1)
    status, out, err = ended(sender)
    assert (status, out) == (1, b"") and "samples came too slowly" in err


def test_a_radio_that_jams_is_reported(start):
    Path("in").write_bytes(random_bytes(5000))
    status, out, err = ended(send_through(start, "jams=20000"))
    assert (status, out) == (1, b"") and "took no more samples" in err


def fsk_packets(count):
    """50 kbit/s at 1 MS/s, with an alternating preamble."""
    bits = np.random.default_rng(1).integers(0, 2, (count, 464))
    bits[:, :64] = [0, 1] * 32
    phases = np.cumsum(np.repeat(2 * bits - 1, 20, axis=1), axis=1) * np.pi / 20
    return np.pad(0.3 * np.exp(1j * phases), ((0, 0), (0, 5000))).ravel()


def test_other_signals_do_not_end_a_waiting_receiver(start, command):
    link = "ic-sud-half-8k"
    Path("in").write_bytes(b"text")
    for name in ("tx1", "tx2"):
        command("tx", link, "--transmitter", name, "--in=in", f"--sink=file:{name}.cf32")
    others = np.r_[fsk_packets(20), np.fromfile("tx2.cf32", np.complex64), [0] * 50_000]
    noise = np.random.default_rng(2).normal(0, 0.01, 2 * len(others)).view(complex)
    (address,) = free_addresses(1)
    words = ("--receiver=rx1", "--source", address, "--out=out", "--timeout=0.1")
    receiver = start("rx", link, *words, "--json")
    with zmq.Context() as context, context.socket(zmq.PUSH) as air:
        air.linger, air.sndtimeo = 0, 60_000
        air.bind(address.removeprefix("zmq:"))
        air.send((others + noise).astype(np.complex64))
        with pytest.raises(subprocess.TimeoutExpired):
            receiver.wait(1.5)
        air.send(Path("tx1.cf32").read_bytes() + bytes(400_000))
        status, out, _ = ended(receiver)
    assert status == 0 and Path("out").read_bytes() == b"text"
    assert json.loads(out)["bursts"] == 2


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


def test_tx_says_that_it_waits_and_rx_gives_up_on_repair(start):
    (address,) = free_addresses(1)
    Path("in").write_bytes(random_bytes(1000))
    words = ("tx", "root-36", "--in=in", "--repair=10", "--sink")
    sender = start(*words, address)
    assert select.select([sender.stderr], [], [], 60)[0]
    assert b"waiting for a peer" in sender.stderr.readline()
    sender.kill()

    assert ended(start(*words, "file:tx.cf32"))[0] == 0
    length = multiuser.BurstLayout(multiuser.Link.load("root-36")).length
    kept = np.fromfile("tx.cf32", np.complex64)[length : 9 * length]
    (address,) = free_addresses(1)
    receiver = start("rx", "root-36", "--source", address, "--out=-", "--timeout=1")
    with zmq.Context() as context, context.socket(zmq.PUSH) as air:
        air.linger, air.sndtimeo = 0, 60_000
        air.bind(address.removeprefix("zmq:"))
        air.send(kept.tobytes() + bytes(100_000))
        status, out, _ = ended(receiver)
    assert status == 1 and out == random_bytes(1000)[len(out) // 8 :][: len(out)] != b""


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


def test_devices_send_packets_when_they_have_them(start):
    *sinks, heard = free_addresses(3)
    names = ["device_3", "device_12"]
    ends = ("--transmitter", *names, "--source", *sinks, "--sink", heard)
    start("air", "uplink", *ends, "--unaligned", "--samp-rate=250k", "--offset-hz=5k")
    receiver = start("rx", "uplink", "--source", heard, "--packets=-")
    words = ("tx", "uplink", "--in=-", "--packets", "--transmitter")
    senders = [
        start(*words, name, "--sink", sink, stdin=subprocess.PIPE)
        for name, sink in zip(names, sinks)
    ]
    for text in ("first\n", "second\n"):
        for sender in senders:
            sender.stdin.write(text.encode())
            sender.stdin.flush()
        assert select.select([receiver.stdout], [], [], 60)[0]
        lines = [json.loads(receiver.stdout.readline()) for _ in names]
        assert {(one["transmitter"], one["text"]) for one in lines} == {
            (name, text) for name in names
        }


def test_the_stand_in_keeps_two_antennas_aligned(start):
    link, (one, two, *heard) = two_antenna_link(), free_addresses(4)
    start("air", link, "--source", one, two, "--sink", *heard, "--wait=30", "--snr=20")
    receiver = start("rx", link, "--source", *heard, "--out", "1", "2")
    start(
        "tx",
        link,
        "--transmitter",
        "tx1",
        "tx2",
        "--in",
        "in1",
        "in2",
        "--sink",
        one,
        two,
    )
    assert ended(receiver)[0] == 0
    assert Path("1").read_bytes() == Path("in1").read_bytes()


@pytest.fixture
def usrp_tx(command, monkeypatch):
    Path("in").write_bytes(random_bytes(300))

    def send(usrp, *more, transmitters=("tx1",), inputs=("in",)):
        monkeypatch.setattr(gnuradio, "uhd", uhd_with(usrp), raising=False)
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
    assert heard(command, "mix.cf32", "rx2") == random_bytes(300)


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
