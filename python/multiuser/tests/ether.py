# SPDX-License-Identifier: GPL-3.0-or-later
"""The air between simulated radios, in real time.

Each radio has two files in one folder. NAME.log has a line for each call, with its time
and value; `start` begins a transmission, and `listen` a reception. NAME.samples holds the
samples in the radio's own type. A thread fills the receivers' from the transmitters'.
"""

import os
import sys
import threading
import time
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np
from support import BUILD

#: By the kind of radio: the type of I and Q, and their full scale and centre.
SAMPLE_TYPES = {
    "hackrf": (np.int8, 127, 0),
    "rtlsdr": (np.uint8, 128, 127.4),
    "usrp": (np.float32, 1, 0),
    "pluto_tx": (np.int16, 32767, 0),
    "pluto_rx": (np.int16, 2048, 0),
}
#: The air is worked out in pieces, a little after their time, with margins for filters.
PIECE_SECONDS, LAG_SECONDS, MARGIN_SECONDS = 0.04, 0.02, 1e-4


def driver_environment(folder):
    """SoapySDR loads Debian's two drivers and the test radio, and they find no USB."""
    tests = BUILD / "lib/tests"
    modules = [tests / "soapy"]
    for module, library in (("HackRF", "hackrf"), ("rtlsdr", "rtlsdr")):
        assert (tests / f"stand_ins/lib{library}.so.0").exists()
        (found,) = Path("/usr/lib").glob(f"*/SoapySDR/modules*/lib{module}Support.so")
        modules.append(found)
    libraries = [str(tests / "stand_ins"), os.environ.get("LD_LIBRARY_PATH")]
    return {
        "SOAPY_SDR_ROOT": str(tests / "soapy"),
        "SOAPY_SDR_PLUGIN_PATH": ":".join(map(str, modules)),
        "LD_LIBRARY_PATH": ":".join(filter(None, libraries)),
        "MULTIUSER_AIR": str(folder),
    }


class Radio:
    """The files of one radio, from either side."""

    def __init__(self, log):
        self.log_path, self.samples_path = log, log.with_suffix(".samples")
        self.kind = log.stem.partition("-")[0]

    @classmethod
    def new(cls, folder, kind):
        return cls(Path(folder) / f"{kind}-{os.getpid()}-{time.time_ns()}.log")

    def log(self, call, value=0, at=None):
        with open(self.log_path, "a") as file:
            print(at or time.time(), call, value, file=file)

    def calls(self):
        """The last time and value of each."""
        lines = [line.split() for line in self.log_path.read_text().split("\n")[:-1]]
        return {call: (float(at), float(value)) for at, call, value in lines}

    def __getitem__(self, call):
        return self.calls()[call][1]

    def count(self):
        size = 2 * np.dtype(SAMPLE_TYPES[self.kind][0]).itemsize
        return (
            self.samples_path.stat().st_size // size if self.samples_path.exists() else 0
        )

    def read(self, first=0, count=None):
        """With zeros outside the file."""
        kind, scale, _ = SAMPLE_TYPES[self.kind]
        samples = np.zeros(self.count() if count is None else count, np.complex64)
        if (skipped := max(-first, 0)) < len(samples) and self.count():
            offset = 2 * max(first, 0) * np.dtype(kind).itemsize
            parts = np.fromfile(
                self.samples_path, kind, 2 * (len(samples) - skipped), "", offset
            )
            samples[skipped:].view(np.float32)[: len(parts)] = parts
        return samples * np.float32(1 / scale)

    def append(self, samples):
        kind, scale, centre = SAMPLE_TYPES[self.kind]
        parts = np.clip(samples.astype("F").view("f") * scale, -scale + 1, scale - 1)
        with open(self.samples_path, "ab") as file:
            file.write(np.rint(parts + np.float32(centre)).astype(kind))


