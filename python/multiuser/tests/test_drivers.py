# SPDX-License-Identifier: GPL-3.0-or-later
"""Debian's SoapySDR drivers for the HackRF and the RTL-SDR, on stand-ins for USB."""

import json
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, multiuser
from setups import HACKRF, RTLSDR, SETUPS, ended, run_setup
from support import ROOT, heard, random_bytes, run_block, source_of, tag

LINK = "root-36"
BUFFER = multiuser.radio_feeder.buffer


@pytest.fixture
def send(start):
    def launch(*more, size=1000, **streams):
        if not Path("in").exists():
            Path("in").write_bytes(random_bytes(size))
        words = ("--in=in", "--sink", HACKRF, "--freq=915M", "--gain=10")
        return start("tx", LINK, *words, *more, **streams)

    return launch


@pytest.fixture
def listen(start):
    return lambda *more: start("rx", LINK, "--source", RTLSDR, "--freq=915M", *more)


def sent_by(command, radio, *more):
    Path("sent.cs8").symlink_to(radio.samples_path)
    rates = (f"--samp-rate={radio['rate']}", "--signal-rate=1M")
    return heard(command, LINK, "sent.cs8", *rates, *more)


@pytest.mark.parametrize("name", SETUPS)
def test_a_setup_of_the_manual(name, ether, start):
    assert "(check.md)" in (ROOT / f"docs/radios/{name}.md").read_text()
    run_setup(name, 10_000, ether, start)


def test_a_hackrf_runs_at_a_rate_that_suits_it(send, ether, command):
    status, out, _ = ended(send("--json"))
    (radio,) = ether.radios("hackrf")
    assert status == 0 and (radio["rate"], radio["frequency"]) == (4e6, 915e6)
    assert radio["bandwidth"] == 1.75e6
    assert sent_by(command, radio) == random_bytes(1000)
    result, calls = json.loads(out), radio.calls()
    assert (result["sample_rate"], result["radio_rate"]) == (1e6, 4e6)
    keyed = calls["stop"][0] - calls["start"][0]
    assert (
        result["air_seconds"] < keyed / 2 and keyed <= result["keyed_seconds"] < keyed + 1
    )


def test_a_shift_moves_the_carrier_out_of_the_signal(send, ether, command):
    assert ended(send("--shift=-2M"))[0] == 0
    (radio,) = ether.radios("hackrf")
    assert (radio["rate"], radio["bandwidth"]) == (5e6, 5e6)
    assert sent_by(command, radio, "--shift=-2M") == random_bytes(1000)


def test_a_full_queue_at_a_low_rate_repeats_no_samples(start, ether, command):
    """Its buffers then last longer than gr-soapy waits for one."""
    link, rates = "ic-sud-half-8k", ("--samp-rate=1M", "--signal-rate=1M")
    Path("in").write_bytes(random_bytes(120_000))
    words = ("--transmitter=tx1", "--in=in", "--sink", HACKRF, "--freq=915M")
    assert ended(start("tx", link, *words, *rates))[0] == 0
    (radio,) = ether.radios("hackrf")
    Path("sent.cs8").symlink_to(radio.samples_path)
    assert heard(command, link, "sent.cs8", "--receiver=rx1") == random_bytes(120_000)


def test_a_frequency_without_its_unit_is_refused(send, ether):
    status, _, err = ended(send("--freq=915"))
    assert status == 2 and "915M" in err and not ether.radios("hackrf", "start")


@pytest.mark.parametrize("name", ["HUP", "QUIT", "TSTP", "USR1", "ALRM", "RTMIN"])
def test_a_signal_turns_the_transmitter_off(send, ether, name):
    sender = send(size=10**6)
    radio = ether.wait_for("hackrf", "start")
    sender.send_signal(getattr(signal, f"SIG{name}"))
    assert ended(sender)[0] == 130 and "stop" in radio.calls()


def test_a_pause_in_a_pipe_splits_no_burst(send, ether, command):
    sent = random_bytes(4000)
    os.mkfifo("in")
    sender = send()
    with open("in", "wb", buffering=0) as pipe:
        pipe.write(sent[:3900])  # more than one of the radio's buffers
        ether.wait_for("hackrf", "start")
        time.sleep(0.7)  # in which the radio runs dry
        pipe.write(sent[3900:])
    assert ended(sender)[0] == 0
    assert sent_by(command, *ether.radios("hackrf")) == sent


