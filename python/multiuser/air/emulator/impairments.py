# SPDX-License-Identifier: GPL-3.0-or-later
"""What real radios do to signals, made of GNU Radio's own channel blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gnuradio import analog, blocks, channels, gr

from ...multiuser_python import BurstLayout, Link, fading_path
from .neighbours import Carrier, ImpulseSource, Modulations
from .neighbours import connect_carrier, connect_gain_steps

#: Samples on either side of a fractional delay.
SINC_REACH = 8
#: Of the receiver's full scale, as its gain would be set.
RECEIVED_LEVEL = 0.2


@dataclass
class Impairments:
    """Aligned transmitters spread evenly over the ranges. Each path has its own echoes.

    Free-running ones start at random times. Each has a random offset of up to
    `offset_hz` either way, and its clock is `clock_ppm` from that of the next.
    """

    sample_rate: float = 1e6
    offset_hz: float = 25e3  #: common to all
    spread_hz: float = 2e3  #: from the first transmitter to the last
    clock_ppm: float = 25
    delay_us: float = 7.7  #: from the first transmitter to the last
    echo_us: float = 4
    echo_db: float = -8
    doppler_hz: float = 10
    #: The steady part of each path over its scattered part. None leaves that to the link.
    rician_db: float | None = 10
    dc: float = 0.05  #: of the full scale
    bits: int = 8
    lead_ms: float = 13.7  #: of noise before the signals
    seed: int = 1
    unaligned: bool = False  #: whether the transmitters run freely, without pauses
    #: If given, they run freely and pause at random, so that so many bursts are on the
    #: air on average.
    load: float | None = None
    carriers: tuple[Carrier, ...] = ()  #: tones, and neighbours that modulate them
    impulses: float = 0  #: per second
    impulse_db: float = 30  #: against the signal's power
    impulse_us: float = 20
    gain_step_db: float = 0  #: by which the receiver's gain jumps down and up again
    gain_step_ms: float = 50  #: between two steps
    key_us: float = 100  #: for which a keyed carrier is on or off
    key_edge_us: float = 0  #: in which it rises or falls
    chirp_hz: float = 125e3  #: the width of a chirp
    chirp_ms: float = 1.024  #: its length; that is LoRa's at the spreading factor 7

    @staticmethod
    def for_link(link: Link) -> "Impairments":
        """The defaults, but with any Doppler shift and fading law of the link."""
        keys = {} if link.doppler_hz is None else {"doppler_hz": link.doppler_hz}
        if (link.rician_db, link.nakagami_m, link.delay_spread_ns) != (None,) * 3:
            keys["rician_db"] = link.rician_db
        return Impairments(**keys)

    @property
    def rician_factor(self) -> float:
        return 0 if self.rician_db is None else 10 ** (self.rician_db / 10)

    def samples_in(self, microseconds: float) -> int:
        return max(round(microseconds * 1e-6 * self.sample_rate), 1)

    @property
    def runs_freely(self) -> bool:
        return self.unaligned or self.load is not None

    @property
    def dc_offset(self) -> complex:
        return self.dc * (0.8 - 0.6j)

    def without_offsets(self) -> "Impairments":
        return replace(self, offset_hz=0, spread_hz=0)


def echo_taps(
    impairments: Impairments, delay_us: float, random: np.random.Generator
) -> np.ndarray:
    """A direct path and two echoes, with a power of 1 in all."""
    delays = (
        delay_us + impairments.echo_us * np.array([0, random.uniform(0.2, 0.8), 1])
    ) * 1e-6
    echo = 10 ** (impairments.echo_db / 20) / np.sqrt(2)
    gains = np.array([1, echo, echo]) * np.exp(2j * np.pi * random.uniform(size=3))
    places = SINC_REACH + 0.3 + delays * impairments.sample_rate
    distances = np.arange(int(places[-1]) + SINC_REACH + 1)[:, None] - places
    window = np.cos(np.pi / 2 * np.clip(distances / SINC_REACH, -1, 1)) ** 2
    taps = (np.sinc(distances) * window) @ gains
    return np.asarray(taps / np.linalg.norm(gains))


def oscillator_of(
    link: Link, transmitter: int, impairments: Impairments
) -> tuple[float, float, float]:
    """A transmitter's frequency offset in Hz, clock error in ppm, and delay in µs."""
    if not impairments.runs_freely:
        share = transmitter / max(len(link.transmitters) - 1, 1)
        offset_hz = impairments.offset_hz - share * impairments.spread_hz
        return offset_hz, impairments.clock_ppm, share * impairments.delay_us
    return free_oscillator(transmitter, impairments)