class _Path:
    """From a transmitter to a receiver."""

    def __init__(self, ether, sender, receiver):
        self.ether, self.sender, self.rate = ether, sender, sender["rate"]
        self.start = sender.calls()["start"][0] - receiver.calls()["listen"][0]
        self.ratio = Fraction(round(receiver["rate"]), round(self.rate))
        self.speed = 1 + ether.ppm * 1e-6
        self.offset = sender["frequency"] * self.speed - receiver["frequency"]
        self.margin = round(MARGIN_SECONDS * self.rate)
        self.steps = np.arange(
            -self.margin, round(PIECE_SECONDS * self.rate) + self.margin
        )
        self.ramp = np.exp(2j * np.pi * self.offset / self.rate * self.steps).astype("F")

    def piece(self, seconds):
        """It waits for a transmitter that is late."""
        first = (round(seconds * self.rate) - round(self.start * self.rate)) * self.speed
        places = first + self.steps * self.speed
        while self.sender.count() < places[-1] + 2 and not self.ether.is_over:
            # A Pluto writes its samples ahead of their time, and nothing in its pauses.
            if "stop" in self.sender.calls() or self.sender.kind == "pluto_tx":
                break
            time.sleep(0.003)
        if (
            places[-1] < 0
            or places[0] > self.sender.count()
            or abs(self.offset) > self.rate
        ):
            return 0
        low = int(np.floor(places[0]))
        sent = self.sender.read(low, len(places) + (64 if self.ether.ppm else 0))
        if self.ether.ppm:
            sent = np.interp(places - low, np.arange(len(sent)), sent).astype("F")
        turned = (sent + self.ether.leakage) * self.ramp
        heard = self.ether.resample(turned, self.ratio.numerator, self.ratio.denominator)
        margin = round(self.margin * self.ratio)
        return heard[margin:-margin] * np.exp(2j * np.pi * self.offset * seconds)


@dataclass
class Ether:
    folder: Path
    gain_db: float = -6  #: of every path, from full scale to full scale
    noise_db: float = -48  #: against the receivers' full scale
    leakage: float = 0.015  #: of the transmitters' carriers: -24 dB against the signal
    ppm: float = 0  #: of the transmitters' oscillators
    swaps_iq: bool = False
    tone: tuple = (0, 0)  #: a neighbour's amplitude, and its offset in Hz
    #: From and to so many seconds of signal, a receiver's computer pauses. The samples
    #: then come at once.
    hold_up: tuple = (0, 0)
    is_over: bool = False
    _threads: dict = field(default_factory=dict)

    def __enter__(self):
        from scipy.signal import resample_poly  # which is slow to load

        self.resample = resample_poly
        self.folder.mkdir(exist_ok=True)
        self._finder = threading.Thread(target=self._find_receivers)
        self._finder.start()
        return self

    def __exit__(self, *_):
        self.is_over = True
        self._finder.join()
        for thread in self._threads.values():
            thread.join()

    def radios(self, kind="", call=None):
        found = map(Radio, sorted(self.folder.glob(f"{kind}*.log")))
        return [radio for radio in found if call is None or call in radio.calls()]

    def wait_for(self, kind, call, count=1):
        deadline = time.monotonic() + 60
        while len(found := self.radios(kind, call)) < count:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return found[-1]

    def unplug(self):
        (self.folder / "unplugged").touch()

    def _find_receivers(self):
        while not self.is_over:
            for radio in self.radios(call="listen"):
                if radio.log_path not in self._threads:
                    thread = threading.Thread(target=self._serve, args=[radio])
                    self._threads[radio.log_path] = thread
                    thread.start()
            time.sleep(0.02)

    def _serve(self, receiver):
        start, count = receiver.calls()["listen"][0], round(
            PIECE_SECONDS * receiver["rate"]
        )
        random, paths, held = np.random.default_rng(1), {}, []
        signal_seconds = 0
        noise = random.normal(0, 10 ** (self.noise_db / 20) / np.sqrt(2), 16 * count)
        noise, times = noise.astype("f").view("F"), np.arange(count) / receiver["rate"]
        for piece in range(sys.maxsize):
            seconds = piece * PIECE_SECONDS
            time.sleep(
                max(start + seconds + PIECE_SECONDS + LAG_SECONDS - time.time(), 0)
            )
            if self.is_over or "stop" in receiver.calls():
                return
            for sender in self.radios(call="start"):
                if sender.log_path not in paths:
                    paths[sender.log_path] = _Path(self, sender, receiver)
            heard = sum(path.piece(seconds) for path in paths.values())
            heard = (
                heard * 10 ** (self.gain_db / 20)
                + noise[random.integers(7 * count) :][:count]
            )
            if self.tone[0]:
                heard += self.tone[0] * np.exp(
                    2j * np.pi * self.tone[1] * (seconds + times)
                )
            signal_seconds += PIECE_SECONDS * (np.var(heard) > 1e-3)
            held.append(1j * heard.conj() if self.swaps_iq else heard)
            if not self.hold_up[0] < signal_seconds < self.hold_up[1]:
                receiver.append(np.concatenate(held))
                held = []
