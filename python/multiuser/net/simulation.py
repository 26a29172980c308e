# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole network in simulated time, in which the ends hear only each other's samples."""

import ipaddress
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..air.emulator.impairments import Impairments
from ..air.emulator.star import StarAir, default_layout
from ..air.channel_filter import occupied_share
from ..multiuser_python import NetModem, NetSettings

STEP_SAMPLES = 2000
PACKET_BYTES = 1500
UNFADED = Impairments(doppler_hz=0)
#: The stations join and the modes settle in this time, which is not measured.
WARM_UP_SECONDS = 1.5


def address_of(end: int) -> bytes:
    return (ipaddress.IPv4Address("10.0.0.1") + end).packed


def ip_packet(source: int, destination: int, payload: bytes) -> bytes:
    """From one end to another, with as much of an IPv4 header as routing reads."""
    addresses = address_of(source), address_of(destination)
    return struct.pack("!B11x4s4s", 0x45, *addresses) + payload


class SimulatedNetwork:
    """End 0 is the gateway. `options` are keywords of NetSettings, for all ends."""

    def __init__(
        self, snrs_db: Sequence[float], impairments: Impairments = UNFADED, **options: Any
    ) -> None:
        self.air, self.now = StarAir(snrs_db, impairments), 0
        self._rate = impairments.sample_rate
        self._random = np.random.default_rng(impairments.seed)
        self._options = {"key": self._random.bytes(32)} | options
        self.ends = [self.new_end(end) for end in range(1 + len(snrs_db))]

    def new_end(self, end: int, **options: Any) -> NetModem:
        """Put it into `ends` to restart one."""
        own = {"addresses": [address_of(end)], "seed": self._random.integers(2**62)}
        role = "station" if end else "gateway"
        return NetModem(NetSettings(role, **(self._options | own | options)))

    def step(self) -> list[list[bytes]]:
        """Returns the packets that have arrived, by end."""
        for end, modem in enumerate(self.ends):
            if len(burst := modem.transmit(self.now)):
                self.air.send(end, burst)
        self.now += STEP_SAMPLES
        return [
            modem.receive(self.air.listen(end, STEP_SAMPLES))
            for end, modem in enumerate(self.ends)
        ]

    def run(
        self, seconds: float, before_step: Callable[[], Any] = lambda: None
    ) -> list[list[bytes]]:
        arrived: list[list[bytes]] = [[] for _ in self.ends]
        for _ in range(round(seconds * self._rate / STEP_SAMPLES)):
            before_step()
            for own, fresh in zip(arrived, self.step()):
                own += fresh
        return arrived

    def flood(self, flows: Sequence[tuple[int, int]], seconds: float) -> list[float]:
        """Keeps each pair of a source and a destination busy. Gives their bit/s."""
        packets = [ip_packet(*flow, bytes(PACKET_BYTES - 20)) for flow in flows]

        def fill_queues() -> None:
            for (source, _), packet in zip(flows, packets):
                self.ends[source].send(packet, is_ip=True)

        arrived = self.run(seconds, fill_queues)
        return [
            8 * PACKET_BYTES * arrived[destination].count(packet) / seconds
            for (_, destination), packet in zip(flows, packets)
        ]


@dataclass
class Goodput:
    bits_per_s: list[float]  #: by station
    bandwidth_hz: float
    bursts: int  #: that the senders have sent, from the start on
    retransmissions: int

    @property
    def bits_per_hz(self) -> float:
        return sum(self.bits_per_s) / self.bandwidth_hz


def goodput(
    snrs_db: Sequence[float],
    seconds: float,
    is_uplink: bool = True,
    impairments: Impairments = UNFADED,
    **options: Any,
) -> Goodput:
    """Of IP packets of 1500 bytes, while all stations are busy in one direction."""
    network = SimulatedNetwork(snrs_db, impairments, **options)
    stations = range(1, len(network.ends))
    flows = [(n, 0) if is_uplink else (0, n) for n in stations]
    network.flood(flows, WARM_UP_SECONDS * max(1, len(stations) / 8))
    rates = network.flood(flows, seconds)
    senders = network.ends[1:] if is_uplink else network.ends[:1]
    peers = [peer for end in senders for peer in end.peers()]
    return Goodput(
        rates,
        occupied_share(default_layout()) * impairments.sample_rate,
        sum(peer.bursts_out for peer in peers),
        sum(peer.retransmissions for peer in peers),
    )
