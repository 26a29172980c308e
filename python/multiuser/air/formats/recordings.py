# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that read and write recordings, in whichever format a file has."""

import json
import os
import stat
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...multiuser_python import InputError, write_whole_file
from . import sigmf, wav
from ..channel_filter import Placement
from .file_meta import detached_headers, read_file_meta
from .files import POLL_SECONDS, FileSink, FileSource, Output, is_regular, open_input
from .sample_formats import (
    FOREIGN_EXTENSIONS,
    RAW_FORMATS,
    START_BYTES,
    Recording,
    SampleFormat,
    format_named,
    format_starting,
)

WAV, FILE_META = "a WAV file", "a GNU Radio file-meta recording"
ADVICE = "take raw samples, WAV or SigMF"
#: So much of the start of untyped samples is kept, to try other types on it.
KEPT_BYTES = 1 << 25


def files_of(path: Path) -> list[Path]:
    """Those that make up the recording of this name. The samples are in the last."""
    return list(sigmf.pair_of(path)) if sigmf.is_pair(path) else [path]


def files_read_for(path: Path) -> list[Path]:
    """The same with those that its metadata name or that lie beside it."""
    if sigmf.is_pair(path):
        return [sigmf.pair_of(path)[0], sigmf.read_pair(path).path]
    return [path] if str(path) == "-" else [detached_headers(path), path]


def has_channels(path: Path) -> bool:
    """Whether it can hold the samples of several antennas."""
    is_wav = path.suffix.lower() in wav.CONTAINERS
    return is_wav or sigmf.is_pair(path) or sigmf.archive_suffix(path) is not None


def _format_in(path: Path) -> str | None:
    """Of a plain file. A pipe can be read only once."""
    if str(path) == "-" or not (path.exists() and stat.S_ISREG(path.stat().st_mode)):
        return None
    with open(path, "rb") as file:
        return format_starting(file.read(START_BYTES))


def read_recording(path: Path, raw_format: str | None) -> Recording:
    """The content tells the format where it can, and otherwise the name does."""
    if sigmf.is_pair(path):
        recording = sigmf.read_pair(path)
        if not recording.offset and _format_in(recording.path) == WAV:
            raise InputError(f"{recording.path}: this is {WAV}; name it as the source")
        return recording
    found, suffix = _format_in(path), sigmf.archive_suffix(path)
    # The first release wrote raw samples under the names of compressed archives.
    if suffix == ".sigmf" or (suffix and found):
        return sigmf.read_archive(path)
    if found == WAV or (path.suffix.lower() == ".wav" and path.is_file() and not found):
        return wav.read_wav(path)
    has_headers = (
        str(path) != "-"
        and not raw_format
        and _format_in(detached_headers(path)) == FILE_META
    )
    if found == FILE_META or has_headers:
        return read_file_meta(path, is_detached=found != FILE_META)
    if foreign := found or FOREIGN_EXTENSIONS.get(path.suffix.lower()):
        raise InputError(f"{path}: this is {foreign}, which is not read; {ADVICE}")
    is_untyped = path.suffix.lower()[1:] not in RAW_FORMATS
    samples = SampleFormat.of_raw_file(path, raw_format)
    return Recording(samples, path, is_untyped=is_untyped)


def _for_antennas(recording: Recording, place: Path, antennas: int) -> Recording:
    """Pairs of real channels are I and Q."""
    if not recording.samples.is_complex and recording.channels == 2 * antennas:
        samples = replace(recording.samples, is_complex=True)
        return replace(recording, samples=samples, channels=antennas)
    if recording.channels != antennas:
        plural = "s" * (recording.channels > 1)
        raise InputError(
            f"{place}: it has {recording.channels} channel{plural}, "
            f"but must hold the samples of {antennas} antenna{'s' * (antennas > 1)}"
        )
    return recording


