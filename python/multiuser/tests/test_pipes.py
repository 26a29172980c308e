# SPDX-License-Identifier: GPL-3.0-or-later
"""`tx`, `air` and `rx` as programs that are joined by pipes and ZeroMQ."""

import json
import os
import select
import subprocess
from pathlib import Path

import numpy as np
import pytest
import zmq
from gnuradio import multiuser
from setups import ended
from support import free_addresses, random_bytes, two_antenna_link

LINK = "ic-sud-half-2k"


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


def test_gnu_radios_log_stays_out_of_standard_output(start, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    Path(".cache/gnuradio").mkdir(parents=True)
    for wisdom in (".gr_fftw_wisdom", ".cache/gnuradio/fftw_wisdom"):
        Path(wisdom).write_text("(cut short")
    Path("in").write_bytes(b"text")
    # As the command ends, it makes one of GNU Radio's own FFTs, which complains of that.
    Path("sitecustomize.py").write_text(
        "import atexit\nfrom gnuradio import fft\n"
        "atexit.register(fft.fft_vcc, 8, True, [])\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
    _, out, err = ended(start("tx", "root-36", "--in=in", "--sink=file:-"))
    assert "wisdom" in err and b"wisdom" not in out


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


def test_a_slow_peer_is_not_called_absent(start):
    (address,) = free_addresses(1)
    Path("in").write_bytes(random_bytes(100_000))
    sender = start("tx", "root-36", "--in=in", "--sink", address)
    with zmq.Context() as context, context.socket(zmq.PULL) as peer:
        peer.rcvhwm = 1
        peer.connect(address.removeprefix("zmq:"))
        assert select.select([sender.stderr], [], [], 60)[0]
        assert b"it is busy, or has left" in sender.stderr.readline()


@pytest.mark.parametrize(
    "link, sending, receiving",
    [
        ("root-36", (), ()),
        ("uplink", ("--transmitter=device_5",), ()),
        ("root-36", ("--samp-rate=2.4M", "--signal-rate=1M"), None),
    ],
)
@pytest.mark.parametrize("kind", ["zmq", "pipe"])
def test_a_lone_packet_needs_none_behind_it(start, kind, link, sending, receiving):
    (end,) = free_addresses(1) if kind == "zmq" else ["file:-"]
    words = ("--packets", "--in=-", "--sink", end, *sending)
    sender = start("tx", link, *words, stdin=subprocess.PIPE)
    words = ("--source", end, "--packets=-", *(sending if receiving is None else ()))
    receiver = start("rx", link, *words, stdin=sender.stdout)
    for text in ("first\n", "second\n"):
        sender.stdin.write(text.encode())
        sender.stdin.flush()
        assert select.select([receiver.stdout], [], [], 30)[0]
        assert json.loads(receiver.stdout.readline())["text"] == text
