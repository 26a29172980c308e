# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: pairs of files, and archives that may be compressed."""

import io
import json
import lzma
import os
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, cast

from ...multiuser_python import InputError, __version__, read_text_file
from .files import Output
from .sample_formats import Recording, SampleFormat, in_any_case

META, DATA = ".sigmf-meta", ".sigmf-data"
#: With the compression that tarfile needs.
ARCHIVES = {".sigmf": "", ".sigmf.gz": "gz", ".sigmf.xz": "xz", ".sigmf.zip": "zip"}
MAX_META_BYTES = 1 << 26
MOST_CHANNELS = 1024
#: Damage costs the piece that it lies in, so the pieces are small.
ARCHIVE_PIECE = 1 << 13
#: A member's local header (APPNOTE.TXT, 4.3.7): the method, the CRC, the sizes packed and
#: unpacked, and the sizes of the name and the extra field that follow.
ZIP_HEADER = struct.Struct("<8xH4xIIIHH")
#: How Python's readers of archives tell of damage.
DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, ValueError, OverflowError, struct.error),
)


def archive_suffix(path: Path) -> str | None:
    return next((one for one in ARCHIVES if path.name.lower().endswith(one)), None)


def is_pair(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA)


def pair_of(path: Path) -> tuple[Path, Path]:
    """The files of its metadata and of its samples."""
    return in_any_case(path.with_suffix(META)), in_any_case(path.with_suffix(DATA))


def _count(entry: dict[str, Any], key: str) -> int:
    count = entry.get(key, 0)
    if type(count) is not int or not 0 <= count < 2**62:
        raise InputError(f"{key} is {count!r}, not a whole number from 0")
    return count


def _hertz(entry: dict[str, Any], key: str) -> float | None:
    value = entry.get(key)
    if value is not None and not (type(value) in (int, float) and 0 < value < 1e12):
        raise InputError(f"{key} is {value!r}, not a number above 0")
    return value


def _recording_in(meta: Any, data_path: Path) -> Recording:
    whole = meta.get("global") if isinstance(meta, dict) else None
    if not isinstance(whole, dict):
        raise InputError('it has no "global" object, as SigMF has')
    channels = whole.get("core:num_channels", 1)
    if channels not in range(1, MOST_CHANNELS + 1) or isinstance(channels, bool):
        raise InputError(f"core:num_channels is {channels!r}, not 1 to {MOST_CHANNELS}")
    captures = meta.get("captures", [])
    if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
        raise InputError('"captures" is no list of objects')
    headers = [_count(capture, "core:header_bytes") for capture in captures] or [0]
    if any(headers[1:]):
        raise InputError("it has headers between its captures, which are not read")
    dataset = whole.get("core:dataset")
    if dataset is not None and not re.fullmatch(r"[^/\0]+", str(dataset)):
        raise InputError(f"core:dataset is {dataset!r}, not a file's name")
    starts = [_count(capture, "core:sample_start") for capture in captures]
    # Indices are absolute, though some programs count their captures from 0 all the same.
    first_index = _count(whole, "core:offset")
    origin = first_index if min(starts, default=0) >= first_index else 0
    frequencies = (capture.get("core:frequency") for capture in captures)
    return Recording(
        SampleFormat.named(whole.get("core:datatype")),
        data_path.parent / str(dataset) if dataset else data_path,
        offset=headers[0],
        trailing_bytes=_count(whole, "core:trailing_bytes"),
        channels=int(channels),
        sample_rate=_hertz(whole, "core:sample_rate"),
        centres={
            start - origin: hertz
            for start, hertz in zip(starts, frequencies)
            if type(hertz) in (int, float) and 0 < hertz < 1e12
        },
        metadata=meta,
    )


def _parse(path: Path, text: str, data_path: Path) -> Recording:
    try:
        return _recording_in(json.loads(text), data_path)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None


def read_pair(path: Path) -> Recording:
    meta_path, data_path = pair_of(path)
    return _parse(meta_path, read_text_file(meta_path), data_path)


Member = tuple[str, int, IO[bytes]]


