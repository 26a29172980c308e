# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts of transmitters that share no clock, and random access with packets."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, multiuser
from gnuradio.multiuser import BurstLayout, Impairments, Link
from gnuradio.multiuser.air import arrays
from gnuradio.multiuser.air.experiments import collisions, loss
from gnuradio.multiuser.air.experiments.collisions import (
    FREE_RUNNING,
    equal_users,
    frames_lost,
)
from gnuradio.multiuser.air.emulator.impairments import oscillator_of
from gnuradio.multiuser.papers.colliding_bursts import depth_db
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import random_bytes, run_block, short_link

ROOM = Impairments(unaligned=True)


def lost(link, snr_db, frames=3, paths=FREE_RUNNING):
    signal = loss.random_bursts(link, frames, paths)
    return frames_lost(link, signal, snr_db, paths, frames).sum(1).tolist()


def test_the_measurements_use_the_presets_code():
    preset = Link.load("ic-sud-half-8k").messages[0].code
    bits = np.random.default_rng(1).integers(0, 2, (1, preset.k), np.uint8)
    assert (equal_users(2).messages[1].code.encode(bits) == preset.encode(bits)).all()


@pytest.mark.parametrize(
    "count, modulation, snr_db",
    [(2, "bpsk", 0), (3, "bpsk", 2.5), (4, "bpsk", 8), (2, "qpsk", 12)],
)
def test_equal_users_decode_only_with_cancellation(count, modulation, snr_db):
    link = equal_users(count, modulation)
    assert lost(link, snr_db, 5) == [0] * count
    assert sum(lost(collisions.without_cancellation(link), snr_db, 5)) >= 3 * count


@pytest.mark.parametrize(
    "name, snr_db",
    [("ic-hk", 5), ("mac-qam-2rx", 14), ("idma-small", 4), ("ic-alamouti", 4)],
)
def test_every_kind_of_link_may_collide(name, snr_db):
    assert not any(lost(Link.load(name), snr_db, 2, ROOM))


def test_a_public_message_is_cancelled_under_a_private_one():
    def link(decodes):
        return short_link(
            "ic-hk",
            **{
                "length": 4096,
                "transmitters.*.messages.*.rate": 0.4,
                "transmitters.tx2.messages.u2.power": 0.02,
                "channel.gains_db.rx1.tx2": 10,
                "receivers.rx1.decodes": decodes,
            },
        )

    assert lost(link(["u1", "w1", "w2"]), 15, 4) == [0]
    assert lost(link(["u1", "w1"]), 15, 4) >= [3]


def test_antennas_separate_bursts_in_space():
    assert lost(equal_users(4, "qpsk", antennas=2), 12, paths=ROOM) == [0] * 4
    assert sum(lost(equal_users(4, "qpsk"), 15, paths=ROOM)) > 4


def test_a_weak_burst_is_found_under_a_strong_one():
    assert lost(equal_users(2, gains_db=(0, 20)), 3) == [0, 0]


def test_long_bursts_follow_their_clocks():
    paths = replace(FREE_RUNNING, clock_ppm=200)  # which is 10 samples in a burst
    assert lost(equal_users(2, length=16384), 3, 2, paths) == [0, 0]


@settings(max_examples=25)
@given(
    st.one_of(st.sampled_from([0, 8, 16, 96]), st.floats(0, 100)),
    st.one_of(st.sampled_from([0, 0.35, 0.5, 1]), st.floats(-1, 1)),
    st.sampled_from([("bpsk", 1), ("qpsk", 12)]),
)
def test_no_delay_or_offset_is_a_bad_one(delay, spacings, users):
    link = equal_users(2, users[0])
    sent = loss.random_transmissions(link, 2, 1)
    signal = collisions.superpose(sent, (0, delay), (0, spacings / 80))
    assert not frames_lost(link, signal, users[1], FREE_RUNNING, 2).any()


