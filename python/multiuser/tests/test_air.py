# SPDX-License-Identifier: GPL-3.0-or-later
"""`tx`, `air` and `rx` on recordings."""

import json
import os
import tarfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import BurstLayout, Link
from gnuradio.multiuser.air.formats.recordings import RecordingSource
from pytest import approx
from support import random_bytes, users

LINK = "ic-sud-half-2k"
FRAME_BYTES = 117


def send(command, link, frames, *more):
    """Every stream's file, in so many frames, into a recording for each antenna."""
    loaded, sinks, files = Link.load(link), [], {}
    for index, spec in enumerate(loaded.transmitters):
        streams = [s.name for s in loaded.streams if s.transmitter == index]
        sizes = multiuser.transmitter(loaded, spec.name).frame_bytes()
        for name, size in zip(streams, sizes):
            files[name] = random_bytes(frames * size - 5, len(files))
            Path(name).write_bytes(files[name])
        own = [f"file:{spec.name}.{a}.cf32" for a in range(loaded.antennas[index])]
        words = ("--transmitter", spec.name, "--in", *streams, "--sink", *own)
        assert command("tx", link, *words, *more).status == 0
        sinks += own
    return sinks, files


def receive(command, source, *more, link=LINK):
    return command("rx", link, "--receiver=rx1", "--source", source, "--out=out", *more)


@pytest.fixture
def recording(command):
    """Ten frames of the first transmitter, alone."""
    _, files = send(command, LINK, 10)
    return np.fromfile("tx1.0.cf32", np.complex64), files["w1"]


@pytest.mark.parametrize(
    "link, snr_db",
    [
        (LINK, 8),
        ("ic-hk", 5),
        ("bc-awgn", 9),
        ("ic-alamouti", 5),
        ("idma-small", 6),
        ("root-36", 9),
    ],
)
def test_every_kind_of_link_survives_the_impairments(command, link, snr_db):
    sources, files = send(command, link, 3)
    loaded = Link.load(link)
    sinks = [f"file:{spec.name}.cs8" for spec in loaded.receivers]
    assert (
        command(
            "air", link, "--source", *sources, "--sink", *sinks, "--snr", snr_db
        ).status
        == 0
    )
    for spec, sink in zip(loaded.receivers, sinks):
        names = [s.name for s in loaded.streams if s.messages[0] in spec.wants]
        words = (
            "--receiver",
            spec.name,
            "--source",
            sink,
            "--out",
            *(f"{n}.out" for n in names),
        )
        outcome = command("rx", link, *words, "--json")
        assert (outcome.status, outcome.err) == (0, "")
        assert all(Path(f"{name}.out").read_bytes() == files[name] for name in names)
        first = next(iter(outcome.json["antennas"].values()))
        assert first["offset_hz"] == approx(25e3, abs=100)


@pytest.fixture
def qam_users(command):
    """Two users that one antenna could not separate, and their recordings."""
    Path("l.yml").write_text(users(2, "16qam", 2.5, antennas=2).to_yaml())
    return send(command, "l.yml", 3)


@pytest.mark.parametrize("sinks", [["file:a.cs8", "file:b.cs16"], ["file:both.sigmf"]])
def test_two_antennas_separate_qam_users(command, qam_users, sinks):
    sources, files = qam_users
    command("air", "l.yml", "--source", *sources, "--sink", *sinks, "--snr=16")
    outcome = command("rx", "--source", *sinks, "l.yml", "--out", "1", "2")
    assert (outcome.status, outcome.err) == (0, "")
    assert [Path(name).read_bytes() for name in "12"] == list(files.values())


def test_the_leakage_between_transmitters_is_cancelled():
    """At offsets of 0.08 carrier spacings it lies 17 dB below each signal."""
    link = users(2, "64qam", 4.5, length=2048, antennas=2)
    paths = multiuser.Impairments(doppler_hz=0, seed=1)
    (point,) = multiuser.air_loss(link, [32], 6, paths)
    assert (point.errors_air, point.refined) == (0, 6)


