# SPDX-License-Identifier: GPL-3.0-or-later
"""The runs of a transmitter are told apart, and every loss that shows is counted."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.multiuser import BurstLayout, Link
from support import BUILD, random_bytes

FILES, SENSORS = ("root-36",), ("uplink", "--transmitter=device_1")


def bursts_in(name, link):
    return np.fromfile(name, np.complex64).reshape(
        -1, BurstLayout(Link.load(link)).length
    )


@pytest.fixture
def send(command):
    def bursts_of(link, data, *more):
        Path("in").write_bytes(data)
        words = ("--in=in", "--sink=file:tx.cf32", "--padding=0")
        assert command("tx", *link, *words, *more).status == 0
        return bursts_in("tx.cf32", link[0])

    return bursts_of


@pytest.fixture
def receive(command):
    def outcome_of(link, pieces, output):
        np.concatenate(pieces).tofile("a.cf32")
        outcome = command("rx", link[0], "--source=file:a.cf32", output, "--json")
        outcome.stream = next(iter(outcome.json["streams"].values()))
        return outcome

    return outcome_of


def logged():
    return [json.loads(line)["text"] for line in Path("log").read_text().splitlines()]


def damaged(bursts):
    return bursts * (np.arange(bursts.shape[1]) < bursts.shape[1] // 3)


@pytest.mark.parametrize("number", [(), ("--run-id=9",)], ids=["own", "shared"])
def test_two_files_are_not_spliced(send, receive, number):
    one, other = (send(FILES, random_bytes(1200, seed), *number) for seed in (1, 2))
    outcome = receive(FILES, [one[:5], other[5:]], "--out=out")
    assert (outcome.status, outcome.stream["restarts"]) == (1, 1)
    assert outcome.stream["lost"] == (0 if number else 5) and "broke off" in outcome.err


@pytest.mark.parametrize("number", [(), ("--run-id=9",)], ids=["own", "shared"])
def test_two_packets_are_not_spliced(send, receive, number):
    one, other = (send(SENSORS, x * 400, "--packets", *number) for x in (b"a", b"b"))
    outcome = receive(SENSORS, [one[:2], other[2:]], "--packets=log")
    assert (outcome.status, logged()) == (1, [])


@pytest.mark.parametrize("size", [0, 113, 114, 115, 224, 225, 227, 228])
def test_a_file_of_any_size_arrives_whole(send, receive, size):
    outcome = receive(FILES, [send(FILES, random_bytes(size))], "--out=out")
    assert (outcome.status, Path("out").read_bytes()) == (0, random_bytes(size))
    assert outcome.json["bursts"] == size // 114 + 1 + (size in (225, 227))


@pytest.mark.parametrize("line", [b"21.5\n", b"21.5", b"x" * 116 + b"\n"], ids=len)
def test_a_run_of_one_line_is_one_burst(send, receive, line):
    bursts = send(SENSORS, line, "--packets")
    assert len(bursts) == 1
    assert receive(SENSORS, [bursts], "--packets=log").stream["complete"]
    assert logged() == [line.decode()]


def test_equal_readings_of_two_runs_both_arrive(receive):
    """Through a pipe, and with the run numbers that `tx` draws by itself."""
    words = ["tx", *SENSORS, "--packets", "--in=-", "--sink=file:tx.cf32", "--padding=0"]
    runs = []
    for _ in range(2):
        program = [sys.executable, BUILD / "bin/gr_multiuser", *words]
        subprocess.run(program, input=b"21.5\n", check=True, capture_output=True)
        runs.append(bursts_in("tx.cf32", "uplink"))
    outcome = receive(SENSORS, runs, "--packets=log")
    assert (outcome.status, outcome.json["bursts"], logged()) == (0, 2, ["21.5\n"] * 2)


def test_a_run_number_makes_a_recording_repeatable(send):
    one, same, other = (send(FILES, b"text", f"--run-id={n}") for n in (3, 3, 4))
    assert np.array_equal(one, same) and not np.array_equal(one, other)


def test_a_packet_that_is_heard_twice_comes_once(send, receive):
    one, other = (send(SENSORS, x, "--packets") for x in (b"a\nb\n", b"c\n"))
    outcome = receive(SENSORS, [one[:1], one, other, one], "--packets=log")
    assert (outcome.status, logged()) == (0, ["a\n", "b\n", "c\n"])


@pytest.mark.parametrize("lost", [0, 1, 2])
def test_a_damaged_reading_counts_as_lost(send, receive, lost):
    runs = [send(SENSORS, b"%d\n" % n, "--packets") for n in range(3)]
    runs[lost] = np.r_[damaged(runs[lost][:1]), runs[lost][1:]]
    outcome = receive(SENSORS, runs, "--packets=log")
    assert (outcome.status, outcome.stream["lost"], len(logged())) == (1, 1, 2)


def test_an_unfinished_packet_counts_as_lost(send, receive):
    bursts = send(SENSORS, b"a\n" + b"b" * 300, "--packets")
    outcome = receive(SENSORS, [bursts[:2]], "--packets=log")
    assert (outcome.status, outcome.stream["lost"], logged()) == (1, 1, ["a\n"])


def test_a_second_file_that_is_all_damaged_is_missed(send, receive):
    one, other = send(FILES, b"one"), send(FILES, b"other")
    assert receive(FILES, [one, damaged(other)], "--out=out").status == 1


def test_damaged_padding_is_no_loss(send, receive):
    bursts = send(FILES, b"one", "--min-frames=4")
    assert receive(FILES, [bursts[:2], damaged(bursts[2:])], "--out=out").status == 0


def test_an_input_that_cannot_be_read_is_not_sent_as_whole(command):
    outcome = command("tx", *FILES, "--in=/proc/self/mem", "--sink=file:-", "--padding=0")
    outcome.assert_refused("Input/output error")


@pytest.mark.parametrize("key", ["schedule=successive", "detector=mmse", "iterations=1"])
def test_colliding_bursts_take_any_of_the_receivers_keys(command, send, key):
    one, other = (
        send(("ic-qpsk", f"--transmitter=tx{n}"), random_bytes(3000, n)).ravel()
        for n in (1, 2)
    )
    (np.pad(one, (0, 3000)) + 0.7 * np.pad(other, (3000, 0))).tofile("a.cf32")
    words = ("rx", "ic-qpsk", "--receiver=rx1", "--source=file:a.cf32", "--out=out")
    outcome = command(*words, f"--set=receivers.rx1.{key}")
    assert (outcome.status, outcome.err) == (0, "")
    assert Path("out").read_bytes() == random_bytes(3000, 1)