@pytest.mark.parametrize("users", [("bpsk", 1), ("qpsk", 12)])
@pytest.mark.parametrize("delay", [18, 66], ids=["past the prefix", "a period late"])
def test_bursts_that_only_seem_aligned(users, delay):
    link = equal_users(2, users[0])
    signal = collisions.superpose(
        loss.random_transmissions(link, 2, 1), (0, delay), (0, 0)
    )
    assert not frames_lost(link, signal, users[1], FREE_RUNNING, 2).any()


def test_a_preamble_that_is_found_periods_late_is_sought_again():
    assert lost(equal_users(2), 1, 6, replace(FREE_RUNNING, seed=1094)) == [0, 0]


def test_a_clean_burst_is_cancelled_by_45_db():
    (samples,) = loss.random_transmissions(equal_users(1), 6, 1)
    assert depth_db(samples, replace(FREE_RUNNING, seed=2)) > 45


def test_aligned_users_keep_the_joint_detector():
    link = equal_users(2, "qpsk")
    signal = collisions.superpose(loss.random_transmissions(link, 3, 1), (0, 3), (0, 0))
    block = arrays.receive(link, loss.with_front_end(link, signal, 6, FREE_RUNNING))
    assert block.air().bursts == 3 and collisions.arrived(block, 3).all()


def test_bursts_that_coincide_get_the_exact_detector_in_a_crowd():
    """All 32 devices together could afford only soft cancellation."""
    link = equal_users(32, "qpsk", length=2048)
    sent = loss.random_transmissions(link, 3, 1)
    signal = collisions.superpose([sent[4], sent[20]], (0, 3), (0, 0))
    noise = np.random.default_rng(1).normal(0, 0.1, 2 * signal.size).view(complex)
    samples = (signal + noise).astype(np.complex64)
    block = arrays.receive(link, samples)
    assert block.air().bursts == 3 and loss.arrived(block, 3)[[4, 20]].all()


@pytest.mark.parametrize(
    "change, snr_db", [({"iterations": 1}, 0), ({"schedule": "successive"}, 0.5)], ids=str
)
def test_tracks_obey_the_receivers_keys(change, snr_db):
    link = equal_users(1 if "iterations" in change else 3)
    changed = Link.parse(
        link.to_yaml(), {f"receivers.rx.{k}": v for k, v in change.items()}
    )
    assert sum(lost(link, snr_db)) == 0 and sum(lost(changed, snr_db)) >= 3


def test_the_number_of_threads_changes_nothing(command, uplink):
    words = ("rx", "uplink", "--source=file:air.cu8", "--packets=-")
    outputs = {command(*words, f"--threads={count}").out for count in (0, 1, 7)}
    assert len(outputs) == 1 and outputs.pop().count("\n") == 64
    command(*words, "--threads=999").assert_refused("1 to 256 threads")


def test_passes_that_run_at_once_give_the_same_statuses_with_any_threads():
    link, paths = Link.load("uplink"), replace(FREE_RUNNING, load=5)
    samples = loss.with_front_end(link, loss.random_bursts(link, 6, paths), 10, paths)

    def outcomes(threads):
        block = multiuser.air_receiver(link, "gateway", threads=threads)
        keys = ("stream", "state", "sample", "iterations", "snr_db")
        statuses = run_block(block, samples, "")[1]["status"]
        return [[one.get(key) for key in keys] for one in statuses]

    alone = outcomes(1)
    assert sum(state == "good" for _, state, *_ in alone) > 48
    assert alone == outcomes(2) == outcomes(5)


def test_han_kobayashi_at_two_antennas_needs_no_alignment():
    link = Link.load("ic-hk-2rx")
    rooms = [Impairments(doppler_hz=0, seed=seed) for seed in range(1, 7)]
    aligned = sum(lost(link, 3.5, 1, room)[0] for room in rooms)
    free = sum(lost(link, 5, 1, replace(room, unaligned=True))[0] for room in rooms)
    assert free <= aligned < len(rooms)


