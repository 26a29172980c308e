# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as other programs write them, and the files that commands must spare."""

import gzip
import io
import json
import os
import struct
import subprocess
import sys
import tarfile
import wave
import zipfile
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.multiuser import BurstLayout, Link
from pytest import approx
from scipy.signal import resample_poly
from support import BUILD, HAMMING_ALIST, random_bytes, regular_code, tag

LINK = "root-36"
SENT = random_bytes(300)
SAME_RUN = "--run-id=5"


@pytest.fixture
def samples(command):
    Path("in").write_bytes(SENT)
    assert command("tx", LINK, "--in=in", "--sink=file:tx.cf32", SAME_RUN).status == 0
    return np.fromfile("tx.cf32", np.complex64)


@pytest.fixture
def receive(command):
    return lambda name, *more: command(
        "rx", LINK, f"--source=file:{name}", "--out=out", *more
    )


def assert_arrived(outcome):
    assert (outcome.status, outcome.err) == (0, "") and Path("out").read_bytes() == SENT


def stored(parts, datatype):
    """As SigMF's specification has it."""
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    if kind != "f":
        parts = np.rint(parts.astype(float) * 2 ** (bits - 1)) + (kind == "u") * 2 ** (
            bits - 1
        )
    order = ">" if datatype.endswith("_be") else "<"
    return parts.astype(f"{order}{kind}{bits // 8}").tobytes()


def meta_of(datatype, rate=1e6, channels=1, **capture):
    fields = {"datatype": datatype, "sample_rate": rate, "num_channels": channels}
    whole, first = ({f"core:{k}": v for k, v in one.items()} for one in (fields, capture))
    return json.dumps({"global": whole, "captures": [{"core:sample_start": 0} | first]})


def off_centre(samples):
    """At 2.4 MS/s, 300 kHz above the centre."""
    wide = resample_poly(samples, 12, 5)
    return (wide * np.exp(2j * np.pi * np.arange(len(wide)) / 8)).astype(np.complex64)


PARTS = [f"{p}_{e}e" for p in ("f32", "f64", "i32", "i16", "u32", "u16") for e in "lb"]


@pytest.mark.parametrize("kind", "cr")
@pytest.mark.parametrize("part", [*PARTS, "i8", "u8", "i8_le"])
def test_every_sigmf_datatype(samples, receive, kind, part):
    Path("a.sigmf-meta").write_text(meta_of(kind + part, channels=1 + (kind == "r")))
    Path("a.sigmf-data").write_bytes(stored(samples.view(np.float32), kind + part))
    assert_arrived(receive("a.sigmf-meta"))


def test_real_samples_of_an_intermediate_frequency(samples, receive):
    wide = resample_poly(samples, 4, 1)
    Path("a.sigmf-meta").write_text(meta_of("ri16_le", 4e6))
    real = (wide * 1j ** (np.arange(len(wide)) % 4)).real
    Path("a.sigmf-data").write_bytes(stored(real, "ri16_le"))
    assert_arrived(receive("a.sigmf-meta", "--signal-rate=1M", "--shift=1M"))


def test_sigmf_tells_the_rate_and_the_centre(samples, receive):
    Path("a.sigmf-meta").write_text(meta_of("cf32_le", 2.4e6, frequency=433.62e6))
    off_centre(samples).tofile("a.sigmf-data")
    assert_arrived(receive("a.sigmf-data", "--signal-rate=1M", "--freq=433.92M"))


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".zip"])
def test_sigmf_archives_both_ways(command, samples, receive, suffix):
    name = "a.sigmf" + suffix
    members = {
        "x/y.sigmf-data": samples.tobytes(),
        "x/y.sigmf-meta": meta_of("cf32_le").encode(),
    }
    if suffix == ".zip":
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
            for entry in members.items():
                archive.writestr(*entry)
    else:
        with tarfile.open(name, "w:" + suffix[1:]) as archive:
            for member, data in members.items():
                entry = tarfile.TarInfo(member)
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
    assert_arrived(receive(name))

    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: len(whole) // 2])
    receive(name).assert_refused(name, "archive")

    assert command("tx", LINK, "--in=in", f"--sink=file:{name}", SAME_RUN).status == 0
    if suffix == ".zip":
        data = zipfile.ZipFile(name).read("a/a.sigmf-data")
    else:
        data = tarfile.open(name, "r:" + suffix[1:]).extractfile("a/a.sigmf-data").read()
    assert data == samples.tobytes()