class RecordingSource(FileSource):
    """It has an output for each of so many antennas, and ends where it meets damage."""

    def __init__(
        self,
        path: Path,
        raw_format: str | None = None,
        channels: int = 1,
        may_be_real: bool = False,
    ) -> None:
        place = files_of(path)[0]
        recording = _for_antennas(read_recording(path, raw_format), place, channels)
        if not (recording.samples.is_complex or may_be_real):
            raise InputError(
                f"{place}: its samples are real, not a complex type; `rx` takes them if "
                "--shift tells where the signal lies"
            )
        descriptor, size = open_input(recording.path), None
        is_seekable = is_regular(descriptor) and str(path) != "-"
        if is_seekable and not recording.pieces:
            size = os.fstat(descriptor).st_size - recording.offset
            size = max(size - recording.trailing_bytes, 0)
            os.lseek(descriptor, recording.offset * (size > 0), os.SEEK_SET)
        item = channels * recording.samples.size
        super().__init__(descriptor, np.complex64, item, size, channels)
        self.recording, self.sample_rate = recording, recording.sample_rate
        self._piece, self._is_unchecked = b"", not is_seekable
        #: Why its samples ended early.
        self.damage: str | None = None
        self.first_bytes = bytearray()
        self._samples_read = 0
        self._mixer: Callable[[float, np.ndarray], np.ndarray] | None = None

    def retune(self, centre: float, placement: Placement) -> None:
        """Makes every capture look as if it had been recorded at this centre.

        One that misses the signal's frequency is muted, or another channel would alias
        into the signal's place.
        """
        rate, sign = placement.source_rate, -1 if placement.swaps_iq else 1

        def mixer(hertz: float, indices: np.ndarray) -> np.ndarray:
            has_signal = abs(centre + placement.shift - hertz) <= rate / 2
            turns = sign * (hertz - centre) / rate
            return has_signal * np.exp(2j * np.pi * turns * indices)

        self._mixer = mixer

    def decode(self, data: bytes) -> np.ndarray:
        recording, first = self.recording, self._samples_read
        if recording.is_untyped and len(self.first_bytes) < KEPT_BYTES:
            self.first_bytes += data
        samples = recording.samples.decode(data).reshape(-1, recording.channels)
        self._samples_read = end = first + len(samples)
        if self._mixer and len(recording.centres) > 1:
            starts = sorted(one for one in list(recording.centres) if first < one < end)
            for start, stop in zip([first, *starts], [*starts, end]):
                tone = self._mixer(
                    recording.centre_at(start) or 0, np.arange(start, stop)
                )
                samples[start - first : stop - first] *= tone[:, None]
        return samples.ravel()

    def read(self, count: int, wait_seconds: float = POLL_SECONDS) -> bytes | None:
        try:
            return self._read_on(count, wait_seconds)
        except (InputError, OSError) as error:
            if not self.bytes_read:
                raise
            place = f"{self.recording.path}: " * isinstance(error, OSError)
            self.damage = self.damage or f"{place}{error}"
            return b""

    def _read_on(self, count: int, wait_seconds: float) -> bytes | None:
        if self.recording.pieces:
            self._piece = self._piece or next(self.recording.pieces, b"")
            data, self._piece = self._piece[:count], self._piece[count:]
            return data
        fresh = super().read(count, wait_seconds)
        if fresh and self._is_unchecked:
            self._is_unchecked = False
            if foreign := format_starting(fresh[:START_BYTES]):
                raise InputError(
                    f"{self.recording.path}: this is {foreign}, but a pipe must carry "
                    "raw samples"
                )
        return fresh


class RecordingSink(FileSink):
    """An archive or a WAV file is made from a draft of raw samples, when it is closed."""

    def __init__(
        self,
        path: Path,
        sample_rate: float,
        frequency: float | None,
        description: str,
        raw_format: str | None = None,
        channels: int = 1,
    ) -> None:
        self._path, self._sample_rate, self._channels = path, sample_rate, channels
        self._is_wav = path.suffix.lower() in wav.CONTAINERS
        self._is_packed = self._is_wav or sigmf.archive_suffix(path) is not None
        if not self._is_packed and (foreign := format_named(path)):
            raise InputError(
                f"{path}: this names {foreign}, which is not written; {ADVICE}"
            )
        if self._is_packed and path.exists() and not path.is_file():
            raise InputError(f"{path}: a pipe or a device takes raw samples only")
        if self._is_wav and not (sample_rate == round(sample_rate) < 2**31):
            raise InputError(f"{path}: WAV cannot state a sample rate of {sample_rate}")
        samples = SampleFormat.of_raw_file(path, "cs16" if self._is_wav else raw_format)
        self._meta = sigmf.new_metadata(
            samples, sample_rate, frequency, description, channels
        )
        super().__init__(
            Output(files_of(path)[-1]), np.complex64, samples.encode, channels
        )

    def close(self, keep: bool) -> None:
        meta, draft = json.dumps(self._meta, indent=2) + "\n", self.output.draft
        try:
            if keep and draft and self._is_wav:
                wav.write_wav(self._path, draft, self._sample_rate, self._channels)
            elif keep and draft and self._is_packed:
                sigmf.write_archive(self._path, meta.encode(), draft)
        finally:
            self.output.close(keep and not self._is_packed)
        if keep and sigmf.is_pair(self._path):
            write_whole_file(files_of(self._path)[0], meta)