def free_oscillator(
    transmitter: int, impairments: Impairments
) -> tuple[float, float, float]:
    """The same for one that runs freely."""
    random = np.random.default_rng([impairments.seed, transmitter])
    return (
        random.uniform(-1, 1) * impairments.offset_hz,
        (transmitter % 4 - 1.5) * impairments.clock_ppm,
        random.uniform() * 1e6 / impairments.sample_rate,
    )


def path_blocks(
    link: Link, receiver: int, antenna: int, impairments: Impairments, branch: int = 0
) -> list[Any]:
    """In order, from an antenna to one `branch`, or receive antenna."""
    transmitter = int(np.searchsorted(np.cumsum(link.antennas), antenna, "right"))
    offset_hz, clock_ppm, delay_us = oscillator_of(link, transmitter, impairments)
    gain = 10 ** (link.gains_db[receiver][transmitter] / 20)
    place = [antenna, branch]
    if link.matrix:  # which holds only if the paths of two devices share all else
        first, count = sum(link.antennas[:transmitter]), link.antennas[transmitter]
        gain *= link.matrix[receiver][transmitter][branch * count + antenna - first]
        place = [first, 0]
    random = np.random.default_rng([impairments.seed, receiver, *place])
    rate, has_profile = impairments.sample_rate, link.delay_spread_ns is not None
    echoes = replace(impairments, echo_db=-np.inf) if has_profile else impairments
    chain = [
        channels.channel_model(
            noise_voltage=0,
            frequency_offset=offset_hz / rate,
            epsilon=1 + clock_ppm * 1e-6,
            taps=list(gain * echo_taps(echoes, delay_us, random)),
            block_tags=True,
        )
    ]
    if (
        has_profile or link.nakagami_m or link.correlation
    ):  # which GNU Radio's model lacks
        path = branch * sum(link.antennas) + antenna
        law = impairments.doppler_hz, impairments.rician_db, impairments.seed
        chain.append(fading_path(link, receiver, path, rate, *law))
    elif impairments.doppler_hz > 0:
        steady, seed = impairments.rician_factor, int(random.integers(2**30))
        chain.append(
            channels.fading_model(4, impairments.doppler_hz / rate, True, steady, seed)
        )
    return chain


def connect_paths(
    graph: gr.top_block,
    link: Link,
    receiver: int,
    sources: Sequence[Any],
    impairments: Impairments,
    branch: int = 0,
) -> Any:
    """Returns the block that puts out their sum. A source of None is off."""
    total = blocks.add_cc()
    antennas = [antenna for antenna, source in enumerate(sources) if source is not None]
    for port, antenna in enumerate(antennas):
        path = path_blocks(link, receiver, antenna, impairments, branch)
        graph.connect(sources[antenna], *path, (total, port))
    return total


