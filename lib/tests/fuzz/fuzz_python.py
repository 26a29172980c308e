# SPDX-License-Identifier: GPL-3.0-or-later
"""Mutates sound files for a parser that is written in Python: PARSER SECONDS."""

import json
import random
import re
import sys
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, multiuser
from gnuradio.multiuser.air import recordings
from gnuradio.multiuser.simulation.checkpoint import Checkpoint
from gnuradio.multiuser.simulation.fingerprint import Fingerprints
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
    link = simulated().link
    run = Fingerprints(link, [], lambda: link)
    stored = Checkpoint(Path("run.checkpoint"), run, 0)
    for index, point in enumerate(simulated().points):
        stored.update(index, point)
    return [stored.path], lambda path: Checkpoint(path, run, 0).stored_points()


def read_recording(path):
    source = recordings.RecordingSource(path)
    try:
        while source.read(1 << 16):
            pass
    finally:
        source.close(True)


def recorded(*names):
    for name in names:
        sink = recordings.RecordingSink(Path(name), 1e6, 915e6, "text")
        sink.work([np.ones(20, np.complex64)], [])
        sink.close(True)
    return names


def sigmf():
    names = recorded(
        "pair.sigmf-meta", "a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"
    )
    archive = Path(names[1])
    archive.write_bytes(archive.read_bytes().rstrip(b"\0") + bytes(1024))
    return names, read_recording


def wav():
    return recorded("a.wav", "a.rf64"), read_recording


def file_meta():
    graph, sink = gr.top_block(), blocks.file_meta_sink(8, "a.dat", max_segment_size=8)
    graph.connect(blocks.vector_source_c([1] * 20), sink)
    graph.run()
    sink.close()
    return ["a.dat"], read_recording


def main(parser, seconds):
    random.seed(1)
    parsers = {one.__name__: one for one in (results, checkpoint, sigmf, wav, file_meta)}
    names, read = parsers[parser]()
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
