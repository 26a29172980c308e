# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 recordings, with I and Q as two channels, through libsndfile."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...multiuser_python import InputError
from .files import Output
from .sample_formats import PIECE_BYTES, Recording, SampleFormat

#: By extension, for writing. Plain WAV ends at 4 GB.
CONTAINERS = {".wav": "WAV", ".rf64": "RF64", ".w64": "W64"}
MOST_HEADER_BYTES = 2**16
MOST_WAV_BYTES = 2**32 - MOST_HEADER_BYTES
RIFF_HEADER_BYTES = 12
#: A chunk starts with its name and size.
CHUNK = struct.Struct("<4sI")
MOST_CHUNKS = 100
#: So many bytes after the last chunk are a tag or padding, and more are samples.
MOST_PADDING_BYTES = 512
#: Programs that write into a pipe state a size from here up, since they know none.
UNKNOWN_SIZE = 0x7FFF0000
#: SigMF's names for libsndfile's.
PLAIN_PARTS = {
    "PCM_U8": "ru8",
    "PCM_16": "ri16_le",
    "PCM_32": "ri32_le",
    "FLOAT": "rf32_le",
}


def _pieces(path: Path, file: Any, start: int, size: int) -> Iterator[bytes]:
    """The start and the size are those that the header states for the samples."""
    with file:
        try:
            while len(frames := file.read(PIECE_BYTES // 8, "float32")):
                yield frames.tobytes()
        except RuntimeError as error:
            raise InputError(f"{path}: the WAV file is damaged: {error}") from None
    if size < UNKNOWN_SIZE and (missing := start + size - path.stat().st_size) > 0:
        raise InputError(f"{path}: the WAV file is truncated by {missing} bytes")


def _chunks(path: Path) -> tuple[dict[bytes, tuple[int, int]], int]:
    """The start and size of each chunk of a RIFF file, and the bytes that follow them."""
    chunks: dict[bytes, tuple[int, int]] = {}
    end, total = RIFF_HEADER_BYTES, path.stat().st_size
    with open(path, "rb") as file:
        is_riff = file.read(4) in (b"RIFF", b"RF64")
        while is_riff and len(chunks) < MOST_CHUNKS and end + CHUNK.size <= total:
            file.seek(end)
            name, size = CHUNK.unpack(file.read(CHUNK.size))
            fits = name == b"data" or end + size <= total
            if not (fits and re.fullmatch(rb"[\w ]{4}", name)) or name in chunks:
                return chunks, total - end
            chunks[name] = end + CHUNK.size, size
            end += CHUNK.size + size + size % 2
    return chunks, 0


def _centre_in(path: Path, start: int, size: int) -> float:
    """Of an auxi chunk: SDR Console's XML, or SpectraVue's two dates and then the Hz."""
    with open(path, "rb") as file:
        file.seek(start)
        chunk = file.read(min(size, MOST_HEADER_BYTES))
    if (text := chunk.replace(b"\0", b"")).lstrip(b"\xff\xfe").startswith(b"<"):
        found = re.search(rb'RadioCenterFreq="(\d{1,12})"', text)
        return int(found[1]) if found else 0
    return int.from_bytes(chunk[32:36], "little")


def read_wav(path: Path) -> Recording:
    import soundfile  # which is slow to load

    try:
        file = soundfile.SoundFile(path)
    except RuntimeError as error:
        raise InputError(f"{path}: the WAV file is damaged: {error}") from None
    chunks, stray_bytes = _chunks(path)
    centre = _centre_in(path, *chunks.get(b"auxi", (0, 0)))
    recording = Recording(
        SampleFormat.named("rf32_le"),
        path,
        channels=file.channels,
        sample_rate=file.samplerate,
        centres={0: centre} if centre else {},
    )
    # The stated size is 0 if the recorder was killed, and wraps around at 4 GB.
    has_more = file.format != "RF64" and stray_bytes > MOST_PADDING_BYTES
    if b"data" not in chunks or not (has_more or file.frames == 0):
        return replace(
            recording, pieces=_pieces(path, file, *chunks.get(b"data", (0, 0)))
        )
    with file:
        if file.subtype not in PLAIN_PARTS:
            raise InputError(
                f"{path}: its header gives its {file.subtype} samples too small a size"
            )
        samples = SampleFormat.named(PLAIN_PARTS[file.subtype])
    return replace(recording, samples=samples, offset=chunks[b"data"][0])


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