def test_raw_samples_that_the_release_wrote_under_an_archives_name(samples, receive):
    samples.tofile("a.sigmf.gz")
    assert_arrived(receive("a.sigmf.gz"))


def wav_of(samples, datatype, rate, is_rf64=False, size=None):
    """With a chunk of the kind that SDR programs add."""
    data, bits = stored(samples.view(np.float32), datatype), int(
        datatype[2:].split("_")[0]
    )
    code = 3 if datatype[1] == "f" else 1
    chunks = b"fmt " + struct.pack(
        "<IHHIIHH", 16, code, 2, rate, rate * bits // 4, bits // 4, bits
    )
    chunks += b"auxi" + struct.pack("<I", 164) + bytes(164)
    size = len(data) if size is None else size
    if not is_rf64:
        start = b"RIFF" + struct.pack("<I", size and len(chunks) + 12 + size) + b"WAVE"
        return start + chunks + b"data" + struct.pack("<I", size) + data
    sizes = struct.pack("<IQQQI", 28, len(chunks) + 48 + size, size, len(samples), 0)
    return (
        b"RF64\xff\xff\xff\xffWAVEds64" + sizes + chunks + b"data\xff\xff\xff\xff" + data
    )


@pytest.mark.parametrize(
    "datatype, more",
    [
        ("cu8", {}),
        ("ci16_le", {}),
        ("cf32_le", {}),
        ("ci16_le", {"is_rf64": True}),
        ("ci16_le", {"size": 0}),  # of a program that was killed
    ],
)
def test_wav_files_of_sdr_programs(samples, receive, datatype, more):
    Path("a.wav").write_bytes(wav_of(off_centre(samples), datatype, 2_400_000, **more))
    assert_arrived(receive("a.wav", "--signal-rate=1M", "--shift=300k"))


def test_a_wav_file_under_any_name_and_from_tx(command, samples, receive):
    assert (
        command(
            "tx", LINK, "--in=in", "--sink=file:a.WAV", SAME_RUN, "--samp-rate=2M"
        ).status
        == 0
    )
    with wave.open("a.WAV") as file:
        assert file.getparams()[:4] == (2, 2, 2_000_000, len(samples))
        parts = np.frombuffer(file.readframes(len(samples)), "<i2") / 32767
    assert parts == approx(samples.view(np.float32), abs=1e-4)
    Path("a.WAV").rename("a.cf32")
    assert receive("a.cf32", "--json").json["sample_rate"] == 2e6
    Path("b.wav").write_bytes(Path("a.cf32").read_bytes()[:30])
    receive("b.wav").assert_refused("b.wav", "damaged")


@pytest.mark.parametrize("is_detached", [False, True])
def test_gnu_radios_file_meta(samples, receive, is_detached):
    tags = [tag(0, "rx_freq", 868e6), tag(5000, "note", 1)]
    sink = blocks.file_meta_sink(
        8,
        "a.dat",
        2.4e6,
        1,
        blocks.GR_FILE_FLOAT,
        True,
        7000,
        pmt.make_dict(),
        is_detached,
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(off_centre(samples), False, 1, tags), sink)
    graph.run()
    sink.close()
    assert_arrived(receive("a.dat", "--signal-rate=1M", "--freq=868.3M"))


def saved_by_numpy(samples):
    np.save(file := io.BytesIO(), samples)
    return file.getvalue()


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.cf32", lambda x: gzip.compress(x.tobytes()), "gzip"),
        ("a.bin", saved_by_numpy, "NumPy"),
        ("a.txt", lambda x: "".join(f"{one}\n" for one in x).encode(), "text"),
        ("a.sdriq", lambda x: x.tobytes(), "SDRangel"),
    ],
)
def test_other_formats_are_named(samples, receive, name, content, cause):
    Path(name).write_bytes(content(samples))
    receive(name).assert_refused(name, cause)