def test_a_computer_that_falls_behind_the_radio_is_reported(start, ether):
    """One burst of three seconds, since a pause between bursts would do no harm."""
    Path("in").write_bytes(random_bytes(100))
    words = ("--transmitter=tx1", "--in=in", "--sink", HACKRF, "--freq=915M")
    sender = start("tx", "ic-sud-half-8k", *words, "--samp-rate=4M", "--signal-rate=4k")
    radio = ether.wait_for("hackrf", "start")
    while not radio.read(radio.count() - BUFFER, BUFFER).any() and sender.poll() is None:
        time.sleep(0.01)
    sender.send_signal(signal.SIGSTOP)
    time.sleep(1)  # the queue lasts half a second
    sender.send_signal(signal.SIGCONT)
    status, out, err = ended(sender)
    assert (status, out) == (1, b"") and "samples came too slowly" in err


def test_radios_that_are_unplugged_are_named(send, listen, ether):
    receiver = listen("--packets=-", "--json")
    ether.wait_for("rtlsdr", "listen")
    sender = send("--freq=868M", size=10**6)
    ether.wait_for("hackrf", "start")
    ether.unplug()
    status, out, err = ended(sender)
    assert (status, out) == (1, b"") and "took no more samples" in err
    status, _, err = ended(receiver)
    assert status == 1 and "the radio gave no more samples" in err


def test_an_overflow_is_named(listen, ether):
    ether.hold_up = (0.3, 2.3)  # 36 buffers, of which the driver holds 15
    ether.tone = (0.1, 1e5)
    receiver = listen("--samp-rate=2.4M", "--signal-rate=1M", "--packets=-", "--json")
    radio = ether.wait_for("rtlsdr", "listen")
    while radio.count() < 3 * 2.4e6:
        time.sleep(0.05)
    receiver.send_signal(signal.SIGINT)
    assert "the radio lost samples in overflows" in ended(receiver)[2]


@pytest.mark.parametrize(
    "words, calls",
    [
        (["--gain=20"], {"agc": 0, "gain": 20}),
        (["--agc=on"], {"agc": 1}),
        (["--samp-rate=500k"], {"rate": 900_001}),
    ],
)
def test_a_receivers_settings(listen, ether, words, calls):
    status, out, _ = ended(listen("--out=out", "--duration=0.1", "--json", *words))
    (radio,) = ether.radios("rtlsdr")
    assert {call: radio[call] for call in calls} == calls
    assert status == 1 and json.loads(out)["faults"] == []


@pytest.mark.parametrize(
    "words, cause",
    [(["--gain=60"], "0 to 49.6 dB, not 60"), (["--gain=9", "--agc=on"], "--agc on")],
)
def test_a_gain_that_cannot_be_set_ends_rx(listen, words, cause):
    status, _, err = ended(listen("--out=out", *words))
    assert status == 2 and cause in err


def burst(length, value):
    tags = [tag(0, "tx_sob", True), tag(length - 1, "tx_eob", True)]
    return source_of(np.full(length, value), tags)


def test_a_short_burst_takes_one_buffer_and_no_zeros_lead_it():
    (out,), _ = run_block(multiuser.radio_feeder(1, 0, 4e6), [burst(5000, 2 - 0.5j)], "c")
    assert len(out) == BUFFER and np.all(out[:5000] == 1 - 0.5j) and not out[5000:].any()


def test_the_feeder_takes_long_pieces():
    """It waits 3 ms for more, so GNU Radio's default buffer would limit it to 3 MS/s."""
    spaces = []

    class Source(gr.sync_block):
        def work(self, _, outputs):
            spaces.append(len(outputs[0]))
            return -1

    graph, source = gr.top_block(), Source("source", None, [np.complex64])
    graph.connect(source, multiuser.radio_feeder(1, 0), blocks.null_sink(8))
    graph.run()
    assert spaces[0] >= BUFFER // 2


def test_a_long_burst_gets_a_head_start_and_stays_whole():
    feeder = multiuser.radio_feeder(1, BUFFER + 1, 2e6)
    (out,), _ = run_block(feeder, [burst(BUFFER + 1, 0.5)], "c")
    assert list(np.flatnonzero(out)) == list(range(2 * BUFFER, 3 * BUFFER + 1))
    assert len(out) == 6 * BUFFER