@pytest.mark.parametrize("seed", [2, 13, 32])
def test_a_false_alarm_damages_no_frame_of_a_silent_transmitter(seed):
    link = equal_users(2)
    sender = multiuser.air_transmitter(link, "tx_1")
    sender.set_run_id(seed)
    data = np.random.default_rng(seed).integers(0, 256, 10**5, np.uint8)
    graph, source = gr.top_block(), arrays.ArraySource(data)
    block = multiuser.air_receiver(link, "rx")
    graph.connect(source, sender, block, blocks.null_sink(1))
    multiuser.run_flowgraph(graph)
    assert [one.frames for one in block.statistics()] == [200, 0]


def test_silent_devices_of_a_large_link_get_no_status():
    link = Link.load("uplink", {"transmitters.device.count": 100})
    (samples,), _ = run_block(
        multiuser.air_transmitter(link, "device_77"), [b"text"], "c"
    )
    _, messages = run_block(multiuser.air_receiver(link, "gateway"), [samples], "")
    assert [(one["stream"], one["state"]) for one in messages["status"]] == [
        ("m_77", "good")
    ]


@pytest.mark.parametrize("seed", [137, 284, 1003])
def test_a_false_alarm_within_a_burst_does_not_hide_the_next(command, seed):
    random = np.random.default_rng(seed)
    Path("1").write_bytes(random.bytes(3000))
    Path("2").write_bytes(random.bytes(2000))
    files = ("file:1.cf32", "file:2.cf32")
    command(
        "tx",
        "mac-qam-2rx",
        "--transmitter",
        "tx1",
        "tx2",
        "--in",
        "1",
        "2",
        "--sink",
        *files,
    )
    command("air", "mac-qam-2rx", "--source", *files, "--sink=file:both.sigmf")
    assert (
        command("rx", "mac-qam-2rx", "--source=file:both.sigmf", "--out", "a", "b").status
        == 0
    )


@pytest.mark.parametrize("count, is_idle", [(1, False), (2, False), (3, True)])
@pytest.mark.parametrize("gap", [0, 48])
def test_cancelling_aligned_bursts_changes_no_result(count, is_idle, gap):
    link = Link.parse(equal_users(count, "qpsk", length=2048).to_yaml(), {"air.gap": gap})
    sent = loss.random_transmissions(link, 8, 1)[: count - is_idle]
    signal = collisions.superpose(sent, (0, 3), (0, 0))
    graph, block = gr.top_block(), multiuser.air_receiver(link, "rx")
    source = arrays.ArraySource(loss.with_front_end(link, signal, 9, FREE_RUNNING)[0])
    graph.connect(source, block, blocks.null_sink(1))
    graph.msg_connect(block, "residual", blocks.message_debug(), "store")
    graph.run()
    assert block.air().bursts == 8
    assert [one.delivered for one in block.statistics()] == [8] * len(sent) + [
        0
    ] * is_idle


@pytest.mark.parametrize("paths", [FREE_RUNNING, Impairments(doppler_hz=0)])
def test_the_residual_is_the_noise(paths):
    link, paths = equal_users(2), replace(paths, dc=0, bits=16)
    (samples,) = loss.with_front_end(link, loss.random_bursts(link, 3, paths), 20, paths)
    residual = collisions.residual_of(link, samples)
    assert len(residual) == len(samples)
    noise = np.var(samples[:10_000])
    assert np.var(samples[30_000:]) > 100 * noise
    assert 0.9 < np.var(residual[20_000:]) / noise < 1.3