def test_sigmf_interleaves_the_antennas(command, qam_users):
    for sinks in (["file:a.cf32", "file:b.cf32"], ["file:both.sigmf-data"]):
        command("air", "l.yml", "--source", *qam_users[0], "--sink", *sinks)
    meta = json.loads(Path("both.sigmf-meta").read_text())
    assert meta["global"]["core:num_channels"] == 2
    both = np.fromfile("both.sigmf-data", np.complex64).reshape(-1, 2)[:20000]
    for name, own in zip("ab", both.T):
        assert own == approx(np.fromfile(f"{name}.cf32", np.complex64, 20000), abs=0.02)


@pytest.mark.parametrize("dead", [b"", bytes(80_000)], ids=["empty", "silent"])
def test_one_antenna_is_enough_for_one_user(command, recording, dead):
    Path("dead.cf32").write_bytes(dead)
    more = ("--source=file:tx1.0.cf32", "--set=receivers.rx1.antennas=2")
    assert receive(command, "file:dead.cf32", *more).status == 0
    assert Path("out").read_bytes() == recording[1]


@pytest.mark.parametrize(
    "words, cause",
    [
        ("rx --source file:tx1.0.cf32", "each receive antenna (rx1.1, rx1.2), not 1"),
        (
            "rx --source file:one.sigmf",
            "1 channel, but must hold the samples of 2 antennas",
        ),
        ("rx --source file:tx1.0.cf32 soapy:", "the only --source"),
        ("rx --source file:tx1.0.cf32 zmq:ipc://a", "all file: or all zmq:"),
        ("air --source file:tx1.0.cf32 file:tx2.0.cf32 --sink file:a", "(rx1.1, rx1.2)"),
    ],
)
def test_a_wrong_number_of_antennas_is_refused(command, qam_users, words, cause):
    command("tx", "l.yml", "--transmitter=tx1", "--in=w1", "--sink=file:one.sigmf")
    name, *rest = words.split()
    outputs = ("--out", "1", "2") if name == "rx" else ()
    command(name, "l.yml", *rest, *outputs).assert_refused(cause)


def test_64qam_carries_four_and_a_half_bits_a_cell():
    link = users(1, "64qam", 4.5, length=2048, code={"lambda": {3: 1}})
    assert link.messages[0].code.k == 4.5 * len(BurstLayout(link).data_cells)
    (point,) = multiuser.air_loss(link, [25], 20)
    assert point.errors_air == 0


def test_the_loss_against_known_gains_is_small():
    steady = multiuser.Impairments(doppler_hz=0)
    low, high = multiuser.air_loss("ic-sud-half-8k", [-1.6, -0.3], 8, steady)
    assert (low.errors_known, low.errors_air) == (8, 8)
    assert (high.errors_known, high.errors_air) == (0, 0)


def test_the_overhead_and_the_peaks(recording):
    for name in (LINK, "ic-sud-half-8k", "ic-hk", "idma-36", "root-36"):
        assert 0.25 < BurstLayout(Link.load(name)).overhead <= 0.35
    samples = recording[0][: 10 * BurstLayout(Link.load(LINK)).length]
    assert abs(samples).max() < 1
    assert 10 * np.log10(np.mean(abs(samples) ** 2)) == approx(-12, abs=0.3)


def test_a_transmitter_that_is_off_leaves_the_other(command, recording):
    wants_both = ("--set", "receivers.*.wants=[w1, w2]")
    outcome = receive(command, "file:tx1.0.cf32", "--out=other", *wants_both)
    assert Path("out").read_bytes() == recording[1]
    assert outcome.status == 1 and "w2: its transmitter was not heard" in outcome.err


