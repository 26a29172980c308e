# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of GNU Radio's File Meta Sink, with inline or detached headers."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from gnuradio import blocks

from ...multiuser_python import InputError
from .sample_formats import PIECE_BYTES, Recording, SampleFormat, in_any_case

PARTS = {
    int(blocks.GR_FILE_BYTE): "i8",
    int(blocks.GR_FILE_SHORT): "i16",
    int(blocks.GR_FILE_INT): "i32",
    int(blocks.GR_FILE_FLOAT): "f32",
    int(blocks.GR_FILE_DOUBLE): "f64",
}
#: What must stay the same in all segments.
STEADY_KEYS = ("type", "cplx", "rx_rate")
MOST_HEADER_BYTES = 1 << 24
#: The size of a segment that runs to the end of its file.
ENDLESS = 2**62

# The tags of PMT's serialisation, and struct's codes for the numbers that follow them.
TRUE, FALSE, SYMBOL = 0, 1, 2
NUMBERS = {3: ">i", 4: ">d", 11: ">Q", 13: ">q"}


class DamagedHeader(InputError):
    pass


def detached_headers(path: Path) -> Path:
    return in_any_case(path.parent / f"{path.name}.hdr")


def _number_in(header: bytes, key: str) -> Any:
    """The value of a key in a serialised PMT dictionary, or None unless it is a number.

    PMT's own parser is no use here, since a damaged header can exhaust the memory.
    """
    _, found, rest = header.partition(struct.pack(">BH", SYMBOL, len(key)) + key.encode())
    if not found or not rest:
        return None
    if rest[0] in (TRUE, FALSE):
        return rest[0] == TRUE
    code = NUMBERS.get(rest[0])
    return (
        struct.unpack_from(code, rest, 1)[0]
        if code and len(rest) > struct.calcsize(code)
        else None
    )


def _read_header(path: Path, file: IO[bytes]) -> dict[str, Any] | None:
    """The next segment's, or None at the end."""
    place, fixed = file.tell(), file.read(blocks.METADATA_HEADER_SIZE)
    if not fixed:
        return None
    header = {key: _number_in(fixed, key) for key in (*STEADY_KEYS, "strt", "bytes")}
    if not (
        None not in header.values()
        and len(fixed) <= header["strt"] < MOST_HEADER_BYTES
        and header["type"] in PARTS
        and type(header["bytes"]) is int
        and header["bytes"] >= 0
        and 0 < header["rx_rate"] < 1e12
    ):
        raise DamagedHeader(f"{path}: the header at byte {place} is damaged")
    extra = file.read(int(header["strt"]) - len(fixed))
    return header | {"rx_freq": _number_in(extra, "rx_freq")}


def _segments(
    path: Path, first: dict[str, Any], recording: Recording
) -> Iterator[tuple[IO[bytes], int]]:
    """The file after each header, and the segment's size. It notes each new centre."""
    with open(path, "rb") as file:
        position = 0
        while header := _read_header(path, file):
            # A program that was killed leaves its last header with a size of 0.
            size = header["bytes"] or (0 if _is_at_header(file) else ENDLESS)
            if size and any(header[key] != first[key] for key in STEADY_KEYS):
                raise InputError(
                    f"{path}: the sample rate or type changes at byte {file.tell()}"
                )
            sample, hertz = position // recording.samples.size, header["rx_freq"] or 0
            if 0 < hertz < 1e12 and hertz != recording.centre_at(sample):
                recording.centres[sample] = hertz
            position += size
            yield file, size


def _pieces(path: Path, segments: Iterator[tuple[IO[bytes], int]]) -> Iterator[bytes]:
    for file, size in segments:
        left = size
        while data := file.read(min(left, PIECE_BYTES)):
            left -= len(data)
            yield data
        if left and size != ENDLESS:
            raise InputError(f"{path}: its last segment lacks {left} bytes")


def _is_at_header(file: IO[bytes]) -> bool:
    start = file.read(blocks.METADATA_HEADER_SIZE)
    file.seek(-len(start), 1)
    return b"rx_rate" in start


def _first_with_samples(path: Path) -> dict[str, Any]:
    """A radio's tags may start a new segment before the first sample."""
    with open(path, "rb") as file:
        header = _read_header(path, file)
        while header and header["bytes"] == 0 and _is_at_header(file):
            header = _read_header(path, file)
    if not header:
        raise InputError(f"{path}: it holds no header")
    return header


def read_file_meta(path: Path, is_detached: bool) -> Recording:
    headers = detached_headers(path) if is_detached else path
    first = _first_with_samples(headers)
    kind = f"{'c' if first['cplx'] else 'r'}{PARTS[first['type']]}_le"
    recording = Recording(SampleFormat.named(kind), path, sample_rate=first["rx_rate"])
    if 0 < (first["rx_freq"] or 0) < 1e12:
        recording.centres[0] = first["rx_freq"]
    segments = _segments(headers, first, recording)
    if not is_detached:
        recording.pieces = _pieces(path, segments)
        return recording
    with suppress(DamagedHeader):  # which spoils no sample
        list(segments)
    return recording
