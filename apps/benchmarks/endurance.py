# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a link for ten minutes while its SNR wanders, and watches frames and memory.

    ./run python apps/benchmarks/endurance.py [SECONDS]

One flowgraph holds the link twice: with known gains, and over the air. The status is 1 if
a wrong frame was delivered, or if memory grew by 2 MB after the first fifth of the time.
"""

import sys
import time
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr, multiuser
from gnuradio.multiuser.benchmark.idma import memory_mb

LINK = multiuser.Link.load("ic-sud-half-2k")
SAMPLE_RATE = 500e3
SNRS_DB = (-4, 10)


def frame(user: int, number: int, size: int) -> bytes:
    return number.to_bytes(8, "big") + np.random.default_rng([user, number]).bytes(
        size - 8
    )


class FrameSource(gr.sync_block):
    def __init__(self, user: int, size: int) -> None:
        super().__init__("frame source", None, [np.uint8])
        self.user, self.size, self.count, self.rest = user, size, 0, b""

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        wanted = len(outputs[0])
        while len(self.rest) < wanted:
            self.rest += frame(self.user, self.count, self.size)
            self.count += 1
        outputs[0][:] = np.frombuffer(self.rest[:wanted], np.uint8)
        self.rest = self.rest[wanted:]
        return wanted


class FrameChecker(gr.sync_block):
    """A frame is wrong if it differs from the one with its number, or comes late."""

    def __init__(self, user: int, size: int) -> None:
        super().__init__("frame checker", [np.uint8], None)
        self.user, self.size, self.rest = user, size, b""
        self.right = self.wrong = self.next = 0

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        self.rest += inputs[0].tobytes()
        while len(self.rest) >= self.size:
            got, self.rest = self.rest[: self.size], self.rest[self.size :]
            number = int.from_bytes(got[:8], "big")
            if number >= self.next and got == frame(self.user, number, self.size):
                self.right, self.next = self.right + 1, number + 1
            else:
                self.wrong += 1
        return len(inputs[0])


class Endurance(gr.top_block):
    def __init__(self) -> None:
        super().__init__("endurance")
        self.sources: list[FrameSource] = []
        self.checkers: dict[str, FrameChecker] = {}
        self.channel = multiuser.channel(LINK)
        self.noise = analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1, 1, 1 << 18)
        air = blocks.add_cc()
        self.connect(self.noise, (air, 2))
        for user in (0, 1):
            name = f"tx{user + 1}"
            self.send(user, multiuser.transmitter(LINK, name), (self.channel, user))
            self.send(user, multiuser.air_transmitter(LINK, name), (air, user))
        for user in (0, 1):
            name = f"rx{user + 1}"
            receiver = multiuser.receiver(LINK, name, threads=user + 1)
            self.connect((self.channel, user), receiver)
            for port in (0, 1):
                self.connect((self.channel, 2 + 2 * user + port), (receiver, 1 + port))
            self.check(name, user, receiver)
        receiver = multiuser.air_receiver(LINK, "rx1")
        self.connect(air, receiver)
        self.check("rx1 over the air", 0, receiver)

    def send(self, user: int, transmitter: Any, target: Any) -> None:
        self.sources.append(FrameSource(user, transmitter.frame_bytes()[0]))
        throttle = blocks.throttle(gr.sizeof_gr_complex, SAMPLE_RATE)
        self.connect(self.sources[-1], transmitter, throttle, target)

    def check(self, name: str, user: int, receiver: Any) -> None:
        receiver.set_log_level("error")
        self.checkers[name] = FrameChecker(user, self.sources[2 * user].size)
        self.connect(receiver, self.checkers[name])

    def set_snr_db(self, snr_db: float) -> None:
        self.channel.set_snr_db(snr_db)
        self.noise.set_amplitude(10 ** ((-12 - snr_db) / 20))  # bursts are 12 dB down


def main(seconds: float) -> int:
    graph, random = Endurance(), np.random.default_rng(1)
    graph.start()
    memory = []
    for _ in range(round(5 * seconds)):
        graph.set_snr_db(random.uniform(*SNRS_DB))
        time.sleep(0.2)
        memory.append(memory_mb("VmRSS") * 2**20 / 1e6)  # it counts MiB
    graph.stop()
    graph.wait()

    for name, one in graph.checkers.items():
        print(
            f"{name}: {one.right} right, {one.next - one.right} lost, {one.wrong} wrong"
        )
    fifths = [max(part) for part in np.array_split(memory, 5)]
    print("MB in each fifth of the run:", ", ".join(f"{mb:.1f}" for mb in fifths))
    is_sound = all(one.right > 0 and one.wrong == 0 for one in graph.checkers.values())
    return 0 if is_sound and max(fifths) - fifths[0] < 2 else 1


if __name__ == "__main__":
    sys.exit(main(max(float(sys.argv[1]), 1) if len(sys.argv) > 1 else 600))