def test_each_transmitter_is_measured_and_has_its_own_statuses():
    link, graph = equal_users(2, gains_db=(0, 6)), gr.top_block()
    signal = loss.random_bursts(link, 4, FREE_RUNNING)
    source = arrays.ArraySource(loss.with_front_end(link, signal, 5, FREE_RUNNING)[0])
    block, store = multiuser.air_receiver(link, "rx"), blocks.message_debug()
    graph.connect(source, block, blocks.null_sink(1))
    graph.msg_connect(block, "status", store, "store")
    graph.run()
    statuses = [pmt.to_python(store.get_message(n)) for n in range(store.num_messages())]
    starts = collisions.burst_starts(link, 4, FREE_RUNNING) + 13_700 + 16
    for index, (name, snr_db) in enumerate({"tx_1": 5, "tx_2": 11}.items()):
        own = [one for one in statuses if one["transmitter"] == name]
        own = own[own[0]["state"] == "silent" :]  # it may start after the other
        assert [one["state"] for one in own] == ["good"] * 4
        assert [one["sample"] for one in own] == approx(starts[index], abs=15)
        heard = block.air().transmitters[index]
        assert heard.bursts == 4 and heard.latest.snr_db == approx(snr_db, abs=0.7)
        offset_hz = oscillator_of(link, index, FREE_RUNNING)[0]
        assert heard.latest.offset * 1e6 == approx(offset_hz, abs=10)
    assert "4 bursts, 4 good frames\ntx_2: " in multiuser.transmitter_table(
        link, block, 1e6
    )


def test_aloha_agrees_with_its_closed_form():
    link = Link.load("uplink", {"transmitters.device.count": 200})
    starts = collisions.burst_starts(link, 100, replace(FREE_RUNNING, load=0.5))
    steady = starts < starts[:, -1].min()
    alone = collisions.is_alone(starts, BurstLayout(link).length)
    assert alone[steady].mean() == approx(np.exp(-2 * 0.5), abs=0.015)


@pytest.fixture
def uplink(command):
    """Four lines from each device, at a load of 1.5, in the recording air.cu8."""
    sent = {}
    for n in range(1, 17):
        name = f"device_{n}"
        sent[name] = [f"{name} says {k}\n".encode() for k in range(3)]
        sent[name].append(b"\xff" * 150 * (n % 3) + b"\x80")
        Path(name).write_bytes(b"".join(sent[name]))
        words = ("--transmitter", name, "--in", name, "--sink", f"file:{name}.cf32")
        assert command("tx", "uplink", "--packets", *words).status == 0
    sources = [f"file:{name}.cf32" for name in sent]
    words = ("--load=1.5", "--snr=12", "--doppler-hz=0", "--sink=file:air.cu8")
    assert command("air", "uplink", "--source", *sources, *words).status == 0
    return sent


def test_packets_arrive_once_under_their_devices_names(command, uplink):
    words = ("rx", "uplink", "--source=file:air.cu8")
    outcome = command(*words, "--packets=lines", "--folder=inbox", "--json")
    assert (outcome.status, outcome.err) == (0, "")
    assert {one["packets"] for one in outcome.json["streams"].values()} == {4}
    assert outcome.json["transmitters"].keys() == uplink.keys()
    lines = list(map(json.loads, Path("lines").read_text().splitlines()))
    for name, packets in uplink.items():
        own = [line for line in lines if line["transmitter"] == name]
        assert [bytes.fromhex(line["hex"]) for line in own] == packets
        assert [line["text"] for line in own[2:]] == [f"{name} says 2\n", None]

    command(*words, "--packets=lines", "--folder=inbox")  # which overwrites nothing
    assert len(Path("lines").read_text().splitlines()) == 2 * len(lines)
    for name, packets in uplink.items():
        files = sorted(Path("inbox", name).iterdir())
        assert [path.read_bytes() for path in files] == 2 * packets


def test_a_stream_that_is_no_packets_is_not_dropped_silently(command):
    Path("in").write_bytes(random_bytes(300))
    command("tx", "uplink", "--transmitter=device_5", "--in=in", "--sink=file:a.cf32")
    outcome = command("rx", "uplink", "--source=file:a.cf32", "--packets=-")
    assert (outcome.status, outcome.out) == (1, "")
    assert "m_5: no packet came: give `tx` the flag --packets" in outcome.err