def _neighbours(
    graph: gr.top_block, power: float, impairments: Impairments, seed: int
) -> list[Any]:
    rate = impairments.sample_rate
    shapes = Modulations(
        impairments.samples_in(impairments.key_us),
        impairments.samples_in(impairments.key_edge_us),
        impairments.chirp_hz / rate,
        impairments.samples_in(1e3 * impairments.chirp_ms),
    )
    # All of a receiver's antennas hear the same neighbours.
    sources = [
        connect_carrier(graph, one, power, rate, shapes, 1 + 1024 * impairments.seed + n)
        for n, one in enumerate(impairments.carriers)
    ]
    if impairments.impulses:
        length = impairments.samples_in(impairments.impulse_us)
        peak = power * 10 ** (impairments.impulse_db / 10)
        sources.append(ImpulseSource(rate / impairments.impulses, length, peak, [seed]))
        # A flowgraph does not keep its Python blocks alive.
        vars(graph).setdefault("impulse_sources", []).append(sources[-1])
    return sources


def _beam_gain(link: Link, receiver: int, message: Any) -> float:
    """What a fixed matrix and any weights add to a message's mean power gain."""
    if not link.matrix:
        return 1
    gains = np.reshape(
        link.matrix[receiver][message.transmitter], (link.receive_antennas[receiver], -1)
    )
    return float(np.mean(abs(gains @ message.weights if message.weights else gains) ** 2))


def connect_front_end(
    graph: gr.top_block,
    link: Link,
    receiver: int,
    signal: Any,
    snr_db: float,
    impairments: Impairments,
    branch: int = 0,
) -> Any:
    """Adds the lead, noise, neighbours, gain steps and a DC offset, and quantises.

    Returns the last block.
    """
    layout = BurstLayout(link)
    deviation = layout.scale * 10 ** (-snr_db / 20)
    powers = [
        one.power
        * 10 ** (link.gains_db[receiver][one.transmitter] / 10)
        * _beam_gain(link, receiver, one)
        for one in link.messages
    ]
    power = sum(powers) * layout.scale**2 * len(layout.bins) / layout.fft_size
    lead = round(impairments.lead_ms * 1e-3 * impairments.sample_rate)
    noisy = blocks.add_cc()
    seed = 1 + 1024 * impairments.seed + receiver + 127 * branch
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, deviation, seed), (noisy, 1))
    for port, source in enumerate(_neighbours(graph, power, impairments, seed), 2):
        graph.connect(source, (noisy, port))
    steady = power * (1 + sum(10 ** (one.level_db / 10) for one in impairments.carriers))
    level = blocks.multiply_const_cc(RECEIVED_LEVEL / np.sqrt(steady + deviation**2))
    graph.connect(signal, blocks.delay(gr.sizeof_gr_complex, lead), noisy, level)
    if impairments.gain_step_db:
        period = impairments.gain_step_ms * 1e-3 * impairments.sample_rate
        level = connect_gain_steps(graph, level, impairments.gain_step_db, period)
    shifted = blocks.add_const_cc(impairments.dc_offset)
    graph.connect(level, shifted)

    parts, joined = blocks.complex_to_float(), blocks.float_to_complex()
    graph.connect(shifted, parts)
    for port in range(2):
        clipper = analog.rail_ff(-1, 1)
        graph.connect(
            (parts, port), clipper, channels.quantizer(impairments.bits), (joined, port)
        )
    return joined


def connect_air(
    graph: gr.top_block,
    link: Link,
    receiver: str,
    sources: Sequence[Any],
    snr_db: float | None = None,
    impairments: Impairments | None = None,
) -> Any:
    """Joins a source for each antenna, and returns the block with a receiver's samples.

    That block has an output for each receive antenna. The SNR is that on the carriers,
    as in `simulate`. The shortest source ends the mix. For free-running transmitters,
    the sources bring their own start times and pauses; see `free_running_sources`.
    """
    index = link.receiver_index(receiver)
    snr_db = link.snr_db if snr_db is None else snr_db
    impairments = impairments or Impairments.for_link(link)
    outputs = blocks.copy(gr.sizeof_gr_complex)
    for branch in range(link.receive_antennas[index]):
        signal = connect_paths(graph, link, index, sources, impairments, branch)
        heard = connect_front_end(graph, link, index, signal, snr_db, impairments, branch)
        graph.connect(heard, (outputs, branch))
    return outputs
