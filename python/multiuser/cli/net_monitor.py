# SPDX-License-Identifier: GPL-3.0-or-later
"""What `net` prints while it runs."""

import argparse
import json
import os
from collections import Counter
from typing import Any

from ..air.formats.files import Output
from ..net.status import ALIGNMENT, PeerMeter, name_of, table_rows
from . import common

Report = dict[str, Any]

#: A log gets the table only so often.
LOG_SECONDS = 60
#: A fault is shown for so long after it last occurred, and a station waits so long before
#: it gives advice.
NOTICE_SECONDS = 10

SAME_SECURITY = "the same key and the same choice of --in-clear or --open"
#: By the count in the report that rises.
FAULTS = {
    "rejected": f"some data is not authentic: all ends need {SAME_SECURITY}",
    "overflows": "the radio loses samples: lower the sample rate, or add --threads",
}
NO_GATEWAY = (
    "no gateway answers: it needs the opposite frequencies, the same sample rate, "
    + SAME_SECURITY
)


class Monitor:
    """A terminal gets a live table. A log gets what changes, and few tables."""

    def __init__(self, output: Output, arguments: argparse.Namespace) -> None:
        self._output, self._arguments = output, arguments
        self._is_station = arguments.role == "station"
        self._meter = PeerMeter()
        self._due, self._table_due = arguments.interval, float(LOG_SECONDS)
        self._faults: dict[str, tuple[int, float]] = {}  #: each count, and when it rose
        self._alone_since = 0.0
        self._peers: dict[int, Report] = {}
        self._logged: list[str] = []
        self._rows_shown = 0

    def update(self, modem: Any, seconds: float, overflows: int) -> None:
        if seconds < self._due:
            return
        interval = self._arguments.interval
        self._due = seconds + interval - seconds % interval
        report = {"time_s": round(seconds, 2), "role": self._arguments.role}
        report["peers"] = self._meter.measure(modem.peers(), seconds)
        report |= {"rejected": modem.rejected(), "overflows": overflows}
        table = common.table_lines(table_rows(report["peers"]), ALIGNMENT)
        table = table if report["peers"] else []
        if self._arguments.json:
            self._print([json.dumps(report)])
        elif os.isatty(self._output.descriptor):
            self._redraw(table + self._notices(report))
        else:
            self._log(report, table)

    def _notices(self, report: Report) -> list[str]:
        now, peers = report["time_s"], [p for p in report["peers"] if not p["is_silent"]]
        notices = []
        if peers:
            self._alone_since = now
        elif self._is_station and now > self._alone_since + NOTICE_SECONDS:
            notices.append(NO_GATEWAY)
        else:
            notices.append(
                f"waiting for {'the gateway' if self._is_station else 'stations'}"
            )
        for name, text in FAULTS.items():
            if report[name] > self._faults.get(name, (0, 0))[0]:
                self._faults[name] = report[name], now
            if name in self._faults and now < self._faults[name][1] + NOTICE_SECONDS:
                notices.append(text)
        uses = Counter(str(one.ip) for one in self._arguments.address)
        uses.update(peer["address"] for peer in peers if peer["address"])
        return notices + [
            f"two ends have the address {one}" for one in uses if uses[one] > 1
        ]

    def _print(self, lines: list[str]) -> None:
        self._output.write("".join(line + "\n" for line in lines).encode())

    def _redraw(self, lines: list[str]) -> None:
        up = f"\x1b[{self._rows_shown}F" if self._rows_shown else ""
        self._output.write(f"{up}\x1b[J".encode())
        self._print(lines)
        width = os.get_terminal_size(self._output.descriptor).columns or 80
        self._rows_shown = sum((len(line) - 1) // width + 1 for line in lines)

    def _title_of(self, peer: Report) -> str:
        title = "the gateway" if self._is_station else f"station {peer['station']}"
        return f"{title} {name_of(peer)}".strip()

    def _log(self, report: Report, table: list[str]) -> None:
        before = self._peers
        self._peers = {
            one["station"]: one for one in report["peers"] if not one["is_silent"]
        }
        lines = [
            f"lost {self._title_of(before[n])}" for n in before if n not in self._peers
        ]
        # A count that has fallen shows a new session, as after the other end's restart.
        lines += [
            f"connected to {self._title_of(one)}, at {one['snr_db']} dB"
            for n, one in self._peers.items()
            if n not in before or one["bursts_out"] < before[n]["bursts_out"]
        ]
        logged, self._logged = self._logged, self._notices(report)
        lines += [notice for notice in self._logged if notice not in logged]
        if report["time_s"] >= self._table_due:
            self._table_due = report["time_s"] + LOG_SECONDS
            lines += table
        self._print(lines)
