# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples: raw IQ files and SigMF."""

import io
import json
import os
import re
import tarfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..multiuser_python import InputError, __version__, read_text_file, write_whole_file
from .files import FileSink, FileSource, Output, is_regular, open_input

#: SigMF's names for what the usual extensions hold. Any other is cf32.
RAW_FORMATS = {
    "cf32": "cf32_le",
    "cs16": "ci16_le",
    "sc16": "ci16_le",
    "ci16": "ci16_le",
    "cs8": "ci8",
    "sc8": "ci8",
    "ci8": "ci8",
    "cu8": "cu8",
}
META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
MAX_META_BYTES = 1 << 26
MOST_CHANNELS = 1024


@dataclass
class SampleFormat:
    part: np.dtype
    full_scale: float
    zero: float

    @classmethod
    def named(cls, name: Any) -> "SampleFormat":
        """By SigMF's core:datatype."""
        found = re.fullmatch(r"c(f32|f64|[iu]16|[iu]32)_([lb])e|c([iu]8)", str(name))
        if not found:
            raise InputError(
                f"core:datatype is {name!r}, not a complex type such as cf32_le"
            )
        kind, bits = (found[1] or found[3])[0], int((found[1] or found[3])[1:])
        part = np.dtype(f"{'>' if found[2] == 'b' else '<'}{kind}{bits // 8}")
        half = 2 ** (bits - 1) - 0.5
        return cls(part, 1 if kind == "f" else half - 0.5, half if kind == "u" else 0)

    def decode(self, data: bytes) -> np.ndarray:
        with np.errstate(all="ignore"):
            parts = np.frombuffer(data, self.part).astype(np.float32)
            if self.part.kind != "f":
                parts = (parts - np.float32(self.zero)) / np.float32(self.full_scale)
        return parts.view(np.complex64)

    def encode(self, samples: np.ndarray) -> np.ndarray:
        parts = samples.view(np.float32)
        if self.part.kind != "f":
            parts = np.rint(np.clip(parts, -1, 1) * self.full_scale + self.zero)
        return parts.astype(self.part)


def _raw_format(path: Path, given: str | None) -> SampleFormat:
    extension = path.suffix.lower().lstrip(".")
    if extension == "wav":
        raise InputError(
            f"{path}: WAV files are not supported; take raw samples or SigMF"
        )
    return SampleFormat.named(RAW_FORMATS.get(extension) or RAW_FORMATS[given or "cf32"])


def files_of(path: Path) -> list[Path]:
    is_pair = path.suffix.lower() in (META, DATA)
    return [path.with_suffix(META), path.with_suffix(DATA)] if is_pair else [path]


@dataclass
class Metadata:
    samples: SampleFormat
    sample_rate: float | None = None
    dataset: str | None = None
    header_bytes: int = 0
    trailing_bytes: int = 0
    channels: int = 1


def _byte_count(entry: dict[str, Any], key: str) -> int:
    count = entry.get(key, 0)
    if type(count) is not int or not 0 <= count < 2**62:
        raise InputError(f"{key} is {count!r}, not a number of bytes")
    return count


def _metadata_in(meta: Any) -> Metadata:
    whole = meta.get("global") if isinstance(meta, dict) else None
    if not isinstance(whole, dict):
        raise InputError('it has no "global" object, as SigMF has')
    channels = whole.get("core:num_channels", 1)
    if channels not in range(1, MOST_CHANNELS + 1) or isinstance(channels, bool):
        raise InputError(f"core:num_channels is {channels!r}, not 1 to {MOST_CHANNELS}")
    rate = whole.get("core:sample_rate")
    if rate is not None and not (type(rate) in (int, float) and 0 < rate < 1e12):
        raise InputError(f"core:sample_rate is {rate!r}, not a number above 0")
    captures = meta.get("captures", [])
    if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
        raise InputError('"captures" is no list of objects')
    headers = [_byte_count(capture, "core:header_bytes") for capture in captures] or [0]
    if any(headers[1:]):
        raise InputError("it has headers between its captures, which are not read")
    dataset = whole.get("core:dataset")
    if dataset is not None and not re.fullmatch(r"[^/\0]+", str(dataset)):
        raise InputError(f"core:dataset is {dataset!r}, not a file's name")
    samples = SampleFormat.named(whole.get("core:datatype"))
    trailing = _byte_count(whole, "core:trailing_bytes")
    return Metadata(
        samples, rate, dataset and str(dataset), headers[0], trailing, int(channels)
    )