@pytest.mark.parametrize("name", ["a.gz", "a.npy", "a.flac", "a.sdriq", "a.csv"])
def test_other_formats_are_not_written(command, samples, name):
    command("tx", LINK, "--in=in", f"--sink=file:{name}").assert_refused(
        name, "not written"
    )
    assert not Path(name).exists()


def program(*words, **streams):
    words = [sys.executable, BUILD / "bin/gr_multiuser", *words]
    return subprocess.run(words, stderr=subprocess.PIPE, timeout=100, **streams)


def test_a_wav_file_in_a_pipe_is_named(samples):
    wav = wav_of(samples[:1000], "ci16_le", 1_000_000)
    done = program("rx", LINK, "--source=file:-", "--out=out", input=wav)
    assert done.returncode == 2 and b"WAV" in done.stderr


def test_annotations_frame_the_bursts(samples, receive):
    Path("a.sigmf-meta").write_text(meta_of("cf32_le", 2.4e6, frequency=100e6))
    off_centre(np.r_[np.zeros(1000), samples]).tofile("a.sigmf-data")
    words = ("--signal-rate=1M", "--shift=290k")
    assert_arrived(receive("a.sigmf-meta", *words, "--annotations=b.sigmf-meta"))
    meta, length = (
        json.loads(Path("b.sigmf-meta").read_text()),
        BurstLayout(Link.load(LINK)).length,
    )
    starts = [one["core:sample_start"] for one in meta["annotations"]]
    assert starts == approx([2.4 * (1000 + n * length) for n in range(3)], abs=100)
    first = meta["annotations"][0]
    edges = first["core:freq_lower_edge"], first["core:freq_upper_edge"]
    assert edges == approx((100.3e6 - 381e3, 100.3e6 + 381e3), abs=1e3)
    assert first["core:label"] == "tx1" and "good frame 0" in first["core:comment"]
    assert_arrived(receive("b.sigmf-meta", *words))
    receive("tx.cf32", "--annotations=a.sigmf-meta").assert_refused("overwritten")


@pytest.mark.parametrize(
    "words",
    [
        "tx l.yml --in in --sink file:l.yml",
        "tx l.yml --in in --sink file:h.alist",
        "tx l.yml --in twin --sink file:in",
        "rx l.yml --source file:tx.cf32 --out h.alist",
        "rx l.yml --source file:a.sigmf-meta --out tx.cf32",
        "rx l.yml --source file:a.sigmf-data --out out --annotations a.sigmf-meta",
        "air l.yml --source file:a.sigmf-meta --sink file:tx.cf32",
    ],
)
def test_what_a_command_reads_is_never_overwritten(command, samples, words):
    Path("h.alist").write_text(HAMMING_ALIST)
    Path("l.yml").write_text(
        "transmitters: {tx1: {messages: {m: {code: {file: h.alist}}}}}"
    )
    fields = {"core:datatype": "cf32_le", "core:dataset": "tx.cf32"}
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields}))
    os.link("in", "twin")
    command(*words.split()).assert_refused("would be overwritten")


def test_standard_input_is_never_overwritten(samples):
    with open("in", "rb") as file:
        done = program("tx", LINK, "--in=-", "--sink=file:in", stdin=file)
    assert done.returncode == 2 and Path("in").read_bytes() == SENT


def at_2_msps(samples, turns):
    wide = resample_poly(samples, 2, 1)
    return wide * np.exp(2j * np.pi * turns * np.arange(len(wide)))


@pytest.mark.parametrize("offset", [0, 10**9])
def test_each_capture_has_its_own_frequency(samples, receive, offset):
    join = 2 * 2 * BurstLayout(Link.load(LINK)).length
    parts = at_2_msps(samples, 0.1)[:join], at_2_msps(samples, -0.15)[join:]
    np.concatenate(parts).astype(np.complex64).tofile("a.sigmf-data")
    meta = json.loads(meta_of("cf32_le", 2e6))
    meta["global"]["core:offset"] = offset
    meta["captures"] = [
        {"core:sample_start": offset + start, "core:frequency": hertz}
        for start, hertz in ((0, 433.72e6), (join, 434.22e6))
    ]
    Path("a.sigmf-meta").write_text(json.dumps(meta))
    flags = "--freq=433.92M", "--signal-rate=1M", "--annotations=b.json"
    assert_arrived(receive("a.sigmf-meta", *flags))
    bursts = json.loads(Path("b.json").read_text())["annotations"]
    assert bursts[2]["core:sample_start"] == approx(offset + join, abs=500)
    for burst in bursts:
        assert (
            burst["core:freq_lower_edge"]
            < 433.6e6
            < 434.2e6
            < burst["core:freq_upper_edge"]
        )


