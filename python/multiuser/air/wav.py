# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 recordings, with I and Q as two channels, through libsndfile."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..multiuser_python import InputError
from .files import Output
from .sample_formats import PIECE_BYTES, Recording, SampleFormat

#: By extension, for writing. Plain WAV ends at 4 GB.
CONTAINERS = {".wav": "WAV", ".rf64": "RF64", ".w64": "W64"}
MOST_HEADER_BYTES = 2**16
MOST_WAV_BYTES = 2**32 - MOST_HEADER_BYTES
#: SigMF's names for libsndfile's.
PLAIN_PARTS = {
    "PCM_U8": "ru8",
    "PCM_16": "ri16_le",
    "PCM_32": "ri32_le",
    "FLOAT": "rf32_le",
}


def _pieces(path: Path, file: Any) -> Iterator[bytes]:
    with file:
        try:
            while len(frames := file.read(PIECE_BYTES // 8, "float32")):
                yield frames.tobytes()
        except RuntimeError as error:
            raise InputError(f"{path}: the WAV file is damaged: {error}") from None


def _without_size(path: Path, file: Any) -> Recording:
    """A program that was killed leaves a size of 0 before its samples."""
    if file.subtype not in PLAIN_PARTS:
        raise InputError(
            f"{path}: its header gives its {file.subtype} samples a size of 0"
        )
    with open(path, "rb") as raw:
        before, mark, _ = raw.read(MOST_HEADER_BYTES).partition(b"data\0\0\0\0")
    return Recording(
        SampleFormat.named(PLAIN_PARTS[file.subtype]),
        path,
        offset=len(before + mark) if mark else path.stat().st_size,
        channels=file.channels,
        sample_rate=file.samplerate,
    )


def read_wav(path: Path) -> Recording:
    import soundfile  # which is slow to load

    try:
        file = soundfile.SoundFile(path)
    except RuntimeError as error:
        raise InputError(f"{path}: the WAV file is damaged: {error}") from None
    if file.frames == 0:
        with file:
            return _without_size(path, file)
    return Recording(
        SampleFormat.named("rf32_le"),
        path,
        pieces=_pieces(path, file),
        channels=file.channels,
        sample_rate=file.samplerate,
    )


def write_wav(path: Path, samples: Path, sample_rate: float, antennas: int) -> None:
    """From a file of cs16 samples."""
    import soundfile

    container = CONTAINERS[path.suffix.lower()]
    if container == "WAV" and samples.stat().st_size > MOST_WAV_BYTES:
        container = "RF64"
    shape = (round(sample_rate), 2 * antennas, "PCM_16")
    with Output(path) as output, open(samples, "rb") as raw:
        try:
            with soundfile.SoundFile(
                output.descriptor, "w", *shape, format=container, closefd=False
            ) as file:
                while data := raw.read(antennas * PIECE_BYTES):
                    file.write(np.frombuffer(data, "<i2").reshape(-1, 2 * antennas))
        except (RuntimeError, AssertionError) as error:
            raise InputError(f"{path}: cannot be written: {error}") from None
