# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets: `tx` reads them as lines, and `rx` writes them as files or JSON lines."""

import itertools
import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from ..multiuser_python import Link, transmitter
from .formats.files import DONE, POLL_SECONDS, FileSource, LineLog, Output
from .message_sink import MessageSink, arrival_in

PACKET_TAG = "packet_len"
#: A longer line is cut into packets of this size.
MOST_PACKET_BYTES = 1 << 16
#: The first line waits so long to see whether the input ends with it.
FIRST_LINE_SECONDS = 0.1


class LineSource(FileSource):
    """Reads a file or a pipe, and tags each line, with its newline, as a packet.

    A line that the input ends with is tagged as the last packet, which saves a burst.
    """

    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor)
        self._waiting, self._packet, self._has_ended = b"", b"", False

    def _next_length(self) -> int:
        """0 until a packet is whole."""
        line = self._waiting.find(b"\n", 0, MOST_PACKET_BYTES) + 1
        if line or not (self._has_ended or len(self._waiting) >= MOST_PACKET_BYTES):
            return line
        return min(len(self._waiting), MOST_PACKET_BYTES)

    def _read_more(self, wait_seconds: float) -> None:
        try:
            if (fresh := self.read(MOST_PACKET_BYTES, wait_seconds)) is not None:
                self._waiting, self._has_ended = self._waiting + fresh, not fresh
                self.bytes_read += len(fresh)
        except OSError as error:
            self.error = error  # and no end, which would vouch for the stream

    def _tag_packet(self) -> None:
        start, length = self.nitems_written(0), pmt.from_long(len(self._packet))
        self.add_item_tag(0, start, pmt.intern(PACKET_TAG), length)
        if not (self._waiting or self._has_ended):
            self._read_more(FIRST_LINE_SECONDS if start == 0 else 0)
        if self._has_ended and not self._waiting:
            self.add_item_tag(
                0, start, pmt.intern(transmitter.last_packet_key), pmt.PMT_T
            )

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self.error:
            return 0
        if not self._packet:
            if not (self._next_length() or self._has_ended):
                self._read_more(POLL_SECONDS)
            if not (length := self._next_length()):
                return DONE if self._has_ended else 0
            self._packet, self._waiting = self._waiting[:length], self._waiting[length:]
            self._tag_packet()
        count = min(len(outputs[0]), len(self._packet))
        outputs[0][:count] = np.frombuffer(self._packet, np.uint8, count)
        self._packet = self._packet[count:]
        return count


def text_of(payload: bytes) -> str | None:
    try:
        return payload.decode()
    except UnicodeDecodeError:
        return None


class PacketSink(MessageSink):
    """Writes each of a receiver's PDUs at once, as a JSON line or as a file or both."""

    def __init__(
        self, link: Link, lines: Path | None, folder: Path | None, sample_rate: float
    ) -> None:
        super().__init__("packet sink")
        #: By stream.
        self.packets: Counter[str] = Counter()
        self.packet_bytes: Counter[str] = Counter()
        self._link, self._folder, self._sample_rate = link, folder, sample_rate
        self._numbers: dict[Path, itertools.count[int]] = {}
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        self._lines = LineLog(lines) if lines else None

    def _write_file(self, folder: Path, payload: bytes) -> None:
        """Under the first number that is free, so that nothing is overwritten."""
        folder.mkdir(exist_ok=True)
        numbers = self._numbers.setdefault(folder, itertools.count())
        paths = (folder / f"{number:06}.bin" for number in numbers)
        with Output(next(path for path in paths if not path.exists())) as output:
            output.write(payload)

    def _record(self, status: dict[str, Any], payload: bytes) -> dict[str, Any]:
        snr_db, offset = arrival_in(self._link, status)
        return {
            "transmitter": status["transmitter"],
            "stream": status["stream"],
            "run": status.get("run"),
            "sequence": status["sequence"],
            "time_s": status["sample"] / self._sample_rate,
            "snr_db": round(snr_db, 1),
            "offset_hz": round(offset * self._sample_rate),
            "hex": payload.hex(),
            "text": text_of(payload),
        }

    def take(self, message: Any) -> None:
        status = pmt.to_python(pmt.car(message))
        payload = bytes(pmt.u8vector_elements(pmt.cdr(message)))
        if self._folder:
            self._write_file(self._folder / status["transmitter"], payload)
        if self._lines:
            self._lines.write((json.dumps(self._record(status, payload)) + "\n").encode())
        self.packets[status["stream"]] += 1
        self.packet_bytes[status["stream"]] += len(payload)

    def close(self, keep: bool) -> None:
        if self._lines:
            self._lines.close(keep)
