# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs `net` as programs in network namespaces, joined by the live emulator.

As a script, for root, it is a benchmark with the stock ping, iperf3 and ssh. Its
arguments choose among the PARTS.
"""

import json
import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from gnuradio import multiuser
from gnuradio.multiuser.air.emulator.live_star import LiveStar
from gnuradio.multiuser.air.emulator.star import StarAir
from gnuradio.multiuser.air.radios.endpoints import Endpoint
from gnuradio.multiuser.net.simulation import UNFADED, goodput
from gnuradio.multiuser.papers.network import RAYLEIGH
from support import BUILD, random_bytes

FILE_BYTES = 10**7

SERVE_FILE = """
import socket, sys
client, _ = socket.create_server(("", 5000)).accept()
with open(sys.argv[1], "wb") as file:
    while data := client.recv(1 << 16):
        file.write(data)
"""
SEND_FILE = """
import socket, sys
with socket.create_connection((sys.argv[2], 5000)) as server:
    server.sendfile(open(sys.argv[1], "rb"))
"""


def may_make_interfaces():
    words = ["unshare", "--net", "ip", "tuntap", "add", "mode", "tun"]
    return subprocess.run(words, capture_output=True).returncode == 0


class Network(ExitStack):
    """End n has the addresses 10.44.0.n+1 and fd44::n+1. End 0 is the gateway."""

    def __init__(self, snrs_db, impairments=UNFADED, rate=1e6):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self._rate, ends = rate, range(1 + len(snrs_db))
        multiuser.write_net_key(self.folder / "key")
        self._holders = [self._hold_namespace() for _ in ends]
        self.air = StarAir(snrs_db, replace(impairments, sample_rate=rate))
        sockets = [[self._socket(side, end) for end in ends] for side in ("tx", "rx")]
        live = LiveStar(self.air, *sockets, rate)
        is_over = threading.Event()

        def play():
            while not is_over.is_set():
                live.step()
            live.close()

        player = threading.Thread(target=play)
        player.start()
        self.callback(player.join)
        self.callback(is_over.set)
        self.started = time.monotonic()
        self.programs = [self.start_end(end) for end in ends]

    def _spawn(self, *words, **options):
        program = subprocess.Popen([*map(str, words)], text=True, **options)
        self.callback(program.wait)
        self.callback(program.kill)
        return program

    def _hold_namespace(self):
        script = "ip link set lo up; echo; exec sleep infinity"
        holder = self._spawn(
            "unshare", "--net", "sh", "-c", script, stdout=subprocess.PIPE
        )
        holder.stdout.readline()
        return holder

    def _socket(self, side, end):
        return Endpoint("zmq", f"ipc://{self.folder}/{side}{end}")

    def start(self, end, *words, **options):
        return self._spawn(
            "nsenter", "-n", "-t", self._holders[end].pid, *words, **options
        )

    def run(self, end, *words, timeout=120):
        program = self.start(
            end, *words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        return program.communicate(timeout=timeout)[0]

    def start_end(self, end):
        return self.start(
            end,
            *(sys.executable, BUILD / "bin/gr_multiuser", "net"),
            *("station" if end else "gateway", "--key", self.folder / "key", "--json"),
            *("--source", self._socket("rx", end), "--sink", self._socket("tx", end)),
            *("--tun=radio0", f"--address=10.44.0.{end + 1}/24", "--kiss=8001"),
            *(f"--address=fd44::{end + 1}/64", f"--samp-rate={self._rate}"),
            stdout=self.enter_context(open(self.folder / f"log{end}", "a")),
        )

    def restart(self, end):
        self.programs[end].kill()
        self.programs[end].wait()
        self.programs[end] = self.start_end(end)

    def await_ping(self, end, address, seconds=60):
        """Returns the time since the programs were started."""
        deadline = time.monotonic() + seconds
        while " bytes from " not in self.run(end, "ping", "-c1", "-i0.1", "-w1", address):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return time.monotonic() - self.started

    def transfer(self, source, destination, size, meanwhile=lambda seconds: None):
        """Over TCP. Returns the seconds that it took, and fails unless all is intact."""
        sent, got = self.folder / "sent", self.folder / "got"
        sent.write_bytes(random_bytes(size))
        server = self.start(destination, sys.executable, "-c", SERVE_FILE, got)
        self.await_listener(destination, 5000)
        address, started = f"10.44.0.{destination + 1}", time.monotonic()
        self.start(source, sys.executable, "-c", SEND_FILE, sent, address)
        while server.poll() is None:
            assert time.monotonic() < started + 120 + size / 20_000
            meanwhile(time.monotonic() - started)
            time.sleep(0.05)
        assert got.read_bytes() == sent.read_bytes()
        return time.monotonic() - started

    def await_listener(self, end, port):
        while not self.run(end, "ss", "-Hlt", f"sport = {port}").strip():
            time.sleep(0.05)


def pings():
    with Network([20]) as network:
        print(f"first ping after {network.await_ping(1, '10.44.0.1'):.2f} s")
        printed = network.run(1, "ping", "-q", "-c100", "-i0.1", "10.44.0.1")
        print(*printed.splitlines()[-2:], sep="\n")


def iperf():
    for snr_db in (0, 10, 25):
        with Network([snr_db]) as network:
            network.await_ping(1, "10.44.0.1")
            network.start(0, "iperf3", "--server", stdout=subprocess.DEVNULL)
            network.await_listener(0, 5201)
            rates = []
            for flags in ([], ["--reverse"]):
                printed = network.run(1, "iperf3", "-Jc10.44.0.1", "-t15", "-O3", *flags)
                rates.append(
                    json.loads(printed)["end"]["sum_received"]["bits_per_second"]
                )
        for name, rate in zip(("uplink", "downlink"), rates):
            (flooded,) = goodput([snr_db], 5, name == "uplink").bits_per_s
            print(
                f"{name} at {snr_db} dB: TCP {rate / 1e3:.0f} kbit/s, "
                f"{rate / flooded:.1%} of the goodput"
            )


def ssh():
    with Network([15, 15]) as network:
        key, _ = network.folder / "ssh", network.await_ping(1, "10.44.0.3")
        network.run(1, "ssh-keygen", "-q", "-ted25519", "-N", "", "-f", key)
        Path("/run/sshd").mkdir(exist_ok=True)
        options = f"-oAuthorizedKeysFile={key}.pub", "-oStrictModes=no", "-oPidFile=none"
        network.start(2, "/usr/sbin/sshd", "-D", "-f/dev/null", "-h", key, *options)
        network.await_listener(2, 22)
        options = "-oStrictHostKeyChecking=no", "-oUserKnownHostsFile=/dev/null"
        started = time.monotonic()
        printed = network.run(
            1, "ssh", "-qF/dev/null", "-i", key, *options, "fd44::3", "ip -br address"
        )
        assert re.search("radio0.*10.44.0.3", printed), printed
        print(f"ssh from station to station took {time.monotonic() - started:.1f} s")


def transfer_through(name, mishap, snr_db=25, paths=UNFADED, flow=(1, 0)):
    with Network([snr_db], paths) as network:
        network.await_ping(1, "10.44.0.1")
        seconds = network.transfer(*flow, FILE_BYTES, lambda now: mishap(network, now))
    print(f"10 MB arrived intact through {name}, in {seconds:.0f} s")


def fading():
    transfer_through("Rayleigh fading", lambda *_: None, 20, RAYLEIGH)


def steps():
    def step(network, now):
        network.air.set_snr_db(1, 5 if now // 3 % 2 else 25)

    transfer_through("steps between 25 and 5 dB", step, flow=(0, 1))


def outage():
    def cut(network, now):
        network.air.set_snr_db(1, -100 if 5 < now < 15 else 25)

    transfer_through("10 s of outage", cut)


def restarts():
    plan = [(5, 0), (15, 1)]

    def restart(network, now):
        if plan and now > plan[0][0]:
            network.restart(plan.pop(0)[1])

    transfer_through("a restart of each end", restart)


PARTS = {
    one.__name__: one for one in (pings, iperf, ssh, fading, steps, outage, restarts)
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
