# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts of transmitters that share no clock, decoded from the samples alone."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..air.experiments import collisions as air
from ..air.experiments.collisions import FREE_RUNNING, equal_users, frames_lost
from ..air.emulator.impairments import Impairments
from ..air.experiments.loss import (
    over_paths,
    random_bursts,
    random_transmissions,
    with_front_end,
)
from ..analysis.thresholds import gap_between
from ..multiuser_python import BurstLayout, Link
from .bracket import FADING_STEP_DB, FINEST_STEP_DB, Bracket
from .experiment import Experiment, Paper

#: Each seed is a scene with its own delays, offsets and paths, and so many frames.
SCENE_FRAMES = 6


def losses_in(link: Link, scene: Impairments) -> Callable[[float], int]:
    """The frames of all users that a scene loses, as a function of the SNR."""
    signal = random_bursts(link, SCENE_FRAMES, scene)
    return lambda db: int(frames_lost(link, signal, db, scene, SCENE_FRAMES).sum())


def needed_db(
    run: Experiment, label: str, link: Link, start_db: float, paths: Impairments
) -> float | None:
    """The SNR of each user for FER 0.01. It is noted, and the curve is drawn."""
    run.chart.axes = ("SNR of each user (dB)", "FER")
    finest_db = FADING_STEP_DB if paths.doppler_hz else FINEST_STEP_DB
    bracket, scenes = Bracket(start_db, run.quick, finest_db), run.scenes(paths)
    while bracket.wanted_db():
        bracket.count(SCENE_FRAMES * len(link.streams), losses_in(link, next(scenes)))
    return bracket.report(run, label)


def equal_paths(run: Experiment) -> None:
    """Users on equal unfaded paths, with their bursts back to back"""
    cases = {  # with the SNRs where the search starts, and where a floor would show
        "two users": (equal_users(2), -1, 1),
        "three users": (equal_users(3), 0, 4),
        "four users": (equal_users(4), 2, 12),
        "two QPSK users": (equal_users(2, "qpsk"), 5, 12),
    }
    for label in list(cases)[: 1 if run.quick else None]:
        link, start_db, high_db = cases[label]
        needed_db(run, label, link, start_db, FREE_RUNNING)
        count = 2 if run.quick else 160 // len(link.streams)
        scenes = itertools.islice(run.scenes(FREE_RUNNING), count)
        lost = sum(losses_in(link, scene)(high_db) for scene in scenes)
        basis = f"of {count * SCENE_FRAMES * len(link.streams)}"
        run.note(f"lost frames at {high_db} dB, {label}", "", lost, "", basis)


def against_aligned(run: Experiment) -> None:
    """Two users with echoes and fading, free-running and aligned"""
    unaligned = Impairments(offset_hz=20e3, unaligned=True)
    aligned_db = needed_db(run, "aligned", equal_users(2), 4, Impairments())
    unaligned_db = needed_db(run, "free-running", equal_users(2), 4, unaligned)
    run.note("loss against aligned users", "", gap_between(unaligned_db, aligned_db))


def sweep(run: Experiment) -> None:
    """Two users at every relative delay and frequency offset"""
    run.chart.axes, run.chart.is_logarithmic = ("delay (samples)", "lost frames"), False
    layout = BurstLayout(equal_users(2))
    delays = np.arange(0, layout.symbol_length + 1, 48 if run.quick else 1.5)
    spacings = (0, 0.5) if run.quick else (0, 0.1, 0.25, 0.5, 1)
    for modulation, snr_db in (("bpsk", 1), ("qpsk", 12)):
        link = equal_users(2, modulation)
        sent = random_transmissions(link, 2, run.seed)
        lost = np.zeros((len(delays), len(spacings)), int)
        for n, (row, column) in enumerate(np.ndindex(lost.shape)):
            offset = spacings[column] / layout.fft_size
            signal = air.superpose(sent, (0, delays[row]), (0, offset))
            scene = replace(FREE_RUNNING, seed=n)
            lost[row, column] = frames_lost(link, signal, snr_db, scene, 2).sum()
        run.chart.draw(f"{modulation} at {snr_db} dB", zip(delays, lost.sum(1)))
        basis = f"of {4 * lost.size}; {len(delays)} delays, {len(spacings)} offsets"
        run.note(f"lost frames, {modulation} at {snr_db} dB", "", lost.sum(), "", basis)


def depth_db(samples: np.ndarray, scene: Impairments) -> float:
    """How far a lone transmitter's signal falls by cancellation, within its carriers."""
    link = equal_users(1)
    signal = over_paths(link, [samples], scene)
    before = with_front_end(link, signal, 60, replace(scene, bits=16, dc=0))[0]
    layout = BurstLayout(link)
    inside = (
        np.abs(np.fft.fftfreq(len(before), 1)) < len(layout.bins) / layout.fft_size / 2
    )
    whole, left = (
        np.sum(np.abs(np.fft.fft(one, len(before))[inside]) ** 2)
        for one in (before, air.residual_of(link, before))
    )
    return float(10 * np.log10(whole / left))


