# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding speed on one core, beside IT++ on the same frames."""

import io
import re
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..multiuser_python import Code, InnerCode, Link, Matrix, Trellis, write_whole_file

try:
    from .. import itpp_peer  # type: ignore[attr-defined]
except ImportError:
    itpp_peer = None

# The conditions of the published figures for MacKay's (8000, 4000) code.
LENGTH = 8000
ITERATIONS = 20
ITPP_EBN0_DB = 1.7  # IT++ takes only the last point
EBN0_DB = (1.6, ITPP_EBN0_DB)
RULES = ("sum-product", "fast", "min-sum")

JOINT_POINTS = (
    ("ic-sud-half-8k", 1.0),
    ("ic-hk", None),
    ("idma-36", 2.1),
    ("ic-qpsk", 5.1),
    ("mac-qam-2rx", 6.0),
    ("mac-4x2", 2.0),
)

# A convolutional code, since IT++ takes no other trellis.
MEMORY = 4
GENERATORS = (0o25, 0o27, 0o33, 0o37)
TRELLIS_STEPS = 16384
TRELLIS_EBN0_DB = 5

# Frames in a round, for slower decoders fewer.
FRAMES = 512
JOINT_FRAMES = 64
JOINT_USES = 2**21  # at most
ITPP_FRAMES = 16
TRELLIS_FRAMES = 64
ITPP_TRELLIS_FRAMES = 4


@dataclass
class Trial:
    """How single-user codes are measured, and the folder that gets their frames."""

    ebn0_db: Sequence[float] = EBN0_DB
    iterations: int = ITERATIONS
    frames: int | None = None
    folder: Path | None = None


@dataclass
class Case:
    """A decoder with frames to decode. `decode` returns their information bits."""

    decoder: str
    code: str
    point: str
    sent: np.ndarray
    decode: Callable[[], list[np.ndarray]]
    seconds: list[float] = field(default_factory=list)
    frame_errors: int = 0

    def run_round(self) -> None:
        started = time.thread_time()
        decoded = self.decode()
        self.seconds.append(time.thread_time() - started)
        self.frame_errors = int((np.hstack(decoded) != self.sent).any(axis=1).sum())

    @property
    def mbit_per_s(self) -> float:
        return self.sent.size / statistics.median(self.seconds) / 1e6


def _random_bits(random: np.random.Generator, frames: int, code: Code) -> np.ndarray:
    return random.integers(0, 2, (frames, code.k), dtype=np.uint8)


@dataclass
class Frames:
    """Noisy codewords of one code, which all its decoders get."""

    name: str
    code: Code
    ebn0_db: float
    iterations: int
    sent: np.ndarray
    llrs: np.ndarray

    @classmethod
    def draw(
        cls,
        name: str,
        code: Code,
        ebn0_db: float,
        trial: Trial,
        random: np.random.Generator,
    ) -> "Frames":
        sent = _random_bits(random, trial.frames or FRAMES, code)
        # An LLR's variance is twice its mean.
        mean = 4 * code.rate * 10 ** (ebn0_db / 10)
        llrs = random.standard_normal((len(sent), code.length), np.float32)
        llrs *= np.sqrt(2 * mean)
        llrs += np.array([mean, -mean], np.float32)[code.encode(sent)]
        return cls(name, code, ebn0_db, trial.iterations, sent, llrs)

    def case(self, decoder: str, count: int, decode: Callable[[], np.ndarray]) -> Case:
        point = f"Eb/N0 {self.ebn0_db} dB"
        return Case(decoder, self.name, point, self.sent[:count], lambda: [decode()])

    def by_column(self, count: int) -> np.ndarray:
        """The LLRs of all the matrix's columns, with 0 for the punctured ones."""
        whole = np.zeros((count, self.code.n), np.float32)
        whole[:, self.code.transmitted_columns] = self.llrs[:count]
        return whole

    def save(self, folder: Path) -> None:
        stem = re.sub(r"\W+", "-", self.name).strip("-")
        self.code.matrix.save(folder / f"{stem}.alist")
        np.savez(
            archive := io.BytesIO(),
            llrs=self.by_column(len(self.sent)),
            bits=self.sent,
            information_columns=self.code.information_columns,
            iterations=self.iterations,
        )
        write_whole_file(folder / f"{stem}-{self.ebn0_db}dB.npz", archive.getvalue())


def _itpp_case(frames: Frames) -> Case:
    decoder = itpp_peer.Decoder(frames.code.matrix, frames.iterations)
    columns = np.array(frames.code.information_columns)
    llrs = frames.by_column(min(ITPP_FRAMES, len(frames.sent))).astype(float)
    return frames.case(
        "IT++",
        len(llrs),
        lambda: np.array([decoder.decode(one)[columns] for one in llrs]),
    )


def _our_case(frames: Frames, rule: str) -> Case:
    decode = partial(frames.code.decode, frames.llrs, frames.iterations, rule)
    return frames.case(rule, len(frames.sent), lambda: decode().bits)


