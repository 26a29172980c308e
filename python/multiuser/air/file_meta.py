# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of GNU Radio's File Meta Sink, with inline or detached headers."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import pmt
from gnuradio import blocks

from ..multiuser_python import InputError
from .sample_formats import PIECE_BYTES, Recording, SampleFormat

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


def detached_headers(path: Path) -> Path:
    return path.with_name(path.name + ".hdr")


def _read_header(path: Path, file: IO[bytes]) -> dict[str, Any] | None:
    """The next segment's, with its extra entries. None at the end."""
    place, fixed = file.tell(), file.read(blocks.METADATA_HEADER_SIZE)
    if not fixed:
        return None
    try:
        header = dict(pmt.to_python(pmt.deserialize_str(fixed)))
        is_sound = (
            len(fixed) <= header["strt"] < MOST_HEADER_BYTES and header["type"] in PARTS
        )
        if not (is_sound and header["bytes"] >= 0 and 0 < header["rx_rate"] < 1e12):
            raise ValueError("its values make no sense")
        extra = file.read(header["strt"] - len(fixed))
        return header | {"cplx": bool(header["cplx"]), "rx_freq": _frequency_in(extra)}
    except (RuntimeError, ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"{path}: the header at byte {place} is damaged: {error}"
        ) from None


def _frequency_in(extra: bytes) -> float | None:
    entries = pmt.deserialize_str(extra) if extra else pmt.PMT_NIL
    key = pmt.intern("rx_freq")
    value = pmt.dict_ref(entries, key, pmt.PMT_NIL) if pmt.is_dict(entries) else entries
    return float(pmt.to_double(value)) if pmt.is_real(value) else None


# A program that was killed leaves its last header with a size of 0.
def _pieces(path: Path, first: dict[str, Any]) -> Iterator[bytes]:
    with open(path, "rb") as file:
        while header := _read_header(path, file):
            left = header["bytes"] or (0 if _is_at_header(file) else 2**62)
            if left and any(header[key] != first[key] for key in STEADY_KEYS):
                raise InputError(
                    f"{path}: the sample rate or type changes at byte {file.tell()}"
                )
            while data := file.read(min(left, PIECE_BYTES)):
                left -= len(data)
                yield data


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
    first = _first_with_samples(detached_headers(path) if is_detached else path)
    return Recording(
        SampleFormat.named(f"{'c' if first['cplx'] else 'r'}{PARTS[first['type']]}_le"),
        path,
        pieces=None if is_detached else _pieces(path, first),
        sample_rate=first["rx_rate"],
        frequency=first["rx_freq"],
    )