def near_and_far(run: Experiment) -> None:
    """A user at 3 dB under one that is 20 dB stronger"""
    run.chart.axes = ("depth of cancellation (dB)", "the weak user's FER")
    run.chart.is_logarithmic = False
    slow, fast = (
        partial(air.with_phase_noise, rms_deg=15, bandwidth=corner, seed=run.seed)
        for corner in (1e-4, 1e-3)
    )
    amplifier = partial(air.with_compression, backoff_db=6)
    radios: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "an ideal radio": np.asarray,
        "15 degrees of phase noise up to 100 Hz": slow,
        "15 degrees of phase noise up to 1 kHz": fast,
        "an amplifier with 6 dB of back-off": amplifier,
        "that amplifier and the slower phase noise": lambda x: amplifier(slow(x)),
    }
    link = equal_users(2, gains_db=(0, 20))
    scenes = list(itertools.islice(run.scenes(FREE_RUNNING), 2 if run.quick else 40))
    for label, radio in itertools.islice(radios.items(), 1 if run.quick else None):
        lost = 0
        for scene in scenes:
            weak, strong = random_transmissions(link, SCENE_FRAMES, scene.seed)
            signal = over_paths(link, [weak, radio(strong)], scene)
            lost += frames_lost(link, signal, 3, scene, SCENE_FRAMES)[0].sum()
        (alone,) = random_transmissions(equal_users(1), 4 * SCENE_FRAMES, run.seed)
        depth, frames = depth_db(radio(alone), scenes[0]), len(scenes) * SCENE_FRAMES
        basis = f"the weak user loses {lost}/{frames}"
        run.note(f"depth of cancellation, {label}", "", depth, basis=basis)
        run.chart.draw(label, [(depth, lost / frames)])


@cache
def packet_counts(
    load: float, frames: int, seed: int
) -> tuple[float, int, dict[str, int]]:
    """The true load, the packets sent, and those that each scheme loses.

    Only the time counts in which every device still has packets.
    """
    link, scene = Link.load("uplink"), replace(FREE_RUNNING, load=load, seed=seed)
    layout, starts = BurstLayout(link), air.burst_starts(link, frames, scene)
    end = starts[:, -1].min()
    counted = starts < end
    signal = random_bursts(link, frames, scene)[:, : end + 8 * layout.length]
    lost = {
        "with cancellation": frames_lost(link, signal, link.snr_db, scene, frames),
        "without cancellation": frames_lost(
            air.without_cancellation(link), signal, link.snr_db, scene, frames
        ),
        "ALOHA": ~air.is_alone(starts, layout.length),
    }
    sent = int(counted.sum())
    losses = {scheme: int(own[counted].sum()) for scheme, own in lost.items()}
    return sent * layout.length / end, sent, losses


def over_the_loads(run: Experiment) -> dict[str, list[tuple[float, int, int]]]:
    """By scheme: each load with its lost packets and all packets."""
    curves: dict[str, list[tuple[float, int, int]]] = {}
    for load in (1.5,) if run.quick else (0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5):
        frames = 5 if run.quick else round(50 + 30 * load)
        true_load, sent, losses = packet_counts(load, frames, run.seed % 2**20)
        for scheme, lost in losses.items():
            curves.setdefault(scheme, []).append((true_load, lost, sent))
    return curves


def packet_loss(run: Experiment) -> None:
    """The packets that `uplink` loses at 10 dB"""
    run.chart.axes = ("mean number of bursts on the air", "packet loss")
    for scheme, points in over_the_loads(run).items():
        run.chart.draw(
            scheme, [(load, lost / sent) for load, lost, sent in points if lost]
        )
        for load, lost, sent in points:
            quantity = f"packet loss at a load of {load:.2f}, {scheme}"
            run.note(quantity, "", 100 * lost / sent, "%", f"{lost}/{sent}")


def throughput(run: Experiment) -> None:
    """The throughput of `uplink` at 10 dB"""
    run.chart.axes = ("mean number of bursts on the air", "bits per channel use")
    run.chart.is_logarithmic = False
    rate = Link.load("uplink").messages[0].code.rate
    for scheme, points in over_the_loads(run).items():
        carried = [(load, rate * load * (1 - lost / sent)) for load, lost, sent in points]
        run.chart.draw(scheme, carried)
        load, best = max(carried, key=lambda point: point[1])
        run.note(f"most bits per channel use, {scheme}", "", best, "", f"at {load:.2f}")


PAPER: Paper = Paper(
    "No paper: this project's receiver of colliding bursts",
    {
        "collide-equal": equal_paths,
        "collide-fading": against_aligned,
        "collide-sweep": sweep,
        "collide-near-far": near_and_far,
    },
)

RANDOM_ACCESS: Paper = Paper(
    "No paper: random access with that receiver, beside ALOHA",
    {"uplink-loss": packet_loss, "uplink-throughput": throughput},
)
