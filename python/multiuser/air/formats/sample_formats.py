# SPDX-License-Identifier: GPL-3.0-or-later
"""How recordings store their samples, and which files hold something else."""

import glob
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...multiuser_python import InputError

#: SigMF's names for what the usual extensions hold. Any other is cf32.
RAW_FORMATS = {
    "cf32": "cf32_le",
    "cf64": "cf64_le",
    "cs32": "ci32_le",
    "cs16": "ci16_le",
    "sc16": "ci16_le",
    "ci16": "ci16_le",
    "cu16": "cu16_le",
    "cs8": "ci8",
    "sc8": "ci8",
    "ci8": "ci8",
    "cu8": "cu8",
}

#: Formats that must not be taken for raw samples: how their files start, and their
#: extensions.
FOREIGN_FORMATS = {
    "a gzip file": (rb"\x1f\x8b\x08", ".gz .tgz"),
    "an xz file": (rb"\xfd7zXZ\0", ".xz"),
    "a bzip2 file": (rb"BZh[1-9]1AY", ".bz2"),
    "a Zstandard file": (rb"\x28\xb5\x2f\xfd", ".zst"),
    "a ZIP or NumPy archive": (rb"PK\x03\x04", ".zip .npz"),
    "a 7-Zip archive": (rb"7z\xbc\xaf", ".7z"),
    "a tar archive": (rb".{257}ustar", ".tar"),
    "a NumPy array": (rb"\x93NUMPY", ".npy"),
    "a MATLAB file": (rb"MATLAB [57]", ".mat"),
    "an HDF5 file": (rb"\x89HDF", ".h5 .hdf5"),
    "a BLUE file": (rb"BLUE(EEEI|IEEE)", ".cdif .blue"),
    "a ZIQ recording": (rb"ZIQ_", ".ziq"),
    "audio other than WAV": (
        rb"fLaC|OggS|FORM....AIF|ID3[\x02-\x04]\0",
        ".flac .ogg .aiff .mp3",
    ),
    "a text file": (rb"[\t\n\r -~]{0,255}\n[\t\n\r -~]{32,}\Z", ".csv .json .xml"),
    "a WAV file": (rb"(RIFF|RIFX|RF64)....WAVE|riff\x2e\x91", ".wav .rf64 .w64"),
    "a GNU Radio file-meta recording": (rb"[\x07\x09].{0,149}\x00\x07rx_rate", ""),
}
#: These have no mark of their own.
FOREIGN_EXTENSIONS = {
    ".sdriq": "an SDRangel recording",
    ".sigmf-collection": "a SigMF collection",
}
#: So many bytes tell a file's format.
START_BYTES = 512


def format_starting(start: bytes) -> str | None:
    """The name of the foreign format whose files start so."""
    marks = FOREIGN_FORMATS.items()
    return next((name for name, (mark, _) in marks if re.match(mark, start, re.S)), None)


def format_named(path: Path) -> str | None:
    """The name of the foreign format that has this extension."""
    suffix, marks = path.suffix.lower(), FOREIGN_FORMATS.items()
    names = (name for name, (_, suffixes) in marks if suffix in suffixes.split())
    return next(names, FOREIGN_EXTENSIONS.get(suffix))


def in_any_case(wanted: Path) -> Path:
    """That file, in whichever letter case its extension has."""
    if wanted.exists():
        return wanted
    others = wanted.parent.glob(glob.escape(wanted.stem) + ".*")
    return next(
        (one for one in others if one.name.lower() == wanted.name.lower()), wanted
    )


@dataclass
class SampleFormat:
    part: np.dtype
    full_scale: float
    zero: float
    is_complex: bool = True

    @classmethod
    def named(cls, name: Any) -> "SampleFormat":
        """By SigMF's core:datatype."""
        found = re.fullmatch(
            r"([cr])(f32|f64|[iu]16|[iu]32|[iu]8)(?:_([lb])e)?", str(name)
        )
        if not found or not (found[3] or found[2].endswith("8")):
            raise InputError(f"core:datatype is {name!r}, not a type such as cf32_le")
        kind, bits = found[2][0], int(found[2][1:])
        part = np.dtype(f"{'>' if found[3] == 'b' else '<'}{kind}{bits // 8}")
        half = 2 ** (bits - 1) - 0.5
        full_scale = 1 if kind == "f" else half - 0.5
        return cls(part, full_scale, half if kind == "u" else 0, found[1] == "c")

    @classmethod
    def of_raw_file(cls, path: Path, given: str | None) -> "SampleFormat":
        extension = path.suffix.lower().lstrip(".")
        return cls.named(RAW_FORMATS.get(extension) or RAW_FORMATS[given or "cf32"])

    @property
    def name(self) -> str:
        order = (
            "" if self.part.itemsize == 1 else "_be" if self.part.str[0] == ">" else "_le"
        )
        part = f"{self.part.kind}{8 * self.part.itemsize}"
        return ("c" if self.is_complex else "r") + part + order

    @property
    def size(self) -> int:
        return self.part.itemsize * (2 if self.is_complex else 1)

    def decode(self, data: bytes) -> np.ndarray:
        with np.errstate(all="ignore"):
            parts = np.frombuffer(data, self.part).astype(np.float32)
            if self.part.kind != "f":
                parts -= np.float32(self.zero)
                parts /= np.float32(self.full_scale)
        return parts.view(np.complex64) if self.is_complex else parts.astype(np.complex64)

    def encode(self, samples: np.ndarray) -> np.ndarray:
        parts = samples.view(np.float32)
        if self.part.kind != "f":
            exact = np.float64 if self.part.itemsize > 2 else np.float32
            parts = np.rint(
                np.clip(parts, -1, 1).astype(exact) * self.full_scale + self.zero
            )
        return parts.astype(self.part)


@dataclass
class Recording:
    """What a file tells of its samples, and the way to them."""

    samples: SampleFormat
    #: The file that holds them, and where.
    path: Path
    offset: int = 0
    trailing_bytes: int = 0
    #: Their bytes in pieces, if they cannot simply be read from there.
    pieces: Iterator[bytes] | None = None
    channels: int = 1
    sample_rate: float | None = None
    #: The centre frequencies that it states, by the sample from which each holds.
    centres: dict[int, float] = field(default_factory=dict)
    #: SigMF's, as it was parsed.
    metadata: dict[str, Any] | None = None
    #: Whether nothing in the file or its name tells the type of its samples.
    is_untyped: bool = False

    def centre_at(self, sample: float) -> float | None:
        earlier = [start for start in list(self.centres) if start <= sample]
        return self.centres.get(max(earlier, default=min(self.centres, default=0)))


#: The size in which readers of containers give their pieces.
PIECE_BYTES = 1 << 18
