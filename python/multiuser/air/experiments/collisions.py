# SPDX-License-Identifier: GPL-3.0-or-later
"""Measurements on bursts that collide, for `reproduce`, `bench` and the tests."""

import itertools
from collections.abc import Sequence

import numpy as np
import pmt
from gnuradio import blocks, gr

from ...flowgraph import run_flowgraph
from ...multiuser_python import BurstLayout, Link, air_receiver
from ..emulator.free_running import pauses
from ..emulator.impairments import Impairments
from ..arrays import ArraySource, receive
from .loss import arrived, with_front_end

#: Equal unfaded paths, offsets of up to 2% of the sample rate, and clocks 25 ppm apart.
FREE_RUNNING = Impairments(offset_hz=20e3, echo_db=-200, doppler_hz=0, unaligned=True)

#: The recipe of the first code of `ic-sud-half-8k`.
HALF_RATE_CODE = {
    "lambda": {2: 0.27365, 3: 0.29964, 7: 0.08746, 8: 0.00816, 15: 0.33109},
    "seed": 13,
}


def equal_users(
    count: int,
    modulation: str = "bpsk",
    gains_db: Sequence[float] = (),
    antennas: int = 1,
    length: int = 8192,
) -> Link:
    """Users who each have the code of `ic-sud-half-8k`, at a receiver that wants all."""
    rate = {"bpsk": 0.5, "qpsk": 1}[modulation]
    message = {"modulation": modulation, "rate": rate, "code": HALF_RATE_CODE}
    gains = {f"tx_{n + 1}": gain for n, gain in enumerate(gains_db or [0] * count)}
    return Link.parse(
        f"""format: 1
length: {length}
transmitters: {{tx: {{count: {count}, messages: {{w: {message}}}}}}}
channel: {{fading: none, gains_db: {{rx: {gains}}}}}
receivers: {{rx: {{antennas: {antennas}}}}}"""
    )


def burst_starts(link: Link, frames: int, impairments: Impairments) -> np.ndarray:
    """When free-running transmitters send, in samples, by transmitter and frame."""
    silences = [
        list(itertools.islice(pauses(link, transmitter, impairments), frames))
        for transmitter in range(len(link.transmitters))
    ]
    return np.cumsum(silences, 1) + BurstLayout(link).length * np.arange(frames)


def is_alone(starts: np.ndarray, duration: int) -> np.ndarray:
    """For each burst, whether no other overlaps it. Plain ALOHA delivers only those."""
    order = np.argsort(starts, None)
    is_apart = np.diff(starts.flat[order], prepend=-np.inf, append=np.inf) >= duration
    alone = np.empty(starts.size, bool)
    alone[order] = is_apart[:-1] & is_apart[1:]
    return alone.reshape(starts.shape)


def without_cancellation(link: Link) -> Link:
    return Link.parse(link.to_yaml(), {"air.cancel": False})


def residual_of(link: Link, samples: np.ndarray) -> np.ndarray:
    """What the first receiver's cancellation leaves of one antenna's samples."""
    graph, source = gr.top_block(), ArraySource(samples)
    receiver, store = air_receiver(link, link.receivers[0].name), blocks.message_debug()
    graph.connect(source, receiver, blocks.null_sink(1))
    graph.msg_connect(receiver, "residual", store, "store")
    run_flowgraph(graph)
    pieces = (store.get_message(n) for n in range(store.num_messages()))
    return np.concatenate([pmt.to_python(pmt.cdr(piece)) for piece in pieces])


def frames_lost(
    link: Link, signal: np.ndarray, snr_db: float, paths: Impairments, frames: int
) -> np.ndarray:
    """By stream and frame, for a signal from `random_bursts`."""
    return ~arrived(receive(link, with_front_end(link, signal, snr_db, paths)), frames)


def superpose(
    sent: Sequence[np.ndarray], delays: Sequence[float], offsets: Sequence[float]
) -> np.ndarray:
    """Like `random_bursts`, with exactly these delays in samples, and offsets as shares
    of the sample rate."""
    size = 1 << int(max(map(len, sent)) + max(delays) + 1000).bit_length()
    total = np.zeros(size, complex)
    for samples, delay, offset in zip(sent, delays, offsets):
        ramp = np.exp(-2j * np.pi * np.fft.fftfreq(size, 1) * delay)
        late = np.fft.ifft(np.fft.fft(samples, size) * ramp)
        total += late * np.exp(2j * np.pi * offset * np.arange(size))
    return total[None, : int(max(map(len, sent)) + max(delays)) + 1000].astype(
        np.complex64
    )


def with_phase_noise(
    samples: np.ndarray, rms_deg: float, bandwidth: float, seed: int
) -> np.ndarray:
    """The phase has a first-order spectrum. Its corner is a share of the sample rate."""
    noise = np.random.default_rng(seed).standard_normal(len(samples))
    response = 1 / (1 + 1j * np.fft.rfftfreq(len(noise), 1) / bandwidth)
    phase = np.fft.irfft(np.fft.rfft(noise) * response, len(noise))
    turns = np.exp(1j * np.radians(rms_deg) * phase / phase.std())
    return np.asarray(samples * turns, np.complex64)


def with_compression(samples: np.ndarray, backoff_db: float) -> np.ndarray:
    """Rapp's amplifier of smoothness 2, which saturates so far above the mean power."""
    powers = np.abs(samples) ** 2
    saturation = powers.mean() * 10 ** (backoff_db / 10)
    return np.asarray(samples / (1 + (powers / saturation) ** 2) ** 0.25, np.complex64)