def send_lines(command, name, text):
    Path(name).write_text(text)
    words = ("--transmitter", name, "--in", name, "--sink", f"file:{name}.cf32")
    assert command("tx", "uplink", "--packets", *words).status == 0
    return np.fromfile(f"{name}.cf32", np.complex64)


def test_a_last_packet_that_is_damaged_is_reported(command):
    length = BurstLayout(Link.load("uplink")).length
    samples = send_lines(command, "device_1", "a\nb\n")[: 2 * length]
    samples[-2 * length // 3 :] = 0
    samples.tofile("a.cf32")
    outcome = command("rx", "uplink", "--source=file:a.cf32", "--packets=-")
    assert outcome.status == 1 and "last frames were heard, but" in outcome.err


def test_packets_that_happen_to_be_aligned_keep_their_own_offsets(command):
    sent = [send_lines(command, f"device_{n}", "a\n") for n in (1, 2)]
    collisions.superpose(sent, (0, 2), (1e-3, -1e-3)).tofile("a.cf32")
    lines = command(
        "rx", "uplink", "--source=file:a.cf32", "--packets=-"
    ).out.splitlines()
    assert [json.loads(line)["offset_hz"] for line in lines] == approx(
        [1000, -1000], abs=30
    )


def test_pauses_fall_between_the_bursts_of_joined_recordings(command):
    runs = [send_lines(command, "device_1", "a\nb\n") for _ in range(2)]
    np.concatenate(runs).tofile("a.cf32")
    words = ("--transmitter=device_1", "--source=file:a.cf32", "--sink=file:b.cf32")
    command("air", "uplink", "--load=0.3", *words)
    assert (
        command("rx", "uplink", "--source=file:b.cf32", "--packets=-").out.count("\n")
        == 4
    )


def test_unaligned_recordings_of_some_transmitters(command):
    names = ["device_9", "device_2"]
    for name in names:
        send_lines(command, name, name + "\n")
    sources = ("--source", *(f"file:{name}.cf32" for name in names))
    words = ("air", "uplink", "--transmitter", *names, *sources, "--sink=file:air.cs8")
    assert command(*words, "--unaligned").status == 0
    outcome = command("rx", "uplink", "--source=file:air.cs8", "--packets=-")
    lines = list(map(json.loads, outcome.out.splitlines()))
    assert sorted((one["transmitter"], one["text"]) for one in lines) == [
        (name, name + "\n") for name in sorted(names)
    ]
    assert abs(lines[0]["time_s"] - lines[1]["time_s"]) > 100e-6
    command(*words, "--load=3").assert_refused("2 transmitters", "at most 2, not 3")


def test_bad_packet_flags_are_refused(command):
    Path("a.cf32").touch()
    words = ("rx", "uplink", "--source=file:a.cf32")
    command(*words).assert_refused("--out", "--packets")
    command(*words, "--packets=a.cf32").assert_refused("a.cf32")
    command(*words, "--folder=a.cf32").assert_refused("a.cf32")
    words = ("--transmitter", "tx1", "tx2", "--in", "a.cf32", "a.cf32", "--packets")
    command("tx", "mac", *words, "--sink", "file:1", "file:2").assert_refused("one")


def test_the_demo_over_the_air(command):
    for n in (1, 2):
        Path(f"in{n}").write_bytes(random_bytes(4000 * n, n))
    outcome = command("demo", "--air", "in1", "in2", "--out=out", "--json")
    assert outcome.status == 0 and Path("out/in2").read_bytes() == random_bytes(8000, 2)
    files = outcome.json["files"]
    assert sum(one["without_cancellation"]["bytes_delivered"] for one in files) < 12_000