def _zip_members(file: IO[bytes]) -> Iterator[Member]:
    """A cut archive has lost its directory, but each member has a header of its own."""
    if zipfile.is_zipfile(file):
        zipped = zipfile.ZipFile(file)
        yield from ((e.filename, e.file_size, zipped.open(e)) for e in zipped.infolist())
        return
    file.seek(0)
    while (header := file.read(ZIP_HEADER.size)).startswith(b"PK\3\4"):
        method, crc, packed, size, name_size, extra_size = ZIP_HEADER.unpack(header)
        entry = zipfile.ZipInfo(file.read(name_size).decode(errors="replace"))
        entry.compress_type, entry.CRC = method, crc
        entry.compress_size, entry.file_size = packed, size
        start = file.seek(extra_size, os.SEEK_CUR)
        yield entry.filename, size, cast(IO[bytes], zipfile.ZipExtFile(file, "r", entry))
        file.seek(start + packed)
    raise EOFError("its directory is missing")


def _tar_members(file: IO[bytes]) -> Iterator[Member]:
    file.seek(0)
    archive = tarfile.open(fileobj=file)
    for entry in archive:
        if entry.isfile() and (content := archive.extractfile(entry)):
            yield entry.name, entry.size, content


def _members(file: IO[bytes]) -> Iterator[Member]:
    """Each one's name, size and content, which must be read before the next is taken."""
    return (_zip_members if file.read(2) == b"PK" else _tar_members)(file)


def _damaged(path: Path, error: Exception) -> InputError:
    cause = str(error) or "it ends early"
    return InputError(f"{path}: the archive is truncated or damaged: {cause}")


def _archived_samples(path: Path, skipped: int, trailing: int) -> Iterator[bytes]:
    with open(path, "rb") as file:
        try:
            for name, size, content in _members(file):
                if not name.lower().endswith(DATA):
                    continue
                while content.tell() < size - trailing:
                    first = content.tell()
                    piece = content.read(min(ARCHIVE_PIECE, size - trailing - first))
                    if not piece:
                        raise EOFError
                    if first + len(piece) > skipped:
                        yield piece[max(skipped - first, 0) :]
        except DAMAGE as error:
            raise _damaged(path, error) from None


def read_archive(path: Path) -> Recording:
    """Damage after the metadata shows only once the samples before it are read."""
    texts, datasets = [], 0
    with open(path, "rb") as file:
        try:
            for name, _, content in _members(file):
                datasets += name.lower().endswith(DATA)
                if name.lower().endswith(META):
                    texts.append(content.read(MAX_META_BYTES))
                if len(texts) > 1:
                    break
        except DAMAGE as error:
            if not (texts and datasets):
                raise _damaged(path, error) from None
    if (len(texts), datasets) != (1, 1):
        raise InputError(f"{path}: the archive must hold exactly one recording")
    recording = _parse(path, texts[0].decode("utf-8-sig", "replace"), path)
    recording.path = path
    recording.pieces = _archived_samples(path, recording.offset, recording.trailing_bytes)
    return recording


def new_metadata(
    samples: SampleFormat,
    sample_rate: float,
    frequency: float | None,
    description: str,
    channels: int = 1,
) -> dict[str, Any]:
    return {
        "global": {
            "core:datatype": samples.name,
            "core:sample_rate": sample_rate,
            "core:version": "1.0.0",
            "core:description": description,
            "core:recorder": f"gr-multiuser {__version__}",
        }
        | ({"core:num_channels": channels} if channels > 1 else {}),
        "captures": [
            {"core:sample_start": 0}
            | ({"core:frequency": frequency} if frequency else {})
        ],
        "annotations": [],
    }


def write_archive(path: Path, meta: bytes, samples: Path) -> None:
    suffix = archive_suffix(path) or ""
    stem = path.name[: -len(suffix)]
    name, mode = f"{stem}/{stem}", f"w|{ARCHIVES[suffix]}"
    with Output(path) as output, open(output.descriptor, "wb", closefd=False) as file:
        if ARCHIVES[suffix] == "zip":
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
                zipped.writestr(name + META, meta)
                zipped.write(samples, name + DATA)
            return
        with tarfile.open(None, mode, file, format=tarfile.PAX_FORMAT) as archive:
            entry = tarfile.TarInfo(name + META)
            entry.size = len(meta)
            archive.addfile(entry, io.BytesIO(meta))
            archive.add(samples, name + DATA)
