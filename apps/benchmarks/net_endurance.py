# SPDX-License-Identifier: GPL-3.0-or-later
"""An hour of a network in simulated time, from the samples alone.

Two stations fade, change their SNRs, fall silent and restart, and the traffic comes and
goes. It fails if a packet is wrong or out of order, or if the memory grows.

    ./run python apps/benchmarks/net_endurance.py [MINUTES [SAMPLE_RATE]]
"""

import resource
import struct
import sys
from collections import Counter

import numpy as np
from gnuradio import multiuser

STATIONS = 2
#: The peak memory may grow by this share after the first third of the time.
MOST_GROWTH = 0.05
#: A packet starts with its sender and its number.
LABEL = struct.Struct("!BQ")


def packet_of(sender: int, number: int) -> bytes:
    return LABEL.pack(sender, number) * (1 + number % 150)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main(minutes: float = 60, sample_rate: float = 1e6) -> int:
    random, paths = np.random.default_rng(1), multiuser.Impairments(sample_rate)
    network = multiuser.SimulatedNetwork([25] * STATIONS, paths)
    sent, arrived, peaks = 0, 0, []
    last_numbers: Counter[tuple[int, int]] = Counter()
    for second in range(round(60 * minutes)):
        if second % 10 == 0:
            snr_db = random.uniform(-10, 25)
            network.air.set_snr_db(1 + second // 10 % STATIONS, snr_db)
        if second % 100 == 99:
            end = second // 100 % len(network.ends)
            network.ends[end] = network.new_end(end)
        for sender, modem in enumerate(network.ends):
            for _ in range(200 if random.uniform() < 0.03 else 2):
                modem.send(packet_of(sender, sent := sent + 1))
        for receiver, packets in enumerate(network.run(1)):
            for packet in packets:
                sender, number = LABEL.unpack_from(packet)
                if (
                    packet != packet_of(sender, number)
                    or number <= last_numbers[sender, receiver]
                ):
                    print(f"a packet is wrong or out of order after {second} s")
                    return 1
                last_numbers[sender, receiver], arrived = number, arrived + 1
        peaks.append(peak_megabytes())
        if second % 300 == 299:
            print(
                f"{(second + 1) // 60} min: {sent} packets sent, "
                f"{arrived} arrivals, {peaks[-1]:.0f} MB",
                flush=True,
            )
    return int(not arrived or peaks[-1] > (1 + MOST_GROWTH) * peaks[len(peaks) // 3])


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
