# SPDX-License-Identifier: GPL-3.0-or-later
"""What the over-the-air receiver loses against one that knows gains and timing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from gnuradio import gr

from ...flowgraph import run_flowgraph
from ...multiuser_python import BurstLayout, Link, air_transmitter
from ...simulation import PathLike, as_link
from ..arrays import ArraySink, ArraySource, receive, through
from ..emulator.free_running import array_reader, free_running_sources
from ..emulator.impairments import (
    SINC_REACH,
    Impairments,
    connect_front_end,
    connect_paths,
)

#: The last frame of a stream ends with them.
CHECKSUM_BYTES = 4


def random_bursts(link: Link, frames: int, impairments: Impairments) -> np.ndarray:
    """So many frames of random bytes as they reach the first receiver, without noise.

    The first axis is the receive antenna.
    """
    return over_paths(
        link, random_transmissions(link, frames, impairments.seed), impairments
    )


def over_paths(
    link: Link, sent: Sequence[np.ndarray], impairments: Impairments
) -> np.ndarray:
    """Each transmit antenna's samples as they reach the first receiver's antennas."""
    length = BurstLayout(link).length

    def connect(branch: int, graph: Any, sources: list[Any]) -> Any:
        if impairments.runs_freely:
            readers = [array_reader(samples, length) for samples in sent]
            sources[:] = free_running_sources(link, readers, impairments)
        return connect_paths(graph, link, 0, sources, impairments, branch)

    branches = range(link.receive_antennas[0])
    return side_by_side([through(sent, partial(connect, one)) for one in branches])


def side_by_side(signals: Sequence[np.ndarray]) -> np.ndarray:
    length = min(map(len, signals))
    return np.array([signal[:length] for signal in signals])


def random_transmissions(
    link: Link, frames: int, seed: int, **options: Any
) -> list[np.ndarray]:
    """The samples of each transmit antenna. The options are those of air_transmitter."""
    random, graph = np.random.default_rng(seed), gr.top_block()
    sources, sinks = [], []
    for spec, antennas in zip(link.transmitters, link.antennas):
        sender = air_transmitter(link, spec.name, **options)
        sender.set_run_id(0)
        for port, size in enumerate(sender.frame_bytes()):
            payload = random.integers(0, 256, frames * size - CHECKSUM_BYTES, np.uint8)
            sources.append(ArraySource(payload))
            graph.connect(sources[-1], (sender, port))
        for antenna in range(antennas):
            sinks.append(ArraySink())
            graph.connect((sender, antenna), sinks[-1])
    run_flowgraph(graph)
    return [sink.values() for sink in sinks]


def true_gains(link: Link, frames: int, impairments: Impairments) -> np.ndarray:
    """By receive antenna, transmit antenna, frame and channel use.

    They come from tones that take the same paths alone. Frequency offsets are left out,
    since they only turn what is scrambled anyway.
    """
    branches = range(link.receive_antennas[0])
    return np.array([_gains_at(link, frames, impairments, one) for one in branches])


def _gains_at(
    link: Link, frames: int, impairments: Impairments, branch: int
) -> np.ndarray:
    layout, antennas = BurstLayout(link), sum(link.antennas)
    size = layout.fft_size
    period = np.fft.ifft(np.isin(np.arange(size), layout.bins)).astype(np.complex64)
    tones = np.tile(period, (frames + 1) * layout.length // size)
    starts = (
        np.arange(frames)[:, None] * layout.length
        + layout.preamble_length
        + np.arange(layout.symbols) * layout.symbol_length
    ) / (1 + impairments.clock_ppm * 1e-6) + SINC_REACH
    starts = np.rint(starts / size).astype(int)

    def connect(antenna: int, graph: Any, sources: list[Any]) -> Any:
        alone = [sources[0] if other == antenna else None for other in range(antennas)]
        return connect_paths(graph, link, 0, alone, impairments.without_offsets(), branch)

    gains = []
    for antenna in range(antennas):
        heard = through([tones], partial(connect, antenna))
        periods = heard[: len(heard) // size * size].reshape(-1, size)
        cells = (np.fft.fft(periods[own])[:, layout.bins].ravel() for own in starts)
        places = np.array(layout.data_cells)
        gains.append([own[places].astype(np.complex64) for own in cells])
    return np.array(gains)


def errors_with_known_gains(
    link: Link, gains: np.ndarray, snr_db: float, seed: int
) -> int:
    random = np.random.default_rng(seed)
    senders = np.repeat(np.arange(len(link.antennas)), link.antennas)
    errors = 0
    for first in range(0, gains.shape[2], 32):
        own = gains[:, :, first : first + 32]
        frames = own.shape[2]
        turns = random.uniform(size=(len(link.antennas), frames, (link.length + 1) // 2))
        phases = np.exp(2j * np.pi * turns).astype(np.complex64)
        own = own * phases[senders].repeat(2, axis=2)[..., : link.length]
        sent = {
            m.name: random.integers(0, 2, (frames, m.code.k), np.uint8)
            for m in link.messages
        }
        samples = (own * link.transmit(sent)).sum(1)
        noise = random.standard_normal((*samples.shape, 2), np.float32)
        samples += noise.view(np.complex64)[..., 0] * np.sqrt(0.5 / 10 ** (snr_db / 10))
        heard = (samples, own) if len(own) > 1 else (samples[0], own[0])
        decoded = link.decode(*heard, link.receivers[0].name, snr_db).bits
        errors += int(np.any([(decoded[m] != sent[m]).any(1) for m in decoded], 0).sum())
    return errors


def with_front_end(
    link: Link, signals: np.ndarray, snr_db: float, impairments: Impairments
) -> np.ndarray:
    def connect(branch: int, graph: Any, sources: list[Any]) -> Any:
        return connect_front_end(graph, link, 0, sources[0], snr_db, impairments, branch)

    return side_by_side(
        [through([own], partial(connect, branch)) for branch, own in enumerate(signals)]
    )


def arrived(receiver: Any, frames: int) -> np.ndarray:
    """By stream and frame, whether a receiver has delivered it."""
    streams = receiver.statistics()
    is_there = np.zeros((len(streams), frames), bool)
    for own, stream in zip(is_there, streams):
        own[: stream.delivered + stream.lost] = True
        for first, count in stream.gaps:
            own[first : first + count] = False
    return is_there


def lost_frames(block: Any, frames: int) -> int:
    """Of so many, those that did not come out of a receiver for every stream."""
    return frames - int(arrived(block, frames).all(0).sum())


@dataclass
class LossPoint:
    snr_db: float
    frames: int
    errors_known: int  #: with known gains and timing
    errors_air: int  #: frames that did not come out, for any stream
    refined: int


def air_loss(
    link: Link | PathLike,
    snrs_db: Iterable[float],
    frames: int = 500,
    impairments: Impairments = Impairments(),
) -> Iterable[LossPoint]:
    """Frame errors at the link's first receiver, for both receivers on the same paths."""
    link = as_link(link)
    signal = random_bursts(link, frames, impairments)
    gains = true_gains(link, frames, impairments)
    for snr_db in snrs_db:
        block = receive(link, with_front_end(link, signal, snr_db, impairments))
        known = errors_with_known_gains(link, gains, snr_db, impairments.seed)
        lost = lost_frames(block, frames)
        yield LossPoint(snr_db, frames, known, lost, block.air().refined)