def single_user_cases(
    name: str, code: Code, random: np.random.Generator, trial: Trial | None = None
) -> Iterator[Case]:
    trial = trial or Trial()
    for ebn0_db in trial.ebn0_db:
        frames = Frames.draw(name, code, ebn0_db, trial, random)
        if trial.folder:
            frames.save(trial.folder)
        if itpp_peer and ebn0_db == trial.ebn0_db[-1]:
            yield _itpp_case(frames)
        for rule in RULES:
            yield _our_case(frames, rule)


def joint_case(preset: str, snr_db: float | None, random: np.random.Generator) -> Case:
    """The first receiver, which is counted with all the messages that it decodes."""
    link = Link.load(preset)
    receiver = link.receivers[0]
    names = [link.messages[index].name for index in receiver.decodes]
    snr_db = link.snr_db if snr_db is None else snr_db
    link = Link.load(
        preset, {f"receivers.{receiver.name}.wants": names, "channel.snr_db": snr_db}
    )

    frames = min(JOINT_FRAMES, JOINT_USES // link.length)
    sent = {
        message.name: _random_bits(random, frames, message.code)
        for message in link.messages
    }
    samples, gains = link.propagate(link.transmit(sent), receiver.name)
    return Case(
        f"joint, {len(names)} messages",
        preset,
        f"SNR {snr_db:g} dB",
        np.hstack([sent[name] for name in names]),
        lambda: list(link.decode(samples, gains, receiver.name).bits.values()),
    )


def convolutional_trellis() -> Trellis:
    """A generator's highest bit taps the newest input, which is a branch's lowest."""
    taps = [int(f"{generator:0{MEMORY + 1}b}"[::-1], 2) for generator in GENERATORS]
    labels = [
        "".join(str((branch & mask).bit_count() % 2) for mask in taps)
        for branch in range(2 << MEMORY)
    ]
    return Trellis([labels[first : first + 2] for first in range(0, len(labels), 2)])


def trellis_cases(random: np.random.Generator) -> Iterator[Case]:
    """One run of the BCJR algorithm, with priors. A bit is a step of the trellis."""
    code = InnerCode(convolutional_trellis(), TRELLIS_STEPS * len(GENERATORS))
    sent = random.integers(0, 2, (TRELLIS_FRAMES, TRELLIS_STEPS), dtype=np.uint8)
    mean = 4 / len(GENERATORS) * 10 ** (TRELLIS_EBN0_DB / 10)
    llrs, priors = (
        random.normal(mean * (1.0 - 2 * bits), np.sqrt(2 * mean)).astype(np.float32)
        for bits in (code.encode(sent), sent)
    )
    names = (
        f"{1 << MEMORY} states, rate 1/{len(GENERATORS)}",
        f"Eb/N0 {TRELLIS_EBN0_DB} dB",
    )

    def theirs() -> list[np.ndarray]:
        frames = zip(llrs[:ITPP_TRELLIS_FRAMES], priors)
        extrinsic = [itpp_peer.log_map(GENERATORS, MEMORY, *frame) for frame in frames]
        return [priors[:ITPP_TRELLIS_FRAMES] + extrinsic < 0]

    if itpp_peer:
        yield Case("IT++", *names, sent[:ITPP_TRELLIS_FRAMES], theirs)
    yield Case("BCJR", *names, sent, lambda: [priors + code.decode(llrs, priors) < 0])


def code_cases(codes: dict[str, Code], trial: Trial) -> list[Case]:
    return [
        case
        for name, code in codes.items()
        for case in single_user_cases(name, code, np.random.default_rng(1), trial)
    ]


def standard_cases(
    extra_codes: dict[str, Code], trial: Trial | None = None
) -> list[Case]:
    random = np.random.default_rng(1)
    codes = {
        f"(3,6) {construction}": Code(
            Matrix.from_degrees(LENGTH, {3: 1}, rho={6: 1}, construction=construction)
        )
        for construction in ("quasi-cyclic", "peg")
    }
    cases = code_cases(codes | extra_codes, trial or Trial())
    cases += [joint_case(preset, snr_db, random) for preset, snr_db in JOINT_POINTS]
    return [*cases, *trellis_cases(random)]


def summarise(cases: list[Case]) -> list[dict[str, Any]]:
    """Each rate is set against IT++'s on the same code. IT++ has no joint decoder."""
    itpp = {case.code: case.mbit_per_s for case in cases if case.decoder == "IT++"}
    return [
        {
            "decoder": case.decoder,
            "code": case.code,
            "point": case.point,
            "frames": len(case.sent),
            "frame_errors": case.frame_errors,
            "mbit_per_s": case.mbit_per_s,
            "times_itpp": itpp.get(case.code) and case.mbit_per_s / itpp[case.code],
        }
        for case in cases
    ]
