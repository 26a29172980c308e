# SPDX-License-Identifier: GPL-3.0-or-later
"""Mutates sound files for a parser that is written in Python: PARSER SECONDS."""

import json
import random
import re
import sys
import time
from pathlib import Path

from gnuradio import multiuser
from gnuradio.multiuser.air import recordings
from gnuradio.multiuser.simulation.checkpoint import Checkpoint
from gnuradio.multiuser.results import read_result

ODD_VALUES = b'null true [] {} "" "x" -1 0 1e999 NaN 0.5 [[]] {"a":1} "\\ud800"'.split()
ODD_VALUES += [b"9" * 30, b"9" * 5000, b"[" * 2000, b"\0", b"\xff", b'"', b"\n"]
VALUE = re.compile(rb'"[^"]*"|[-\d.e]+|\[[^][]*\]|\{[^{}]*\}')


def mutated(data):
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(data) + 1)
        value = VALUE.search(data, start) if random.random() < 0.7 else None
        start, end = value.span() if value else (start, start + random.randrange(9))
        other = random.randrange(len(data) + 1)
        new = random.choice(
            [*ODD_VALUES, random.randbytes(end - start), data[other:][:20]]
        )
        data = data[:start] + new + data[end:]
    return data


def simulated():
    return multiuser.simulate("ic-slow-flexible", [0, 9], frames=2)


def results():
    curve = simulated()
    curve.save_csv("result.csv")
    Path("result.json").write_text(json.dumps(curve.to_dict()))
    return ["result.csv", "result.json"], read_result


def checkpoint():
    stored = Checkpoint(Path("run.checkpoint"), "run", 0)
    for index, point in enumerate(simulated().points):
        stored.update(index, point)
    return [stored.path], lambda path: Checkpoint(path, "run", 0).load()


def sigmf():
    names = ["pair.sigmf-meta", "archive.sigmf"]
    for name in names:
        recordings.RecordingSink(Path(name), 1e6, 915e6, "text").close(True)
    archive = Path(names[1])
    archive.write_bytes(archive.read_bytes().rstrip(b"\0") + bytes(1024))
    return names, lambda path: recordings.RecordingSource(path).close(True)


def main(parser, seconds):
    random.seed(1)
    names, read = {"results": results, "checkpoint": checkpoint, "sigmf": sigmf}[parser]()
    seeds = [(Path(name), Path(name).read_bytes()) for name in names]
    runs, end = 0, time.monotonic() + float(seconds)
    while time.monotonic() < end:
        path, data = random.choice(seeds)
        path.unlink()  # truncating would wait for the disk
        path.write_bytes(mutated(data))
        runs += 1
        try:
            read(path)
        except (multiuser.InputError, FileNotFoundError):
            pass  # which is how bad input should end
    print(f"Done {runs} runs in {seconds} second(s)")


if __name__ == "__main__":
    main(*sys.argv[1:])