def read_metadata(path: Path, text: str) -> Metadata:
    try:
        return _metadata_in(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None


def _archived(path: Path) -> tuple[Metadata, int, int]:
    """With the offset and the size of the samples."""
    try:
        with tarfile.open(path, "r:") as archive:
            members = [member for member in archive if member.isfile()]
            metas, datas = (
                [member for member in members if member.name.endswith(suffix)]
                for suffix in (META, DATA)
            )
            if len(metas) != 1 or len(datas) != 1 or metas[0].size > MAX_META_BYTES:
                raise InputError(f"{path}: the archive must hold exactly one recording")
            file = archive.extractfile(metas[0]) or io.BytesIO()
            text = file.read().decode("utf-8-sig", "replace")
    except tarfile.TarError as error:
        raise InputError(f"{path}: the archive is truncated or no tar: {error}") from None
    return read_metadata(path, text), datas[0].offset_data, datas[0].size


def is_sigmf(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA, ARCHIVE)


class RecordingSource(FileSource):
    """Only SigMF has several channels, whose samples are interleaved."""

    def __init__(
        self, path: Path, raw_format: str | None = None, channels: int = 1
    ) -> None:
        data_path, offset, size = path, 0, None
        if path.suffix.lower() == ARCHIVE:
            meta, offset, size = _archived(path)
        elif path.suffix.lower() in (META, DATA):
            meta_path, data_path = files_of(path)
            meta = read_metadata(meta_path, read_text_file(meta_path))
            data_path = path.parent / meta.dataset if meta.dataset else data_path
        else:
            meta = Metadata(_raw_format(path, raw_format))
        if meta.channels != channels:
            plural = "s" * (meta.channels > 1)
            raise InputError(
                f"{files_of(path)[0]}: it has {meta.channels} channel{plural}, "
                f"but must hold the samples of {channels} antenna{'s' * (channels > 1)}"
            )
        descriptor = open_input(data_path)
        if is_regular(descriptor) and str(path) != "-":
            if os.pread(descriptor, 4, 0) == b"RIFF" and not meta.header_bytes:
                os.close(descriptor)
                raise InputError(f"{path}: this is a WAV file; convert it to raw samples")
            size = os.fstat(descriptor).st_size if size is None else size
            size = max(size - meta.header_bytes - meta.trailing_bytes, 0)
            os.lseek(descriptor, offset + meta.header_bytes * (size > 0), os.SEEK_SET)
        item = 2 * channels * meta.samples.part.itemsize
        super().__init__(
            descriptor, np.complex64, item, meta.samples.decode, size, channels
        )
        self.sample_rate = meta.sample_rate


class RecordingSink(FileSink):
    def __init__(
        self,
        path: Path,
        sample_rate: float,
        frequency: float | None,
        description: str,
        raw_format: str | None = None,
        channels: int = 1,
    ) -> None:
        self._path = path
        self._meta = {
            "global": {
                "core:datatype": RAW_FORMATS[raw_format or "cf32"],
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
        encode = _raw_format(path, raw_format).encode
        super().__init__(Output(files_of(path)[-1]), np.complex64, encode, channels)

    def close(self, keep: bool) -> None:
        meta = json.dumps(self._meta, indent=2) + "\n"
        if keep and self._path.suffix.lower() == ARCHIVE and self.output.draft:
            try:
                self._archive(meta.encode(), self.output.draft)
            finally:
                self.output.close(False)
            return
        self.output.close(keep)
        if keep and len(files_of(self._path)) == 2:
            write_whole_file(files_of(self._path)[0], meta)

    def _archive(self, meta: bytes, samples: Path) -> None:
        output, is_whole = Output(self._path), False
        name = f"{self._path.stem}/{self._path.stem}"
        try:
            with open(output.descriptor, "wb", closefd=False) as file:
                with tarfile.open(None, "w", file, tarfile.PAX_FORMAT) as archive:
                    entry = tarfile.TarInfo(name + META)
                    entry.size = len(meta)
                    archive.addfile(entry, io.BytesIO(meta))
                    archive.add(samples, name + DATA)
            is_whole = True
        finally:
            output.close(is_whole)
