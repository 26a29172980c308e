# SPDX-License-Identifier: GPL-3.0-or-later
"""Input beyond the limits, full disks, and names that look like code."""

import csv
import io
import json
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from gnuradio import multiuser
from support import BUILD, HAMMING, random_bytes

BILLION = 10**9


def npy_claiming(shape):
    header = io.BytesIO()
    fields = {"descr": "<i8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    return header.getvalue()


def npz_claiming(columns):
    file, shape = io.BytesIO(), np.array([3, columns])
    np.savez(file, format=b"csr", shape=shape)
    with zipfile.ZipFile(file, "a") as archive:
        for name in ("data", "indices", "indptr"):
            archive.writestr(f"{name}.npy", npy_claiming((BILLION,)))
    return file.getvalue()


def mat_claiming(matrix, numbers):
    """The second of two 32-bit numbers in the file becomes a billion."""
    file = io.BytesIO()
    scipy.io.savemat(file, {"H": matrix})
    return file.getvalue().replace(
        struct.pack("2i", *numbers), struct.pack("2i", numbers[0], BILLION)
    )


def link_with(message="rate: 0.5", transmitter="", top=""):
    return f"{top}\ntransmitters: {{t: {{{transmitter} messages: {{m: {{{message}}}}}}}}}"


MTX = "%%MatrixMarket matrix coordinate pattern general\n"
OCTAVE = "# name: H\n# type: sparse matrix\n# nnz: {}\n# rows: {}\n# columns: {}\n1 1 1\n"
SPARSE = scipy.sparse.csc_matrix(1.0 * HAMMING)
WIDE = "1 to 2097152"

EXCESSES = {
    "wide.alist": (f"{BILLION} 3\n", WIDE),
    "wide.qc": (f"3 2 {BILLION}\n", "limit of 2097152"),
    "wide.mtx": (f"{MTX}3 {BILLION} 1\n1 1\n", WIDE),
    "full.mtx": (f"{MTX}3 7 {BILLION}\n1 1\n", "up to 16777216 ones"),
    "wide.csv": ("0," * 2_200_000 + "1", "more than 2097152 cells"),
    "wide.tsv": ("0  0\t" * 1_100_000 + "1", "more than 2097152 cells"),
    "unspaced.txt": ("01" * 1_100_000, "more than 2097152 characters"),
    "wide.npy": (npy_claiming((3, BILLION)), WIDE),
    "full.npy": (npy_claiming((10**6, 10**6)), "for a dense matrix"),
    "wide.npz": (npz_claiming(BILLION), WIDE),
    "full.npz": (npz_claiming(7), "up to 16777216 ones"),
    "wide.mat": (mat_claiming(1.0 * HAMMING, (3, 7)), WIDE),
    "sparse.mat": (mat_claiming(SPARSE, (3, 7)), WIDE),
    "full.mat": (mat_claiming(SPARSE, (5, 48)), "the limit is 16777216"),
    "wide.pchk": (struct.pack("<3i", 0x5080, 3, BILLION), WIDE),
    "far-ones.txt": (f"0 0\n0 1\n1 2\n1 {BILLION}\n", "2097152"),
    "many-ones.txt": (f"3 7 {BILLION}\n1 1\n1 2\n2 3\n", "up to 16777216 ones"),
    "long-ones.txt": ("0 1\n0 2\n1 3\n" * 1_500_000, "larger than"),
    "long-table.m": ("H = [" + "0 1 2 0;\n" * 400_000, "a table has"),
    "octave.mat": (OCTAVE.format(12, 3, BILLION), WIDE),
    "full-octave.mat": (OCTAVE.format(BILLION, 3, 7), "up to 16777216 ones"),
    "long.yml": (link_with(top=f"length: {BILLION}"), "2 to 33554432"),
    "crowd.yml": (link_with(transmitter=f"count: {BILLION},"), "1 to 1024"),
    "chips.yml": (
        link_with(transmitter="count: 1024,", top="length: 2097152"),
        "1073741824 chips",
    ),
    "deep.yml": ("length: " + "[" * 100_000, "nested more than 32 deep"),
    "states.yml": (
        link_with(f"inner: {{trellis: {{labels: {[['0', '1']] * 4096}}}}}"),
        "2048",
    ),
}


@pytest.mark.parametrize("name", EXCESSES)
def test_input_past_a_limit_is_refused_by_that_limit(name):
    content, limit = EXCESSES[name]
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(multiuser.InputError, match=f"^{name}.*({limit})") as error:
        multiuser.Link.load(name)
    assert str(error.value).count(name) == 1


@pytest.mark.parametrize(
    "content, lifting, limit",
    [
        ("0 1 -1 2\n3 -1 0 4\n", BILLION, "2097152"),
        (("0 " * 400 + "\n") * 200, 5000, "16777216"),
        (f"0 0 1\n0 1 2\n1 0 0\n1 {BILLION} 3\n", 5, "2097152"),
    ],
    ids=["lifting", "ones", "list"],
)
def test_a_table_past_a_limit_is_refused_by_that_limit(content, lifting, limit):
    Path("shifts.txt").write_text(content)
    with pytest.raises(multiuser.InputError, match=f"^shifts.txt.*{limit}"):
        multiuser.Matrix.load("shifts.txt", lifting=lifting, layout="shifts")


@pytest.mark.parametrize("name", ["huge.yml", "huge.alist"])
def test_a_huge_file_is_refused_unread(command, name):
    with open(name, "wb") as file:
        file.truncate(BILLION)
    command("limits", name).assert_refused(name, "is larger than")


# A limit on the size of files fails a write halfway, as a full disk does.
WITH_LITTLE_ROOM = """
import contextlib, io, json, resource, signal, sys
from gnuradio.multiuser import cli, plots

signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
for words in sys.argv[1:]:
    with contextlib.redirect_stderr(io.StringIO()) as error:
        with contextlib.redirect_stdout(io.StringIO()):
            status = cli.main(words.split())
    print(json.dumps([words, status, error.getvalue()]), file=sys.stderr)
"""


def test_a_full_disk_is_an_error_and_leaves_old_files(command):
    link = "bc-awgn --set length=1024"
    for name in ("a", "b"):
        Path(name).write_bytes(random_bytes(400))
    assert command(*f"tx {link} --in a b --sink file:burst.cf32".split()).status == 0
    outputs = {
        "h.alist": f"code export {link} y -o",
        "r.csv": f"sim {link} --frames 1 --csv",
        "r.svg": f"sim {link} --frames 1 --plot",
        "t.yml": "trellis design -o",
        "d.yml": f"design {link} --degrees 2,3,8 -o",
        "file:x.cf32": f"tx {link} --in a b --sink",
        "file:x.sigmf-data": f"tx {link} --in a b --sink",
        "heard": f"rx {link} --receiver rx1 --source file:burst.cf32 --out",
    }
    for name in outputs:
        Path(name.removeprefix("file:")).write_text("snr_db of old")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    lines = [f"{words} {name}" for name, words in outputs.items()]
    done = subprocess.run(
        [sys.executable, "-B", "-c", WITH_LITTLE_ROOM, *lines],
        capture_output=True,
        text=True,
        timeout=200,
    )
    reports = [json.loads(line) for line in done.stderr.splitlines() if line[:2] == '["']
    assert len(reports) == len(lines), done.stderr
    for words, status, error in reports:
        assert (status, "File too large" in error) == (2, True), words + error
    (draft,) = Path().glob("heard.*.part")
    assert draft.name in reports[-1][2] and draft.read_bytes() == before[Path("a")][:100]
    draft.unlink()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_standard_output_is_an_error(monkeypatch, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [BUILD / "bin/gr_multiuser", "links"], stdout=full, stderr=subprocess.PIPE
        )
    assert (done.returncode, b"No space left" in done.stderr) == (2, True)


def test_results_replace_results_but_no_matrix(command):
    np.savetxt("h.csv", HAMMING, "%d", ",")
    Path("own.yml").write_text(command("links", "h.csv").out)
    command("sim", "own.yml", "--csv=h.csv").assert_refused("could overwrite")
    assert multiuser.Link.load("own.yml").length == 7
    for link in ("own.yml", "dmic-or", "own.yml"):
        assert command("sim", link, "--frames=1", "--csv=r.csv").status == 0


NAMES = ["=cmd(1)", '-a,"b"', "@$\\frac{$", "_<b>&"]


def test_names_stay_text_in_csv_and_plots(command):
    message = {"rate": 0.25, "code": {"lambda": {3: 1}}}
    link = {
        "length": 256,
        "transmitters": {name: {"messages": {name: message}} for name in NAMES[:2]},
        "channel": {"fading": "fast", "snr_db": 5},
        "receivers": {name: {"wants": [own]} for name, own in zip(NAMES[2:], NAMES)},
    }
    link["receivers"][NAMES[2]]["decodes"] = "flexible"
    file = Path("=$\\x{$.yml")
    file.write_text(json.dumps(link))
    assert command("sim", file, "--frames=2", "--csv=r.csv", "--plot=s.svg").status == 0
    header, row = csv.reader(Path("r.csv").open())
    assert f"bits {NAMES[3]}/{NAMES[1]}" in header and len(row) == len(header)
    assert all(cell[0].isalpha() for cell in header)  # so none is a formula
    assert file.name in Path("s.svg").read_text()
    del link["receivers"][NAMES[2]]["decodes"]
    file.write_text(json.dumps(link))
    assert command("threshold", file, "--plot=t.svg").status == 0
    assert f"{NAMES[2]}/{NAMES[0]}" in Path("t.svg").read_text()
