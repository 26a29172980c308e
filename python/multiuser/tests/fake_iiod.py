# SPDX-License-Identifier: GPL-3.0-or-later
"""A Pluto's side of libiio's network protocol, on loopback, for the real gr-iio.

The protocol is that of libiio 0.24's iiod-client.c. The attributes start as on a Pluto
that an earlier program has left at a low rate, with the FPGA's resamplers on.
"""

import errno
import ipaddress
import os
import socketserver
import threading
import time

from ether import Radio

CONTROL, TRANSMIT, RECEIVE = "iio:device0", "iio:device2", "iio:device3"
NAMES = {
    CONTROL: "ad9361-phy",
    TRANSMIT: "cf-ad9361-dds-core-lpc",
    RECEIVE: "cf-ad9361-lpc",
}
KERNEL_BUFFERS = 4

#: By device, direction and channel: the start of its own attributes' file names, and
#: those attributes and the shared ones.
CHANNELS = {
    (CONTROL, "output", "altvoltage0"): (
        "out_altvoltage0_RX_LO",
        "frequency powerdown",
        "",
    ),
    (CONTROL, "output", "altvoltage1"): (
        "out_altvoltage1_TX_LO",
        "frequency powerdown",
        "",
    ),
    (CONTROL, "output", "voltage0"): (
        "out_voltage0",
        "hardwaregain",
        "rf_bandwidth sampling_frequency",
    ),
    (CONTROL, "input", "voltage0"): (
        "in_voltage0",
        "hardwaregain gain_control_mode",
        "rf_bandwidth sampling_frequency",
    ),
    (CONTROL, "input", "out"): ("in_out", "voltage_filter_fir_en", ""),
    **{
        (TRANSMIT, "output", f"voltage{n}"): ("", "", "sampling_frequency")
        for n in (0, 1)
    },
    **{(RECEIVE, "input", f"voltage{n}"): ("", "", "sampling_frequency") for n in (0, 1)},
}
#: Of an AD9363, by the attribute's name.
LIMITS = {"frequency": (325e6, 3.8e9), "rf_bandwidth": (2e5, 4e7)}


def description():
    text = ""
    for device, name in NAMES.items():
        text += f'<device id="{device}" name="{name}">'
        for (owner, way, channel), (prefix, own, shared) in CHANNELS.items():
            if owner != device:
                continue
            text += f'<channel id="{channel}" type="{way}">'
            if device != CONTROL:
                bits = 16 if device == TRANSMIT else 12
                kind = f"le:S{bits}/16&gt;&gt;0"
                text += f'<scan-element index="{channel[-1]}" format="{kind}"/>'
            for start, names in ((prefix, own), (f"{way[:-3]}_voltage", shared)):
                for one in names.split():
                    text += f'<attribute name="{one}" filename="{start}_{one}"/>'
            text += "</channel>"
        text += "</device>"
    grammar = (
        "<!ELEMENT context ANY><!ELEMENT device ANY><!ELEMENT channel ANY>"
        "<!ELEMENT scan-element EMPTY><!ELEMENT attribute EMPTY>"
        "<!ATTLIST context name CDATA #REQUIRED description CDATA #IMPLIED>"
        "<!ATTLIST device id CDATA #REQUIRED name CDATA #IMPLIED>"
        "<!ATTLIST channel id CDATA #REQUIRED type CDATA #REQUIRED>"
        "<!ATTLIST scan-element index CDATA #REQUIRED format CDATA #REQUIRED>"
        "<!ATTLIST attribute name CDATA #REQUIRED filename CDATA #IMPLIED>"
    )
    head = f'<?xml version="1.0"?><!DOCTYPE context [{grammar}]>'
    return f'{head}<context name="network" description="test">{text}</context>'