def iq_wav(samples, rate, before=b"", after=b"", size=None):
    data = stored(samples.astype(np.complex64).view(np.float32), "ci16_le")
    form = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 2, rate, 4 * rate, 4, 16)
    head = form + before + b"data" + struct.pack("<I", size or len(data))
    return (
        b"RIFF" + struct.pack("<I", len(head) + (size or len(data))) + head + data + after
    )


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content


@pytest.mark.parametrize("place", ["before", "after"])
@pytest.mark.parametrize(
    "auxi",
    [
        bytes(32) + struct.pack("<2I", 433_620_000, 2_000_000) + bytes(1000),
        '<?xml?><Definition RadioCenterFreq="433620000"/>'.encode("utf-16-le"),
    ],
    ids=["binary", "xml"],
)
def test_a_wav_file_states_its_centre(samples, receive, auxi, place):
    extra = {place: chunk(b"auxi", auxi)}
    Path("a.wav").write_bytes(iq_wav(at_2_msps(samples, 0.15), 2_000_000, **extra))
    assert_arrived(receive("a.wav", "--freq=433.92M", "--signal-rate=1M"))
    receive("a.wav", "--freq=433.92M", "--shift=100k").assert_refused("disagree")


def test_a_wav_file_is_read_past_its_stated_length(samples, receive):
    Path("a.wav").write_bytes(iq_wav(samples, 1_000_000, size=len(samples) // 4 * 4))
    assert_arrived(receive("a.wav"))


@pytest.mark.parametrize("name", ["UP.SIGMF-META", "UP.Sigmf-Data"])
def test_names_may_have_any_letter_case(samples, receive, name):
    samples.tofile("UP.Sigmf-Data")
    Path("UP.SIGMF-META").write_text(meta_of("cf32_le"))
    assert_arrived(receive(name))


@pytest.mark.parametrize(
    "datatype, name", [("ci8", "cs8"), ("cu8", "cu8"), ("ci16_le", "cs16")]
)
def test_the_diagnosis_finds_the_type_of_raw_samples(samples, receive, datatype, name):
    Path("a.iq").write_bytes(stored(samples.view(np.float32), datatype))
    outcome = receive("a.iq")
    assert outcome.status == 1 and f"decode with --format={name}\n" in outcome.err
    assert_arrived(receive("a.iq", f"--format={name}"))


@pytest.mark.parametrize(
    "flag",
    ["--freq=433M", "--gain=20", "--format=cu8", "--samp-rate=2M", "--timeout=3"],
)
def test_a_flag_that_cannot_be_used_is_an_error(samples, receive, flag):
    Path("a.wav").write_bytes(iq_wav(samples, 1_000_000))
    receive("a.wav", flag).assert_refused(flag.partition("=")[0])


def test_a_capture_of_another_channel_gives_nothing(samples, receive):
    samples.tofile("a.sigmf-data")
    meta = json.loads(meta_of("cf32_le"))
    meta["captures"] = [
        {"core:sample_start": start, "core:frequency": hertz}
        for start, hertz in ((0, 433e6), (10, 434e6))
    ]
    Path("a.sigmf-meta").write_text(json.dumps(meta))
    assert receive("a.sigmf-meta", "--freq=433M", "--json").json["bursts"] == 0
    assert_arrived(receive("a.sigmf-meta", "--freq=434M"))


def test_matrix_flags_hold_at_a_lower_sample_rate(command):
    Path("in").write_bytes(SENT)
    regular_code(1200).matrix.save("h.alist")
    link = "h.alist", "--punctured=1100-1199"
    command("tx", *link, "--in=in", "--samp-rate=500k", "--sink=file:a.sigmf-meta")
    assert_arrived(command("rx", *link, "--source=file:a.sigmf-meta", "--out=out"))
