# SPDX-License-Identifier: GPL-3.0-or-later
"""`net` as programs: its keys, its refusals, and stock tools through its interfaces."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from argparse import Namespace
from ipaddress import ip_interface
from pathlib import Path

import pytest
from fake_iiod import FakePluto
from gnuradio import multiuser
from gnuradio.multiuser.air.formats.files import Output
from gnuradio.multiuser.cli.net_monitor import Monitor
from gnuradio.multiuser.net.kiss import KissDecoder, kiss_frame
from hypothesis import given
from hypothesis import strategies as st
from networks import Network, may_make_interfaces
from setups import HACKRF, RTLSDR, ended
from support import BUILD, free_addresses, needs_real_time, random_bytes

ENDS = ("--source=zmq:ipc://in", "--sink=zmq:ipc://out")
#: Slow enough for a busy machine.
RATE = 250e3

needs_root = pytest.mark.skipif(not may_make_interfaces(), reason="it needs root")


def test_a_key_is_private_new_and_never_overwritten(command):
    assert [command("net", "key", name).status for name in "ab"] == [0, 0]
    assert Path("a").stat().st_mode & 0o777 == 0o600
    key = multiuser.read_net_key("a")
    assert len(key) == 32 and key != multiuser.read_net_key("b")
    command("net", "key", "a").assert_refused("it exists")
    assert multiuser.read_net_key("a") == key


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_may_be_saved_or_typed_in_any_ordinary_way(encoding):
    key = random_bytes(32)
    Path("key").write_text(f" {key.hex(' ', 4).upper()}\r\n\r\n", encoding)
    assert multiuser.read_net_key("key") == key


@pytest.mark.parametrize(
    "words, cause",
    [
        ([], "give --key FILE"),
        (["--in-clear"], "give --key FILE"),
        (["--key=key", "--open"], "--open goes without"),
        (["--key=cut"], "64 hexadecimal digits"),
        (["--key=missing"], "missing"),
        (["--key=key", "--sink=file:key"], "overwritten"),
        (["--key=key", "--callsign=N0CALL"], "goes with --in-clear"),
        (["--open", "--callsign=N0 CALL"], "a callsign has"),
        (["--open", "--address=10.0.0.1/24"], "goes with --tun"),
        (["--open", "--tun=t", "--address=10.0.0.1"], "prefix length"),
        (["--open", "--tun=a/b"], "no interface name"),
        (["--open", "--kiss=70000"], "TCP port"),
        (["--open", "--gain=3"], "goes with a radio"),
        (["--open", "--tx-gain=3"], "no radio"),
        (["--open", "--sink=zmq:ipc://in"], "only itself"),
        (["--open", "--sink", HACKRF], "needs --tx-freq"),
        (["--open", "--freq=915M", "--tx-freq=915.5M"], "apart"),
        (
            ["--open", "--sink", HACKRF, "--source", HACKRF, "--freq=1G", "--tx-freq=2G"],
            "at once",
        ),
    ],
)
def test_what_is_unsafe_or_cannot_work_is_refused(command, words, cause):
    multiuser.write_net_key("key")
    Path("cut").write_text(Path("key").read_text()[:63])
    command("net", "station", *ENDS, *words).assert_refused(cause)


@pytest.mark.parametrize(
    "words, cause",
    [
        ([], "either a LINK"),
        (["--net"], "for each station"),
        (["--net", "uplink"], "without a LINK"),
        (["--net", "--tone=3@1k"], "without --tone"),
        (["--net", "--source=file:a"], "are zmq:"),
        (["--net", *ENDS, "--station-snr", "1", "2"], "one value per station"),
    ],
)
def test_air_refuses_what_is_no_network(command, words, cause):
    command("air", *ENDS, *words).assert_refused(cause)


@given(
    st.lists(st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\0a"), min_size=1)),
    st.integers(1, 9),
)
def test_kiss_frames_come_back_from_any_pieces(lists, size):
    packets, decoder = list(map(bytes, lists)), KissDecoder()
    stream = b"\xc0\x01\x32\xc0".join(map(kiss_frame, packets))  # with settings between
    pieces = (stream[n : n + size] for n in range(0, len(stream), size))
    assert [one for piece in pieces for one in decoder.packets_in(piece)] == packets


def test_an_endless_kiss_frame_is_dropped():
    decoder = KissDecoder()
    assert not any(decoder.packets_in(bytes(1 << 16)) for _ in range(20))
    assert decoder.packets_in(kiss_frame(b"next")) == [b"next"]


def test_a_log_tells_what_changes_and_what_is_wrong():
    network = multiuser.SimulatedNetwork([20, 20])
    network.ends[2] = network.new_end(2, key=bytes(32))
    own = {"json": False, "interval": 0.5, "address": [ip_interface("10.0.0.2/24")]}
    with Output(Path("log")) as output:
        monitor = Monitor(output, Namespace(role="gateway", **own))
        for step in range(1, 14):
            network.run(0.5)
            network.air.set_snr_db(1, -50)
            monitor.update(network.ends[0], step / 2, 0)
    starts = ["connected to station 1 10.0.0.2", "some data is not", "two ends have"]
    starts += ["lost station 1", "waiting for stations"]
    lines = Path("log").read_text().splitlines()
    assert len(lines) == len(starts) and all(map(str.startswith, lines, starts))


def free_ports(count):
    return [int(one.rpartition(":")[2]) for one in free_addresses(count)]


def kiss_client(port):
    deadline = time.monotonic() + 60
    while True:
        try:
            return socket.create_connection(("127.0.0.1", port), 60)
        except ConnectionRefusedError:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def exchange_over_kiss(ports, packets):
    """From the second port's client to the first's, and back."""
    with kiss_client(ports[0]) as first, kiss_client(ports[1]) as second:
        for sender, receiver in ((second, first), (first, second)):
            sender.sendall(b"".join(map(kiss_frame, packets)))
            decoder, arrived = KissDecoder(), []
            while len(arrived) < len(packets):
                assert (data := receiver.recv(1 << 16))
                arrived += decoder.packets_in(data)
            assert arrived == packets


def await_peers(program, count):
    while len((report := json.loads(program.stdout.readline()))["peers"]) < count:
        assert report["time_s"] < 60
    return report["peers"]


@pytest.mark.parametrize("kind", ["zmq:ipc://", "file:"])
def test_two_ends_work_with_nothing_between_them(start, kind):
    for name in ("up", "down") if kind == "file:" else ():
        os.mkfifo(name)
    ports, shared = free_ports(2), ("--open", f"--samp-rate={RATE}", "--interval=0.1")
    gateway, station = (
        start("net", role, f"--source={kind}{a}", f"--sink={kind}{b}", *shared, *own)
        for role, a, b, *own in (
            ("gateway", "up", "down", f"--kiss={ports[0]}", "--json"),
            ("station", "down", "up", f"--kiss={ports[1]}", "--callsign=n0call-1"),
        )
    )
    exchange_over_kiss(ports, [random_bytes(n * 50 + 1, n) for n in range(30)])
    assert await_peers(gateway, 1)[0]["callsign"] == "N0CALL-1"
    assert any(line.startswith(b"connected to the gateway") for line in station.stdout)
    station.send_signal(signal.SIGTERM)
    assert ended(station)[0] == 130


def test_a_stock_kiss_client_reaches_another_station_through_air(start):
    multiuser.write_net_key("key")
    ports, rate = free_ports(3), f"--samp-rate={RATE}"
    sources, sinks = ([f"zmq:ipc://{side}{n}" for n in range(3)] for side in "tr")
    start(
        "air",
        "--net",
        rate,
        "--source",
        *sources,
        "--sink",
        *sinks,
        "--station-snr",
        20,
        8,
    )
    ends = [
        start(
            *("net", role, "--key=key", rate, "--json", "--interval=0.1"),
            *(f"--source={sinks[n]}", f"--sink={sources[n]}", f"--kiss={ports[n]}"),
        )
        for n, role in enumerate(("gateway", "station", "station"))
    ]
    await_peers(ends[0], 2)
    clients = [
        subprocess.Popen(
            ["stdbuf", "-oL", "kissutil", "-h127.0.0.1", f"-p{port}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for port in ports[1:]
    ]
    try:
        line = "N0CALL>APRS:hello through the gateway"
        os.set_blocking(clients[1].stdout.fileno(), False)
        printed, deadline = b"", time.monotonic() + 60
        while line.encode() not in printed:  # kissutil drops lines until it is connected
            assert time.monotonic() < deadline
            print(line, file=clients[0].stdin, flush=True)
            time.sleep(0.3)
            printed += clients[1].stdout.buffer.read() or b""
    finally:
        for client in clients:
            client.kill()


@needs_real_time
@pytest.mark.parametrize("sink", ["pluto:", "uhd:"])
def test_two_ends_work_on_simulated_radios(start, ether, request, sink):
    pluto = FakePluto(ether).__enter__()
    request.addfinalizer(pluto.__exit__)
    own = (pluto.name, pluto.name) if sink == "pluto:" else (RTLSDR, sink)
    ports, frequencies = free_ports(2), ("915M", "868M")
    ends = [
        start(
            *("net", role, "--open", f"--signal-rate={RATE}", f"--kiss={ports[n]}"),
            *("--source", radios[0], "--freq", frequencies[n], "--gain=20"),
            *("--sink", radios[1], "--tx-freq", frequencies[1 - n]),
        )
        for n, role, radios in ((0, "gateway", (RTLSDR, HACKRF)), (1, "station", own))
    ]
    exchange_over_kiss(ports, [random_bytes(500, n) for n in range(20)])
    ends[0].send_signal(signal.SIGHUP)
    assert ended(ends[0])[0] == 130
    assert any("stop" in radio.calls() for radio in ether.radios("hackrf"))
    ether.unplug()
    status, _, said = ended(ends[1])
    assert status == 1 and re.search("gave no more samples|takes no more", said)


@needs_root
def test_ping_and_tcp_cross_namespaces_and_outlive_a_restart():
    with Network([20, 15], rate=RATE) as network:
        for end, address in ((0, "10.44.0.2"), (1, "10.44.0.3"), (2, "fd44::1")):
            network.await_ping(end, address)
        got, restarts = network.folder / "got", [0]

        def restart_midway(_):
            if restarts and got.exists() and got.stat().st_size > 20_000:
                network.restart(restarts.pop())

        network.transfer(1, 0, 150_000, restart_midway)
        assert not restarts


@needs_root
def test_without_the_right_to_make_an_interface_it_says_what_to_do():
    words = [
        sys.executable,
        BUILD / "bin/gr_multiuser",
        "net",
        "station",
        "--open",
        *ENDS,
    ]
    words += ["--tun=radio0", "--address=10.44.0.2/24", "--duration=0.1"]
    limited = ["setpriv", "--bounding-set=-net_admin", *words]
    done = subprocess.run(["unshare", "--net", *limited], capture_output=True, text=True)
    assert done.returncode == 2
    advice = re.findall(r"sudo (.*)", done.stderr.replace("$USER", "0"))
    script = "; ".join([*advice, '"$@"'])
    assert len(advice) == 3
    subprocess.run(["unshare", "--net", "sh", "-ec", script, "sh", *limited], check=True)
