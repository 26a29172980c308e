# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps what this version writes and offers in releases/VERSION, for test_promises.py.

    ./run python python/multiuser/tests/record_release.py VERSION

Run it once for a release. Its files never change afterwards.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import interface
from gnuradio import multiuser
from gnuradio.multiuser import cli
from support import BUILD

RELEASES = Path(__file__).resolve().parent / "releases"

SWEEP = "sim irregular.alist --snr -2:1:-1 --frames 20000 --checkpoint sweep.checkpoint"
RECORDINGS = ("burst.sigmf-data", "burst.cu8")
PAYLOAD = b"What was stored with a release opens in every later one."
#: Its lines take one burst or several.
LINES = b"one\n" + PAYLOAD + b"\nthree\n"

#: One for each construction. They lean on the defaults, which must not move either.
CODES = {
    "quasi-cyclic": "rate: 0.5, code: {lambda: {2: 0.3, 3: 0.3, 8: 0.4}}",
    "peg": "rate: 0.4, code: {lambda: {2: 0.3, 3: 0.7}, construction: peg}",
    "random": "code: {lambda: {3: 1}, rho: {6: 1}, construction: random}",
    "protograph": "code: {protograph: [[1, 2, 1, 1], [2, 1, 1, 2]]}",
    "punctured": "code: {protograph: [[2, 1, 1, 0], [1, 2, 1, 1]], punctured: 0-191}",
    "root": "code: {root: 2}",
    "coupled": "code: {coupled: {components: [[[1, 1]], [[2, 2]]], positions: 6}}",
    "spread": "code: {lambda: {3: 1}, rho: {6: 1}}, inner: {repeat: 3}",
    "trellis": "code: {lambda: {3: 1}, rho: {6: 1}}, inner: {trellis: trellis.yml}",
    "qam": "modulation: 16qam, code: {lambda: {3: 1}, rho: {6: 1}}",
    "stages": "code: {lambda: {3: 1}, rho: {6: 1}}, "
    'stages: [{interleave: true}, {puncture: "1110"}]',
    "shortened": "code: {file: irregular.alist, shortened: 0-7}",
    "dvb-s2": "code: {dvb_s2: 1/2, frame: short}",
    "alist": "code: {file: irregular.alist}",
    "qc": "code: {file: punctured.qc}",
    "mtx": "code: {file: punctured.mtx}",
}


def run(command, output=None):
    with open(output or os.devnull, "w") as file, contextlib.redirect_stdout(file):
        assert cli.main(command.split()) == 0, command


def write_links():
    run("code make --lambda 2:0.3,3:0.7 --rate 0.5 --length 96 -o irregular.alist")
    run("code make --lambda 3 --rate 0.4 --length 80 --punctured 0-15 -o punctured.qc")
    run("code convert punctured.qc -o punctured.mtx")
    run("trellis design --memory 2 -o trellis.yml")
    backwards = multiuser.Code.load("irregular.alist").information_columns[::-1]
    chosen = {"information": f"code: {{file: irregular.alist, information: {backwards}}}"}
    for name, message in (CODES | chosen).items():
        length = "" if "file" in message or "dvb" in message else "length: 576\n"
        Path(f"link-{name}.yml").write_text(
            f"{length}transmitters:\n  tx1:\n    messages:\n      m1: {{{message}}}\n"
        )
    run("design bc-awgn --length 1024 --degrees 2,3,6 -o link-designed.yml")
    run("plan ic-qpsk --length 1024 --effort 0.01 -o link-planned.yml")
    for preset in ("dmic-two-sided", "ic-alamouti-2k", "idma-small"):
        short = {} if preset == "idma-small" else {"length": 2048}
        link = multiuser.Link.load(preset, short)
        Path(f"link-saved-{preset}.yml").write_text(link.to_yaml())

    names = [*sorted(path.name for path in Path().glob("link-*")), *multiuser.presets()]
    sums = {name: interface.checksum(multiuser.Link.load(name)) for name in names}
    Path("checksums.json").write_text(json.dumps(sums, indent=1) + "\n")


def write_results():
    sweep = "sim irregular.alist --snr -2:1:-1 --frames 100 --csv result.csv --json"
    run(sweep, "result.json")
    words = [*SWEEP.split(), "--checkpoint-seconds", "0", "--jobs", "1"]
    with subprocess.Popen(
        [sys.executable, BUILD / "bin/gr_multiuser", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as sim:
        sim.stdout.readline()  # the titles come once the first point is done
        time.sleep(0.03)
        sim.send_signal(signal.SIGINT)
    assert Path("sweep.checkpoint").exists(), "it was too quick to be interrupted"


def record(link, name, flags):
    run(f"tx link-{link}.yml {flags} --format cs8 --padding 0 --sink file:{name}")


def write_recordings():
    Path("payload.txt").write_bytes(PAYLOAD)
    Path("lines.txt").write_bytes(LINES)
    for name in RECORDINGS:
        record("quasi-cyclic", name, "--in payload.txt")
    record("qam", "qam.cs8", "--in lines.txt")
    record("quasi-cyclic", "packets.cs8", "--in lines.txt --packets")
    record("quasi-cyclic", "repair.cs8", "--in lines.txt --repair 60")


def main():
    folder = RELEASES / sys.argv[1]
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for kind in interface.LISTS:
            lines = sorted(interface.promised(kind))
            (folder / f"{kind}.txt").write_text("\n".join(lines) + "\n")
        os.chdir(folder)
    write_links()
    write_results()
    write_recordings()


if __name__ == "__main__":
    main()
