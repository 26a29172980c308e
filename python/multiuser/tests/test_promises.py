# SPDX-License-Identifier: GPL-3.0-or-later
"""The two promises: what was written against a release works, and what it stored opens.

releases/ has a folder for each, from record_release.py. Nothing in one may be changed.
"""

import csv
import json
import shutil
from pathlib import Path

import interface
import pytest
from gnuradio import multiuser
from gnuradio.multiuser.results import read_result
from record_release import RECORDINGS, RELEASES, SWEEP
from support import built_link

VERSIONS = sorted(folder.name for folder in RELEASES.iterdir())


#: Presets whose released codes failed on their own channels, and so were replaced.
CORRECTED = {"0.1.0": ("dmic-and", "dmic-or", "dmic-or-public", "dmic-two-sided")}


def checksums(version):
    stored = json.loads((RELEASES / version / "checksums.json").read_text())
    return {key: stored[key] for key in stored if key not in CORRECTED.get(version, ())}


@pytest.fixture(params=VERSIONS)
def release(request):
    """Fills the working folder with its files."""
    shutil.copytree(RELEASES / request.param, ".", dirs_exist_ok=True)


def released(version, kind):
    return set((RELEASES / version / f"{kind}.txt").read_text().splitlines())


@pytest.mark.parametrize("kind", ["flags", "json", "blocks", "headers"])
def test_no_name_is_gone(kind):
    offered = interface.LISTS[kind]()
    assert {
        (one, name) for one in VERSIONS for name in released(one, kind) - offered
    } == set()


def takes_the_same_calls(old, new):
    """Whether every call of the old signature means the same to the new one."""

    def parts(signature):
        positional, _, named = signature.partition("(")[2].rstrip(")").partition("*")
        return positional.replace(",", "").split(), named.replace(",", "").split()

    (old_positional, old_named), (positional, named) = parts(old), parts(new)
    in_order = len(positional) >= len(old_positional) and all(
        now in (before, before + "=") for before, now in zip(old_positional, positional)
    )
    rest = positional[len(old_positional) :] + named
    return (
        in_order
        and all(name in rest or name + "=" in rest for name in old_named)
        and all(name.endswith("=") or name in old_named for name in rest)
    )


@pytest.mark.parametrize(
    "new, holds",
    [
        ("f(a, b=, c=, *, k=, m=)", True),
        ("f(a=, b=, k=)", True),
        ("f(a, b, *, k=)", False),
        ("f(a, c=, b=, *, k=)", False),
        ("f(a, b=, *, k=, m)", False),
        ("f(a, b=)", False),
        ("f(a, *, b=, k=)", False),
    ],
)
def test_a_signature_may_only_grow_by_defaults(new, holds):
    assert takes_the_same_calls("f(a, b=, *, k=)", new) == holds


@pytest.mark.parametrize("version", VERSIONS)
def test_python_takes_the_same_calls(version):
    offered = interface.python_names()
    broken = [
        old
        for old in sorted(released(version, "python") - offered)
        if not any(
            takes_the_same_calls(old, new)
            for new in offered
            if "(" in old and new.startswith(old.partition("(")[0] + "(")
        )
    ]
    assert broken == []


@pytest.mark.xdist_group("longest codes")
@pytest.mark.parametrize(
    "version, name", [(one, name) for one in VERSIONS for name in checksums(one)]
)
def test_links_and_presets_keep_their_codes(version, name):
    source = RELEASES / version / name if name.endswith(".yml") else name
    assert interface.checksum(built_link(source)) == checksums(version)[name]


def test_results_open(release):
    stored = json.loads(Path("result.json").read_text())["points"]
    assert len(stored) == len(list(csv.DictReader(Path("result.csv").open()))) == 2
    for name in ("result.json", "result.csv"):
        points = read_result(name)["points"]
        for key in ("snr_db", "ebn0_db", "fer", "fer_interval", "ber"):
            assert [point[key] for point in points] == [point[key] for point in stored]


def test_a_checkpoint_resumes(release, command):
    finished = json.loads(Path("sweep.checkpoint").read_text())["points"][0]
    first, second = command(*SWEEP.split(), "--resume", "--json").json["points"]
    for key in ("frames", "frame_errors", "seconds"):
        assert first[key] == finished[key]
    assert second["frames"] == first["frames"] and 0 < second["fer"] < first["fer"]


@pytest.mark.parametrize("name", RECORDINGS)
def test_recordings_decode(release, command, name):
    words = ("link-quasi-cyclic.yml", f"--source=file:{name}", "--out=out")
    assert command("rx", *words).status == 0
    assert Path("out").read_bytes() == Path("payload.txt").read_bytes()


@pytest.fixture(params=VERSIONS[1:])
def lines(request):
    """Of a release that has QAM, packets and repair frames: what it recorded in them."""
    shutil.copytree(RELEASES / request.param, ".", dirs_exist_ok=True)
    return Path("lines.txt").read_bytes()


def test_recordings_of_qam_decode(lines, command):
    assert command("rx", "link-qam.yml", "--source=file:qam.cs8", "--out=out").status == 0
    assert Path("out").read_bytes() == lines


def test_recordings_of_packets_decode(lines, command):
    words = ("link-quasi-cyclic.yml", "--source=file:packets.cs8", "--packets=log")
    assert command("rx", *words).status == 0
    records = map(json.loads, Path("log").read_text().splitlines())
    assert [record["text"] for record in records] == lines.decode().splitlines(True)


def test_recorded_repair_frames_rebuild_lost_frames(lines, command):
    burst = 2 * multiuser.BurstLayout(multiuser.Link.load("link-quasi-cyclic.yml")).length
    Path("late.cs8").write_bytes(Path("repair.cs8").read_bytes()[2 * burst :])
    words = ("link-quasi-cyclic.yml", "--source=file:late.cs8", "--out=out", "--json")
    outcome = command("rx", *words)
    assert outcome.status == 0 and outcome.json["streams"]["m1"]["repaired"] == 2
    assert Path("out").read_bytes() == lines
