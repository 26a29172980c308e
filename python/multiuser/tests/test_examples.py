# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples and the GRC definitions, from the build tree and from an installation."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import fake_uhd
import pytest
from gnuradio import multiuser
from setups import ended
from support import install, random_bytes

EXAMPLES = multiuser.data_directory() / "examples"

pytestmark = pytest.mark.xdist_group("examples")

# Drives the generated flowgraph as its window would.
DRIVE_LIVE_EXAMPLE = """
import time
from PyQt5 import Qt
from han_kobayashi_live import han_kobayashi_live

application = Qt.QApplication([])
graph = han_kobayashi_live()
meters = [graph.meter_u1, graph.meter_w1, graph.meter_u2, graph.meter_w2]

def wait_until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.01)

graph.start()
wait_until(lambda: all(meter.counts().frames >= 20 for meter in meters))
print(sum(meter.counts().frame_errors for meter in meters))
graph.set_snr_db(-3)
wait_until(lambda: all(meter.counts().frame_errors > 0 for meter in meters))
print(graph.rx1.snr_db())
graph.stop()
graph.wait()
"""


DRIVE_WAVE_EXAMPLE = """
import time
import pmt
from gnuradio import blocks
from PyQt5 import Qt
from idma_wave import idma_wave

application = Qt.QApplication([])
graph = idma_wave()
graph.set_snr_db(1)
statuses = blocks.message_debug()
graph.msg_connect(graph.receiver, "status", statuses, "store")
graph.start()
while statuses.num_messages() < 20:
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
print(sum(pmt.to_python(statuses.get_message(n))["decoded"] for n in range(20)))
"""


DRIVE_COLLISIONS_EXAMPLE = """
import time
from PyQt5 import Qt
from collisions import collisions

application = Qt.QApplication([])
graph = collisions()
graph.start()
if hasattr(graph, "flowgraph_started"):  # in GNU Radio 3.10.12, probes wait for this
    graph.flowgraph_started.set()
while min(one.frames for one in graph.rx.statistics()) < 10 or not graph.heard:
    application.processEvents()
    time.sleep(0.01)
print(graph._table_formatter(graph.heard))
print(sum(one.damaged for one in graph.rx.statistics()), graph.after.nitems_read(0) > 0)
graph.stop()
graph.wait()
"""


DRIVE_NETWORK_EXAMPLE = """
import time
import pmt
from network import network

graph = network()
graph.msg_connect(graph.gateway, "pdus", graph.arrived, "store")
graph.start()
while graph.arrived.num_messages() < 2:
    time.sleep(0.01)
graph.stop()
graph.wait()
packet = bytes(pmt.u8vector_elements(pmt.cdr(graph.arrived.get_message(1))))
print(graph.gateway.modem.peers()[0].callsign, packet)
"""


# While Python ends, PyQt may delete a widget before the GNU Radio sink that still closes
# it, which crashes at times.
LEAVE_AT_ONCE = """
import os
import sys
sys.stdout.flush()
os._exit(0)
"""


