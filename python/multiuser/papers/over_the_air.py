# SPDX-License-Identifier: GPL-3.0-or-later
"""What no paper has: the cost of finding gains and timing from the samples alone."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from gnuradio import analog, blocks, gr

from ..air import arrays
from ..air.emulator.impairments import Impairments
from ..air.experiments import loss
from ..air.experiments.collisions import equal_users
from ..analysis.thresholds import gap_between
from ..flowgraph import run_flowgraph
from ..multiuser_python import Link, air_receiver
from .bracket import FADING_STEP_DB, FINEST_STEP_DB, Bracket
from .experiment import Experiment, Paper

LINKS = ("ic-sud-half-8k", "ic-hk", "bc-awgn", "ic-alamouti", "idma-small")
QAM_LINKS = ("ic-qpsk", "mac-qam-2rx")


class Room:
    """A batch of frames on one draw of the paths, for both receivers."""

    def __init__(self, link: Link, frames: int, paths: Impairments) -> None:
        self.link, self.frames, self.paths = link, frames, paths

    @cached_property
    def gains(self) -> np.ndarray:
        return loss.true_gains(self.link, self.frames, self.paths)

    @cached_property
    def signal(self) -> np.ndarray:
        return loss.random_bursts(self.link, self.frames, self.paths)

    def errors_with_known_gains(self, noise_seed: int, snr_db: float) -> int:
        return loss.errors_with_known_gains(self.link, self.gains, snr_db, noise_seed)

    def errors_over_the_air(self, noise_seed: int, snr_db: float) -> int:
        radio = replace(self.paths, seed=noise_seed)
        samples = loss.with_front_end(self.link, self.signal, snr_db, radio)
        return loss.lost_frames(arrays.receive(self.link, samples), self.frames)


def measure_loss(
    run: Experiment, name: str, rooms: Iterable[Room], finest_db: float, basis: str
) -> None:
    """Each of the `rooms` gets new noise."""
    run.chart.axes = ("SNR (dB)", "FER")
    start_db = round(Link.load(name).snr_db) + 2
    known, air = (Bracket(start_db, run.quick, finest_db) for _ in range(2))
    for seed, room in zip(run.scene_seeds(), rooms):
        if not (known.wanted_db() or air.wanted_db()):
            break
        known.count(room.frames, partial(room.errors_with_known_gains, seed))
        air.count(room.frames, partial(room.errors_over_the_air, seed))
    known_db = known.report(run, f"{name}, known gains", "o--")
    air_db = air.report(run, f"{name}, over the air")
    run.note(f"loss at FER 0.01, {name}", "", gap_between(air_db, known_db), basis=basis)


def in_one_room(run: Experiment, paths: Impairments) -> None:
    """Both receivers then meet the very same fades, which their difference needs."""
    for name in LINKS[: 1 if run.quick else None]:
        link = Link.load(name)
        long_enough = 1000 if link.length < 20_000 else 400
        frames = 25 if run.quick else long_enough if paths.doppler_hz else 100
        room = Room(link, frames, replace(paths, seed=run.seed % 2**20))
        basis = f"the same {frames} frames and paths, again and again with new noise"
        measure_loss(run, name, itertools.repeat(room), FINEST_STEP_DB, basis)


def fading(run: Experiment) -> None:
    """Against known gains and timing, with all impairments"""
    in_one_room(run, Impairments())


def still(run: Experiment) -> None:
    """The same in a still room"""
    in_one_room(run, Impairments(doppler_hz=0))


def qam(run: Experiment) -> None:
    """The loss with QPSK, and with 16-QAM at two antennas, over many rooms"""
    for name in QAM_LINKS[: 1 if run.quick else None]:
        link, frames = Link.load(name), 25 if run.quick else 200
        rooms = (Room(link, frames, paths) for paths in run.scenes(Impairments()))
        basis = f"new paths for every {frames} frames"
        measure_loss(run, name, rooms, FADING_STEP_DB, basis)


def doppler(run: Experiment) -> None:
    """Frames that a QPSK user of rate 1/2 loses with 300 Hz of Doppler"""
    run.chart.axes, run.chart.is_logarithmic = ("SNR (dB)", "FER"), False
    frames, plain = 10 if run.quick else 400, equal_users(1, "qpsk")
    by_hand = Link.parse(plain.to_yaml(), {"air.segment": 20})
    for fading, rician_db in (("Rician", 10), ("Rayleigh", -200)):
        paths = next(run.scenes(Impairments(doppler_hz=300, rician_db=rician_db)))
        for keys, link in (("no keys", plain), ("segment: 20", by_hand)):
            room = Room(link, frames, paths)
            lost = {db: room.errors_over_the_air(paths.seed, db) for db in (3, 8)}
            for db, count in lost.items():
                run.note(f"{fading} at {db} dB, {keys}", "", count, "", f"of {frames}")
            run.chart.draw(f"{fading}, {keys}", [(db, lost[db] / frames) for db in lost])


def noise(run: Experiment) -> None:
    """Bursts that are found in noise"""
    run.chart.axes, run.chart.is_logarithmic = ("samples", "bursts"), False
    for name in ("ic-sud-half-2k", "ic-sud-half-8k", "uplink"):
        link = Link.load(name)
        graph, receiver = gr.top_block(), air_receiver(link, link.receivers[0].name)
        source = analog.noise_source_c(analog.GR_GAUSSIAN, 1, run.seed % 2**20 + 1)
        head = blocks.head(gr.sizeof_gr_complex, 10**6 if run.quick else 10**9)
        graph.connect(source, head, receiver, blocks.null_sink(1))
        run_flowgraph(graph)
        heard = receiver.air()
        run.note(f"bursts, {name}", "", heard.bursts, "", f"{heard.samples} samples")
        run.chart.draw(name, [(0, 0), (heard.samples, heard.bursts)])


PAPER: Paper = Paper(
    "No paper: this project's own physical layer",
    {
        "air-fading": fading,
        "air-still": still,
        "air-qam": qam,
        "air-doppler": doppler,
        "air-noise": noise,
    },
)
