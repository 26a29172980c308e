# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors reach the exit status, and what was received survives them."""

import json
import os
import resource
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, multiuser
from gnuradio.multiuser.air.formats import files
from support import BUILD, IS_SANITIZED, random_bytes

PROGRAM = (sys.executable, BUILD / "bin/gr_multiuser")
LINK = "root-36"
SENT = random_bytes(6000)
FRAME_BYTES = 114


@pytest.fixture
def samples(command):
    Path("in").write_bytes(SENT)
    assert command("tx", LINK, "--in=in", "--sink=file:tx.cf32").status == 0
    return np.fromfile("tx.cf32", np.complex64)


def assert_begins_with(path, least_bytes):
    kept = Path(path).read_bytes()
    assert len(kept) >= least_bytes and SENT.startswith(kept)


class Failing(gr.sync_block):
    def __init__(self):
        super().__init__("failing", [np.uint8], None)

    def work(self, *_):
        raise ValueError("out of luck")


def test_a_flowgraph_learns_of_any_blocks_error():
    graph, block = gr.top_block(), Failing()
    graph.connect(blocks.null_source(1), block)
    with pytest.raises(multiuser.BlockError, match="out of luck"):
        multiuser.run_flowgraph(graph)


#: The transmitter's padding takes 256 MB, which it asks for only at its end.
WITH_LITTLE_MEMORY = """
import resource
from gnuradio import blocks, gr, multiuser

graph, valve = gr.top_block(), blocks.throttle(1, 10)
sender = multiuser.air_transmitter("root-36", "tx1", padding=1 << 25)
graph.connect(blocks.vector_source_b([1] * 20), valve, sender, blocks.null_sink(8))
watch = multiuser.ErrorWatch()
graph.start()
pages = int(open("/proc/self/statm").read().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + (1 << 27),) * 2)
graph.wait()
print(watch.error)
"""


@pytest.mark.skipif(IS_SANITIZED, reason="ASan aborts")
def test_a_block_that_runs_out_of_memory_says_so():
    out = subprocess.check_output([sys.executable, "-c", WITH_LITTLE_MEMORY], timeout=60)
    assert out.endswith(b"air_transmitter: there is not enough memory\n")


