# SPDX-License-Identifier: GPL-3.0-or-later
"""What one end of a network knows of the others, as a table and as JSON."""

from ipaddress import ip_address
from typing import Any

from ..multiuser_python import NetPeer

COUNTS = "bytes_in bytes_out bursts_out retransmissions failures_in refused".split()
HEADER = ("#", "name", "SNR", "mode in", "kbit/s", "mode out", "kbit/s", "resent", "")
ALIGNMENT = "><><><>><"


class PeerMeter:
    """Gives each peer's goodput since it was last asked."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._last: dict[int, NetPeer] = {}

    def measure(self, peers: list[NetPeer], seconds: float) -> list[dict[str, Any]]:
        passed, self._seconds = seconds - self._seconds, seconds
        # A peer that is out of reach for a while keeps its counts.
        last, self._last = self._last, self._last | {peer.station: peer for peer in peers}

        def goodput(peer: NetPeer, count: str) -> int:
            now, before = getattr(peer, count), getattr(last.get(peer.station), count, 0)
            return round(8 * (now - before if now >= before else now) / passed)

        return [
            {
                "station": peer.station,
                "callsign": peer.callsign or None,
                "address": str(ip_address(peer.ip_address)) if peer.ip_address else None,
                "snr_db": round(peer.snr_db, 1),
                "mode_in": peer.mode_in or None,
                "mode_out": peer.mode_out or None,
                "goodput_in": goodput(peer, "bytes_in"),
                "goodput_out": goodput(peer, "bytes_out"),
                "is_waiting": peer.is_waiting,
                "is_silent": peer.is_silent,
                **{count: getattr(peer, count) for count in COUNTS},
            }
            for peer in peers
        ]


def name_of(peer: dict[str, Any]) -> str:
    return " ".join(filter(None, (peer["callsign"], peer["address"])))


def table_rows(peers: list[dict[str, Any]]) -> list[tuple[object, ...]]:
    """With the header. Their alignment is ALIGNMENT."""
    return [HEADER] + [
        (
            peer["station"],
            name_of(peer) or "-",
            f"{peer['snr_db']:.1f}",
            peer["mode_in"] or "-",
            round(peer["goodput_in"] / 1e3),
            peer["mode_out"] or "-",
            round(peer["goodput_out"] / 1e3),
            f"{peer['retransmissions'] / max(peer['bursts_out'], 1):.0%}",
            "silent" if peer["is_silent"] else "waiting" if peer["is_waiting"] else "",
        )
        for peer in peers
    ]