class _Connection(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        self.radio = None
        try:
            for line in self.rfile:
                if words := line.decode().split():
                    getattr(self, f"on_{words[0].lower()}", self.unknown)(*words[1:])
        except ConnectionError:
            pass
        finally:
            if self.radio:
                self.radio.log("stop")

    def answer(self, number, data=b""):
        self.wfile.write(b"%d\n" % number + data)

    def unknown(self, *_):
        self.answer(-errno.EINVAL)

    def on_timeout(self, *_):
        self.answer(0)

    on_close = on_timeout

    def on_print(self):
        self.server.contexts += 1
        self.answer(len(text := description().encode()), text + b"\n")

    def on_read(self, *key):
        self.answer(len(text := self.server.get(*key).encode()), text + b"\n")

    def on_write(self, *words):
        value = self.rfile.read(int(words[-1])).decode().rstrip("\0")
        self.answer(
            int(words[-1]) if self.server.set(*words[:-1], value) else -errno.EINVAL
        )

    def on_open(self, device, samples, _):
        self.buffer_samples, self.count = int(samples), 0
        self.answer(0)

    def _begin(self, kind, device, way, oscillator, call):
        if not self.radio:
            self.radio, pluto = Radio.new(self.server.ether.folder, kind), self.server
            self.rate = float(pluto.get(device, way, "voltage0", "sampling_frequency"))
            self.radio.log("rate", self.rate)
            self.radio.log(
                "frequency", pluto.get(CONTROL, "OUTPUT", oscillator, "frequency")
            )
            self.radio.log(
                "gain", pluto.get(CONTROL, way, "voltage0", "hardwaregain").split()[0]
            )
            self.radio.samples_path.touch()
            self.radio.log(call, at=(start := time.time()))
            self.start = start
        if (self.server.ether.folder / "unplugged").exists():
            raise ConnectionError

    def on_writebuf(self, _, size):
        self._begin("pluto_tx", TRANSMIT, "OUTPUT", "altvoltage1", "start")
        self.answer(0)
        data = self.rfile.read(int(size))
        # The DAC has sent zeros if its buffers ran dry.
        self.count = max(self.count, round((time.time() - self.start) * self.rate))
        with open(self.radio.samples_path, "r+b") as file:
            file.seek(4 * self.count)
            file.write(data)
        self.count += len(data) // 4
        free = (
            self.start + (self.count - KERNEL_BUFFERS * self.buffer_samples) / self.rate
        )
        time.sleep(max(free - time.time(), 0))
        self.answer(len(data))

    def on_readbuf(self, _, size):
        self._begin("pluto_rx", RECEIVE, "INPUT", "altvoltage0", "listen")
        count, ether = int(size) // 4, self.server.ether
        while self.radio.count() < self.count + count and not ether.is_over:
            time.sleep(0.003)
        if self.server.overflows and self.radio.count() > self.count + 8 * count:
            self.count = self.radio.count() - KERNEL_BUFFERS * count
        with open(self.radio.samples_path, "rb") as file:
            file.seek(4 * self.count)
            self.answer(4 * count, b"00000003\n" + file.read(4 * count))
        self.count += count


class FakePluto(socketserver.ThreadingTCPServer):
    daemon_threads = allow_reuse_address = True

    def __init__(self, ether, overflows=False):
        """With `overflows`, it drops what its kernel's buffers cannot hold."""
        # libiio spoils a URI that has a port, so each process has its own address.
        host = str(ipaddress.ip_address("127.1.0.0") + os.getpid())
        super().__init__((host, 30431), _Connection)
        self.ether, self.overflows, self.contexts = ether, overflows, 0
        self.name = f"pluto:ip:{host}"
        self.rate, self.divisors = 1e6, {TRANSMIT: 8, RECEIVE: 8}
        #: By direction, channel and attribute.
        self.values = {
            ("OUTPUT", "altvoltage0", "frequency"): "2400000000",
            ("OUTPUT", "altvoltage1", "frequency"): "2450000000",
            ("OUTPUT", "altvoltage1", "powerdown"): "1",
            ("OUTPUT", "voltage0", "hardwaregain"): "-10.000000",
            ("OUTPUT", "voltage0", "rf_bandwidth"): "18000000",
            ("INPUT", "voltage0", "hardwaregain"): "71.000000",
            ("INPUT", "voltage0", "gain_control_mode"): "slow_attack",
            ("INPUT", "voltage0", "rf_bandwidth"): "18000000",
            ("INPUT", "out", "voltage_filter_fir_en"): "1",
        }
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def get(self, device, *key):
        if key[-1] == "sampling_frequency":
            return f"{self.rate / self.divisors.get(device, 1):.0f}"
        return self.values[key] + " dB" * (key[-1] == "hardwaregain")

    def set(self, device, way, channel, name, value):
        """Returns whether the driver takes it."""
        has_filter = self.values["INPUT", "out", "voltage_filter_fir_en"] == "1"
        is_manual = self.values["INPUT", "voltage0", "gain_control_mode"] == "manual"
        least, most = LIMITS.get(name, (None, None))
        if name == "sampling_frequency" and device != CONTROL:
            if float(value) not in (self.rate, self.rate / 8):
                return False
            self.divisors[device] = round(self.rate / float(value))
        elif name == "sampling_frequency":
            if float(value) < 25e6 / (48 if has_filter else 12):
                return False
            self.rate = float(value)
        elif least and not least <= float(value) <= most:
            return False
        elif (way, name) == ("INPUT", "hardwaregain") and not is_manual:
            return False
        else:
            self.values[way, channel, name] = value
        return True