def test_dropped_samples_cost_their_frames_by_name(command, recording):
    samples, sent = recording
    length = BurstLayout(Link.load(LINK)).length
    gaps = np.r_[
        int(2.3 * length) : int(3.6 * length), int(7.1 * length) : int(7.8 * length)
    ]
    np.delete(samples, gaps).tofile("gaps.cf32")
    outcome = receive(command, "file:gaps.cf32", "--json")
    assert outcome.status == 1 and "lost frames 2-3, 7 " in outcome.err
    assert outcome.json["streams"]["w1"]["lost_frames"] == [[2, 3], [7, 7]]
    pieces = [
        sent[first : first + FRAME_BYTES] for first in range(0, len(sent), FRAME_BYTES)
    ]
    assert Path("out").read_bytes() == b"".join(pieces[:2] + pieces[4:7] + pieces[8:])


def test_a_transmitter_that_broke_off_is_reported(command, recording):
    samples, sent = recording
    Path("again").write_bytes(sent)
    command(
        "tx",
        LINK,
        "--transmitter=tx1",
        "--in=again",
        "--sink=file:again.cf32",
        "--run-id=77",
    )
    broken = np.fromfile("again.cf32", np.complex64, BurstLayout(Link.load(LINK)).length)
    np.r_[broken, samples].tofile("twice.cf32")
    outcome = receive(command, "file:twice.cf32")
    assert outcome.status == 1 and "broke off and began anew" in outcome.err
    assert Path("out").read_bytes() == sent[:FRAME_BYTES] + sent


def test_air_takes_the_sample_rate_of_its_recordings(command):
    Path("in").write_bytes(b"text")
    for rate in ("2M", "3M"):
        words = "--transmitter=tx1", "--in=in", f"--sink=file:{rate}.sigmf"
        assert command("tx", LINK, *words, "--samp-rate", rate).status == 0
    words = LINK, "--receiver=rx1", "--sink=file:mix.sigmf", "--source", "file:2M.sigmf"
    command("air", *words, "file:3M.sigmf").assert_refused("2e+06 and 3e+06")
    assert command("air", *words, "file:2M.sigmf").status == 0
    assert receive(command, "file:mix.sigmf", "--json").json["sample_rate"] == 2e6


@pytest.mark.parametrize(
    "changes, cut, cause",
    [
        ([], 200_003, "the recording is truncated"),
        ([], 0, "no samples came"),
        (["--set=length=2304"], None, "does not match the signal in its length"),
        (
            ["--set=transmitters.tx1.messages.w1.code.seed=99"],
            None,
            "signal in its codes",
        ),
        (["--set=air.fft_size=128"], None, "does not match the signal"),
    ],
)
def test_what_went_wrong_is_said(command, recording, changes, cut, cause):
    Path("cut.cf32").write_bytes(recording[0].tobytes()[:cut])
    outcome = receive(command, "file:cut.cf32", *changes)
    assert outcome.status == 1 and cause in outcome.err


@pytest.mark.parametrize(
    "name", ["a.cs16", "a.cu8", "a b.SC8", "a.sigmf-data", "é.sigmf"]
)
def test_recordings_of_every_format(command, name):
    Path("in").write_bytes(random_bytes(300))
    words = ("--transmitter=tx1", "--in=in", "--sink", f"file:{name}", "--samp-rate=2M")
    assert command("tx", LINK, *words, "--freq=915M").status == 0
    found = receive(command, f"file:{name}", "--json").json
    assert Path("out").read_bytes() == random_bytes(300)
    assert found["sample_rate"] == (2e6 if "sigmf" in name else 1e6)
    if name.endswith("data"):
        meta = json.loads(Path("a.sigmf-meta").read_text())
        assert meta["captures"] == [{"core:sample_start": 0, "core:frequency": 915e6}]
    elif name.endswith("sigmf"):
        assert tarfile.open(name).getnames() == ["é/é.sigmf-meta", "é/é.sigmf-data"]


def write_meta(fields, capture={}):
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": [capture]}))