@pytest.mark.parametrize("name", ["tx", "rx"])
def test_a_blocks_error_reaches_the_exit_status(command, samples, monkeypatch, name):
    work = files.FileSource.work

    def fail_later(source, inputs, outputs):
        if source.bytes_read > (samples.nbytes // 2 if name == "rx" else 0):
            time.sleep(0.5)
            raise MemoryError("no memory left")
        return work(source, inputs, outputs)

    monkeypatch.setattr(files.FileSource, "work", fail_later)
    words = {"tx": "--in=in --sink=file:out", "rx": "--source=file:tx.cf32 --out=out"}
    outcome = command(name, LINK, *words[name].split())
    assert outcome.status == 1 and "no memory left" in outcome.err
    if name == "rx":
        assert_begins_with("out", FRAME_BYTES)
    else:
        assert not list(Path().glob("out*"))


def listening(samples):
    """An `rx` that has had half of the samples through a pipe, and its draft."""
    words = ("rx", LINK, "--source=file:-", "--out=out")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    rx = subprocess.Popen([*PROGRAM, *words], **pipes)
    rx.stdin.write(samples[: len(samples) // 2].tobytes())
    rx.stdin.flush()
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        for draft in Path().glob("*.part"):
            if draft.stat().st_size > 2000:
                return rx, draft
        time.sleep(0.01)
    rx.kill()
    raise TimeoutError


@pytest.mark.parametrize(
    "signals", [[signal.SIGINT] * 8, [signal.SIGHUP] * 2, [signal.SIGQUIT]], ids=str
)
def test_signals_leave_what_had_arrived(samples, signals):
    rx, _ = listening(samples)
    with rx:
        for number in signals:
            rx.send_signal(number)
            time.sleep(0.03)
        assert rx.wait(60) != 0
    assert_begins_with("out", 2000)
    assert not list(Path().glob("*.part"))


def test_a_kill_leaves_a_draft_with_the_files_name_and_permissions(samples):
    Path("out").touch(0o600)
    rx, draft = listening(samples)
    with rx:
        rx.kill()
    assert draft.name.startswith("out.") and stat.S_IMODE(draft.stat().st_mode) == 0o600
    assert_begins_with(draft, 2000)


def test_a_stopped_receiver_gives_the_bytes_that_were_on_their_way(samples):
    class Idle(gr.basic_block):
        def general_work(self, *_):
            time.sleep(0.01)
            return 0

    graph, receiver = gr.top_block(), multiuser.air_receiver(LINK, "rx1")
    idle = Idle("idle", [np.uint8], None)
    graph.connect(blocks.vector_source_c(samples), receiver, idle)
    multiuser.run_flowgraph(graph, lambda: receiver.statistics()[0].ended)
    assert receiver.take_held_bytes() == [SENT] and receiver.take_held_bytes() == [b""]


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".zip"])
def test_a_cut_archive_gives_what_it_still_holds(command, samples, suffix):
    path = Path("a.sigmf" + suffix)
    command("tx", LINK, "--in=in", f"--sink=file:{path}")
    os.truncate(path, path.stat().st_size * 9 // 10)
    outcome = command("rx", LINK, f"--source=file:{path}", "--out=out")
    assert outcome.status == 1 and f"{path}: the archive is truncated" in outcome.err
    assert_begins_with("out", 0.8 * len(SENT))
    outcome = command("air", LINK, f"--source=file:{path}", "--sink=file:b.cf32")
    assert outcome.status == 1 and Path("b.cf32").stat().st_size > 0.8 * samples.nbytes


def test_a_cut_wav_file_says_so(command, samples):
    command("tx", LINK, "--in=in", "--sink=file:a.wav")
    os.truncate("a.wav", Path("a.wav").stat().st_size * 9 // 10)
    outcome = command("rx", LINK, "--source=file:a.wav", "--packets=log")
    assert outcome.status == 1 and "truncated by" in outcome.err


@pytest.mark.parametrize("before, cause", [(0, "header at byte"), (9000, "lacks")])
def test_cut_file_meta_gives_what_came_before(command, samples, before, cause):
    kind = (blocks.GR_FILE_FLOAT, True, 50_000, pmt.make_dict(), False)
    graph, sink = gr.top_block(), blocks.file_meta_sink(8, "a.dat", 1e6, 1, *kind)
    graph.connect(blocks.vector_source_c(samples), sink)
    graph.run()
    sink.close()
    os.truncate("a.dat", Path("a.dat").read_bytes().rindex(b"rx_rate") - before)
    outcome = command("rx", LINK, "--source=file:a.dat", "--out=out")
    assert outcome.status == 1 and cause in outcome.err
    assert_begins_with("out", 0.7 * len(SENT))


def test_a_full_disk_leaves_whole_lines(command):
    Path("in").write_text("a reading\n" * 6)
    command("tx", LINK, "--packets", "--in=in", "--sink=file:a.cf32")
    words = ("rx", LINK, "--source=file:a.cf32", "--packets=log")
    # GNU Radio's buffers are files too, so the log starts near a limit that they keep.
    limit = 1 << 26
    room = limit - 450
    with open("log", "w") as log:
        log.seek(room - 1)
        log.write("\n")
    done = subprocess.run(
        [*PROGRAM, *words],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
    )
    assert done.returncode == 2 and b"File too large" in done.stderr
    assert command(*words).status == 0
    with open("log") as log:
        log.seek(room)
        assert [json.loads(line)["text"] for line in log] == ["a reading\n"] * (2 + 6)


def test_half_a_line_does_not_spoil_the_next_record(command):
    Path("in").write_text("a reading\n")
    command("tx", LINK, "--packets", "--in=in", "--sink=file:a.cf32")
    Path("log").write_text('{"transm')
    command("rx", LINK, "--source=file:a.cf32", "--packets=log")
    assert json.loads(Path("log").read_text().splitlines()[1])["text"] == "a reading\n"


@pytest.mark.parametrize("mode", [0o600, 0o775], ids=oct)
@pytest.mark.parametrize(
    "name, words",
    [
        ("out", f"rx {LINK} --source=file:tx.cf32 --out=out"),
        ("a.json", f"rx {LINK} --source=file:tx.cf32 --out=out --annotations=a.json"),
        ("a.cs16", f"tx {LINK} --in=in --sink=file:a.cs16"),
        ("a.wav", f"tx {LINK} --in=in --sink=file:a.wav"),
        ("a.sigmf", f"tx {LINK} --in=in --sink=file:a.sigmf"),
        ("a.sigmf-meta", f"tx {LINK} --in=in --sink=file:a.sigmf-data"),
        ("a.csv", f"sim {LINK} --frames=1 --csv=a.csv"),
        ("a.svg", f"sim {LINK} --frames=1 --plot=a.svg"),
        ("a.alist", f"code export {LINK} m1 -o a.alist"),
        ("got/in", "demo in other --link=ic-sud-half-2k --snr=5 --out=got"),
    ],
)
def test_a_replaced_file_keeps_its_permissions(command, samples, name, words, mode):
    Path("other").write_text("text")
    Path("got").mkdir()
    Path(name).touch()
    Path(name).chmod(mode)
    assert command(*words.split()).status == 0
    found = Path(name).stat()
    assert (stat.S_IMODE(found.st_mode), found.st_size > 0) == (mode, True)


def test_standard_output_by_its_name_carries_nothing_but_the_data(samples):
    words = "rx", LINK, "--source=file:tx.cf32", "--out=/dev/stdout"
    assert subprocess.check_output([*PROGRAM, *words], timeout=60) == SENT


def test_a_late_second_signal_ends_a_command_that_is_stuck():
    code = """
import signal, time
from gnuradio.multiuser import signals
signals.STUCK_SECONDS = 0.1
with signals.signals_held():
    for _ in range(2):
        signal.raise_signal(signal.SIGTERM)
        print("held", flush=True)
        time.sleep(0.2)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60)
    assert (done.returncode, done.stdout) == (-signal.SIGTERM, b"held\n")


def test_bytes_that_are_in_no_packet_are_a_loss(command, samples):
    Path("lines").write_text("one\ntwo\n")
    command("tx", LINK, "--in=lines", "--packets", "--sink=file:p.cf32")
    Path("both.cf32").write_bytes(samples.tobytes() + Path("p.cf32").read_bytes())
    outcome = command("rx", LINK, "--source=file:both.cf32", "--packets=log")
    assert outcome.status == 1 and "in no packet" in outcome.err
