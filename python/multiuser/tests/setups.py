# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs gr_multiuser as programs on simulated radios, and the manual's set-ups with them.

As a script it is a benchmark: each set-up with files of 1 MB, and the delay of packets.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fake_uhd
import numpy as np
from ether import Ether, driver_environment
from gnuradio.multiuser import BurstLayout, Link
from support import BUILD, ROOT, random_bytes

SETUPS = ("collisions", "broadcast", "two-channels", "timed")
HACKRF, RTLSDR = "soapy:driver=hackrf", "soapy:driver=rtlsdr"
FREQUENCY = "915M"


class Programs:
    """Starts them, and kills those that are left."""

    def __init__(self, folder):
        self._environment = driver_environment(folder) | {"QT_QPA_PLATFORM": "offscreen"}
        self._started = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for program in self._started:
            program.kill()

    def __call__(self, *words, program=BUILD / "bin/gr_multiuser", **options):
        has_usrp = any(str(word).startswith("uhd:") for word in words)
        self._started.append(
            subprocess.Popen(
                [
                    sys.executable,
                    *[fake_uhd.__file__] * has_usrp,
                    program,
                    *map(str, words),
                ],
                env=os.environ | self._environment,
                stderr=subprocess.PIPE,
                **{"stdout": subprocess.PIPE} | options,
            )
        )
        return self._started[-1]


def ended(program, timeout=60):
    out, err = program.communicate(timeout=timeout)
    return program.returncode, out, err.decode()


def commands_on(page):
    """The words of the commands in a page's indented listings, with $FREQ and $T set."""
    text = (ROOT / "docs" / page).read_text().replace("\\\n", "")
    text = text.replace("$FREQ", FREQUENCY).replace("$T", str(round(time.time()) + 10))
    return [
        shlex.split(one)
        for one in re.findall(r"(?m)^ {4,7}gr_multiuser (.*)", text)
        if "--freq" in one
    ]


def files_after(flag, words):
    rest = words[words.index(flag) + 1 :] + ["--"]
    return rest[: [word.startswith("--") for word in rest].index(True)]


def run_setup(name, size, ether, start):
    """All programs must succeed, and all files arrive. Returns what they printed."""

    def commands(name_of_command):
        return [
            one for one in commands_on(f"radios/{name}.md") if one[0] == name_of_command
        ]

    receiving, sending = commands("rx"), commands("tx")
    names = [file for words in sending for file in files_after("--in", words)]
    for folder in ("sent", "received"):
        Path(folder).mkdir()
    for seed, file in enumerate(names):
        Path("sent", file).write_bytes(random_bytes(size, seed))
    programs = [start(*words, cwd="received") for words in receiving]
    ether.wait_for("rtlsdr", "listen", len(receiving))
    programs += [start(*words, cwd="sent") for words in commands("tx")]  # with a new $T
    outcomes = []
    for program in reversed(programs):
        outcomes.append(ended(program, 60 + size / 5000))
        assert outcomes[-1][0] == 0, outcomes
    wanted = [file for words in receiving for file in files_after("--out", words)]
    assert wanted and sending
    for file in wanted:
        assert Path("received", file).read_bytes() == Path("sent", file).read_bytes()
    return [out.decode().strip() for _, out, _ in outcomes]


def packet_delays(ether, start, count, per_second):
    """From writing each line to `tx` until its burst is over on a HackRF's antenna."""
    words = ("uplink", "--transmitter=device_1", "--packets", "--in=-", "--sink", HACKRF)
    sender = start("tx", *words, "--freq", FREQUENCY, stdin=subprocess.PIPE)
    radio, times = ether.wait_for("hackrf", "start"), []
    for number in range(count):
        time.sleep(1 / per_second)
        times.append(time.time())
        sender.stdin.write(b"%d\n" % number)
        sender.stdin.flush()
    time.sleep(1)
    assert ended(sender)[0] == 0
    loud = np.flatnonzero(radio.read()) / radio["rate"] + radio.calls()["start"][0]
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > 1e-3) + 1)
    burst_seconds = BurstLayout(Link.load("uplink")).length / 1e6
    ends = [run[-1] for run in runs for _ in range(round(np.ptp(run) / burst_seconds))]
    return np.array(ends[:count]) - times


def benchmark():
    for name in (*SETUPS, None):
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            with Ether(Path(folder, "air")) as ether, Programs(ether.folder) as start:
                if name:
                    print(name, *run_setup(name, 10**6, ether, start), sep="\n  ")
                else:
                    delays = packet_delays(ether, start, 200, 10)
                    print(f"200 packets: median {np.median(delays):.3f} s, ", end="")
                    print(f"longest {delays.max():.3f} s")


if __name__ == "__main__":
    benchmark()