def test_sigmf_as_others_write_it():
    Path("x.bin").write_bytes(
        b"head" + np.array([32767, 0, 0, -32767], ">i2").tobytes() + b"z"
    )
    fields = {
        "core:datatype": "ci16_be",
        "core:dataset": "x.bin",
        "core:trailing_bytes": 1,
    }
    write_meta(fields, {"core:header_bytes": 4})
    source, out = RecordingSource(Path("a.sigmf-meta")), np.zeros(8, np.complex64)
    assert source.work([], [out]) == 2 and list(out[:2]) == [1, -1j]
    assert source.stray_bytes == b""


@pytest.mark.parametrize(
    "fields, cause",
    [
        ({"core:datatype": "rf32_le"}, "not a complex type"),
        ({"core:datatype": "cu8", "core:num_channels": 2}, "2 channels"),
        ({"core:datatype": "cu8", "core:sample_rate": "1M"}, "core:sample_rate"),
        ({"core:datatype": "cu8", "core:dataset": "../x"}, "not a file's name"),
        ([], '"global"'),
    ],
)
def test_bad_sigmf_is_refused(command, fields, cause):
    write_meta(fields)
    receive(command, "file:a.sigmf-data").assert_refused("a.sigmf-meta", cause)
    assert os.listdir() == ["a.sigmf-meta"]


@pytest.mark.parametrize(
    "words, cause",
    [
        ([LINK, "--sink=file:x"], "give --transmitter"),
        ([LINK, "--transmitter=tx1", "--sink=x.cf32"], "none of file:PATH"),
        ([LINK, "--transmitter=tx1", "--sink=uhd:"], "needs --freq"),
        ([LINK, "--transmitter=tx1", "--sink=file:in"], "would be overwritten"),
        ([LINK, "--transmitter=tx1", "--sink=file:/dev/full"], "No space left"),
        ([LINK, "--transmitter=tx1", "--sink=file:x", "--set=air.prefix=70"], "prefix"),
        (
            ["ic-alamouti-2k", "--transmitter=tx1", "--sink=file:x"],
            "each antenna (tx1.1, tx1.2)",
        ),
        (["bc-awgn", "--sink=file:x"], "one entry for each stream"),
        (["dmic-or", "--sink=file:x"], "cannot go on the air"),
    ],
)
def test_tx_refuses(command, words, cause):
    Path("in").write_bytes(b"text")
    command("tx", *words, "--in=in").assert_refused(cause)
    assert os.listdir() == ["in"]


def test_duration_counts_samples_and_nothing_replaces_no_file(command, recording):
    Path("out").write_bytes(b"earlier")
    found = receive(
        command, "file:tx1.0.cf32", "--duration=0.0003", "--format=cu8", "--json"
    ).json
    assert (found["samples"], Path("out").read_bytes()) == (300, b"earlier")
    assert receive(command, "file:tx1.0.cf32", "--format=cu8").status == 0


@pytest.mark.parametrize("link", ["bc-awgn", "ic-hk", "ic-demo", "ic-sud-half-8k"])
@pytest.mark.parametrize("frames", [1, 2, 3, 5])
def test_a_clean_recording_has_no_foreign_bursts(command, link, frames):
    sinks, _ = send(command, link, frames)
    found = receive(command, sinks[0], "--json", link=link).json
    assert (found["bursts"], found["foreign_bursts"]) == (frames, 0)


def test_codes_without_circulants_cross_the_air(command):
    link = Link.load(LINK, {"transmitters.*.messages.*.code.construction": "peg"})
    Path("peg.yml").write_text(link.to_yaml())
    sources, files = send(command, "peg.yml", 5)
    words = ("--source", *sources, "--receiver=rx1", "--sink=file:mix.cf32", "--snr=6")
    assert command("air", "peg.yml", *words).status == 0
    assert receive(command, "file:mix.cf32", link="peg.yml").status == 0
    assert Path("out").read_bytes() == files["w1"]
