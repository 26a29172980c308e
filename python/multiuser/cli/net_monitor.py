# SPDX-License-Identifier: GPL-3.0-or-later
"""What `net` prints while it runs."""

import json
import os
from typing import Any

from ..air.formats.files import Output
from ..net.status import ALIGNMENT, PeerMeter, table_rows
from . import common

#: A log gets the table only so often.
LOG_SECONDS = 60


def name_of(peer: dict[str, Any], role: str) -> str:
    name = "the gateway" if role == "station" else f"station {peer['station']}"
    return " ".join(filter(None, (name, peer["callsign"], peer["address"])))


class Monitor:
    """A terminal gets a live table. A log gets who comes and goes, and few tables."""

    def __init__(self, output: Output, role: str, as_json: bool, interval: float) -> None:
        self._output, self._role, self._as_json = output, role, as_json
        self._is_live = os.isatty(output.descriptor) and not as_json
        self._meter, self._interval = PeerMeter(), interval
        self._due, self._table_due = interval, float(LOG_SECONDS)
        self._known: dict[int, str] = {}
        self._lines_shown = 0

    def update(self, modem: Any, seconds: float, overflows: int) -> None:
        if seconds < self._due:
            return
        self._due = seconds + self._interval - seconds % self._interval
        peers = self._meter.measure(modem.peers(), seconds)
        report = {"time_s": round(seconds, 2), "role": self._role, "peers": peers}
        report |= {"rejected": modem.rejected(), "overflows": overflows}
        if self._as_json:
            self._print([json.dumps(report)])
        elif self._is_live:
            self._redraw(self._table(report))
        else:
            self._print(self._news(peers))
            if seconds >= self._table_due:
                self._table_due = seconds + LOG_SECONDS
                self._print(self._table(report))

    def _print(self, lines: list[str]) -> None:
        self._output.write("".join(line + "\n" for line in lines).encode())

    def _redraw(self, lines: list[str]) -> None:
        """Long lines are cut, so that each takes one row."""
        up = f"\x1b[{self._lines_shown}F" if self._lines_shown else ""
        self._output.write(f"{up}\x1b[J\x1b[?7l".encode())
        self._print(lines)
        self._output.write(b"\x1b[?7h")
        self._lines_shown = len(lines)

    def _table(self, report: dict[str, Any]) -> list[str]:
        lines = common.table_lines(table_rows(report["peers"]), ALIGNMENT)
        if not report["peers"]:
            other = "the gateway" if self._role == "station" else "stations"
            lines = [f"waiting for {other}"]
        if count := report["rejected"]:
            lines.append(
                f"{count} blocks were not authentic: all ends need the same key, and the "
                "same choice of --in-clear"
            )
        if count := report["overflows"]:
            lines.append(f"the radio has lost samples in {count} overflows")
        return lines

    def _news(self, peers: list[dict[str, Any]]) -> list[str]:
        before = self._known
        self._known = {one["station"]: name_of(one, self._role) for one in peers}
        return [f"lost {name}" for n, name in before.items() if n not in self._known] + [
            f"connected to {self._known[one['station']]}, at {one['snr_db']} dB"
            for one in peers
            if one["station"] not in before
        ]