def python(*words, status=0, **environment):
    settings = {
        "HOME": os.getcwd(),
        "QT_QPA_PLATFORM": "offscreen",
    }
    done = subprocess.run(
        [sys.executable, *words],
        env=os.environ | settings | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr if status else done.stdout


def drive_window(script):
    return python("-c", script + LEAVE_AT_ONCE)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The prefix of an installation, and the environment that finds it."""
    prefix = install(tmp_path_factory.mktemp("prefix"))
    (package,) = prefix.glob("**/*-packages/gnuradio/multiuser")
    return prefix, {
        "HOME": prefix,
        "PYTHONPATH": package.parents[1],
        "GRC_BLOCKS_PATH": prefix / "share/gnuradio/grc/blocks",
    }


@pytest.fixture(scope="module")
def compiled(installed):
    """The folder of all installed flowgraphs. One call of grcc is much the quickest."""
    prefix, environment = installed
    sources = sorted(prefix.glob("share/gr-multiuser/examples/*.grc"))
    report = python(shutil.which("grcc"), "-o", prefix, *sources, **environment)
    # Debian 12 has no other throttle yet.
    report = report.replace("Warning: The block 'throttle' is deprecated", "")
    assert "Error" not in report and "Warning" not in report
    assert len(list(prefix.glob("*.py"))) == len(list(EXAMPLES.glob("*.grc")))
    return prefix


def test_the_script():
    assert python(EXAMPLES / "han_kobayashi.py").splitlines()[-2:] == [
        "rx1: Hello from the first user.",
        "rx2: And hello from the second.",
    ]


def test_the_live_flowgraph_decodes_and_follows_its_slider(compiled):
    shutil.copy(compiled / "han_kobayashi_live.py", ".")
    assert drive_window(DRIVE_LIVE_EXAMPLE).split()[-2:] == ["0", "-3.0"]


def test_the_collisions_are_decoded_and_shown(compiled):
    shutil.copy(compiled / "collisions.py", ".")
    printed = drive_window(DRIVE_COLLISIONS_EXAMPLE)
    assert "good frames" in printed and printed.split()[-2:] == ["0", "True"]


def test_the_network_carries_packets(compiled):
    shutil.copy(compiled / "network.py", ".")
    assert python("-c", DRIVE_NETWORK_EXAMPLE).split()[-2:] == ["STATION", "b'hello'"]


def test_the_wave_runs_through_a_frame(compiled):
    shutil.copy(compiled / "idma_wave.py", ".")
    assert drive_window(DRIVE_WAVE_EXAMPLE).split()[-1] == "20"


@pytest.mark.parametrize(
    "name, files",
    [
        ("send_files", 2),
        ("broadcast", 2),
        ("rate_splitting", 2),
        ("multiple_access", 2),
        ("two_antennas", 2),
        ("alamouti", 2),
        ("alamouti_qpsk", 1),
        ("root_code", 1),
        ("discrete", 2),
    ],
)
def test_the_file_flowgraphs(compiled, name, files):
    for user in (1, 2):
        Path(f"in{user}.bin").write_bytes(random_bytes(5000 * user, user))
    python(compiled / f"{name}.py")
    for user in range(1, files + 1):
        assert Path(f"out{user}.bin").read_bytes() == Path(f"in{user}.bin").read_bytes()


def test_the_soapy_flowgraphs(compiled, ether, start):
    for user in (1, 2):
        Path(f"in{user}.bin").write_bytes(random_bytes(1500 * user, user))
    send = partial(start, "--freq=915M", program=compiled / "air_broadcast.py")
    stubborn = "--driver multiuser_test --antenna A --device folder=.,ignores=frequency"
    assert "tunes to" in ended(send(*stubborn.split()))[2]
    assert not Path("tx0.cf32").exists()
    words = ("--freq=915M", "--link=bc-awgn", "--receiver=rx2")
    receiver = start(*words, program=compiled / "air_receive.py")
    ether.wait_for("rtlsdr", "listen")
    assert [ended(one)[0] for one in (send(), receiver)] == [0, 0]
    assert Path("out.bin").read_bytes() == Path("in2.bin").read_bytes()
    assert ether.radios("hackrf")[0]["rate"] == 4e6


@pytest.mark.parametrize("name, channels", [("air_two_channels", 2), ("air_timed", 1)])
def test_the_usrp_flowgraphs(command, compiled, ether, name, channels):
    for user in (1, 2):
        Path(f"in{user}.bin").write_bytes(random_bytes(700 * user, user))
    folder = {"MULTIUSER_AIR": str(ether.folder)}
    send = partial(python, fake_uhd.__file__, compiled / f"{name}.py", **folder)
    assert "gain of 89.75" in send("--freq=915M", "--gain=100", status=1)
    start_time = round(time.time()) + 7
    send("--freq=915M", *[f"--start-time={start_time}"] * (name == "air_timed"))
    (radio,) = ether.radios("usrp", "start")
    if name == "air_timed":  # the computer's clock is 50 ms slow
        assert radio.calls()["start"][0] == pytest.approx(start_time - 0.05, abs=0.01)
    radio.read().tofile("mix.cf32")
    words = ("ic-sud-half-8k", f"--receiver=rx{channels}", "--source=file:mix.cf32")
    assert command("rx", *words, "--out=out").status == 0
    assert Path("out").read_bytes() == Path(f"in{channels}.bin").read_bytes()


def test_a_closed_terminal_stops_the_broadcast_flowgraph(compiled, start, ether):
    for user in (1, 2):
        Path(f"in{user}.bin").write_bytes(random_bytes(10**6))
    sender = start("--freq=915e6", program=compiled / "air_broadcast.py")
    radio = ether.wait_for("hackrf", "start")
    while not radio.read().any() and sender.poll() is None:
        time.sleep(0.05)
    sender.send_signal(signal.SIGHUP)
    ended(sender)
    assert "stop" in radio.calls()


@pytest.mark.parametrize("name, size", [("fec_pair", 1280), ("dvb_s2", 8100)])
def test_the_fec_flowgraphs(compiled, name, size):
    Path("in1.bin").write_bytes(random_bytes(size))
    python(compiled / f"{name}.py")
    assert Path("out1.bin").read_bytes() == random_bytes(size)


def test_the_flowgraph_of_parts_fills_its_last_frame(compiled):
    Path("in1.bin").write_bytes(random_bytes(5000))
    python(compiled / "trellis_code.py")
    assert Path("out1.bin").read_bytes() == random_bytes(5000) + bytes(120)


def test_an_installation_stands_alone(installed):
    prefix, environment = installed
    program = prefix / "bin/gr_multiuser"
    assert str(prefix) in python(program, "links", "--json", **environment)
    # With a new home folder, GNU Radio has things to say on standard output.
    environment = environment | {"HOME": os.getcwd()}
    printed = python(program, "demo", "--link", "mac", "--json", **environment)
    assert all(one["identical"] for one in json.loads(printed)["files"])
