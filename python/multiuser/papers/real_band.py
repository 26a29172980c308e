# SPDX-License-Identifier: GPL-3.0-or-later
"""The over-the-air receiver among spurs, neighbours, impulses and steps of the gain."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..air.experiments.collisions import FREE_RUNNING, equal_users, frames_lost
from ..air.emulator.impairments import Impairments
from ..air.experiments.loss import random_bursts
from ..air.emulator.neighbours import Carrier
from .experiment import Experiment, Paper

SNR_DB = 8
SCENE_FRAMES = 25
#: The usual radios and echoes, without the fading that would lose frames by itself.
STILL = Impairments(doppler_hz=0)


def bands(random: np.random.Generator) -> dict[str, Impairments]:
    """Each time with its carriers at other frequencies."""

    def inside(level_db: float, kind: Any = "tone") -> Carrier:
        return Carrier(level_db, STILL.offset_hz + random.uniform(-380e3, 380e3), kind)

    outside = Carrier(20, random.choice([-1, 1]) * random.uniform(420e3, 490e3))
    return {
        "a clean band": STILL,
        "a tone of +12 dB": replace(STILL, carriers=(inside(12),)),
        "three tones of 0 dB": replace(STILL, carriers=(inside(0), inside(0), inside(0))),
        "a tone of +20 dB outside": replace(STILL, carriers=(outside,)),
        "narrowband FM of +10 dB": replace(STILL, carriers=(inside(10, "fm"),)),
        "100 impulses a second": replace(STILL, impulses=100, bits=16),
        "gain steps of 20 dB": replace(STILL, gain_step_db=20),
        "an offset of 50 kHz": replace(STILL, offset_hz=random.choice([-50e3, 50e3])),
        "two colliding users, a tone of +6 dB": replace(
            FREE_RUNNING, carriers=(inside(6),)
        ),
        "two colliding users, gain steps of 20 dB": replace(
            FREE_RUNNING, gain_step_db=20
        ),
        **{
            f"+25 dB keyed every {period} µs, edges of {edge} µs": replace(
                STILL, carriers=(inside(25, "keyed"),), key_us=period, key_edge_us=edge
            )
            for period in (80, 300, 1000)
            for edge in (0, 30)
        },
        **{
            f"chirps of +{level} dB": replace(STILL, carriers=(inside(level, "chirp"),))
            for level in (15, 20)
        },
    }


def neighbours(run: Experiment) -> None:
    """Frames that a BPSK user of rate 1/2 loses at 8 dB"""
    run.chart.axes, run.chart.is_logarithmic = ("case", "FER"), False
    random, counts = np.random.default_rng(run.seed), dict[str, list[np.ndarray]]()
    for scene in range(1 if run.quick else 40):
        for label, band in bands(random).items():
            paths = replace(band, seed=run.seed % 2**10 * 2**10 + scene)
            link = equal_users(2 if paths.runs_freely else 1)
            signal = random_bursts(link, SCENE_FRAMES, paths)
            lost = frames_lost(link, signal, SNR_DB, paths, SCENE_FRAMES)
            counts.setdefault(label, []).append(lost)
    for number, (label, all_lost) in enumerate(counts.items()):
        basis = f"of {np.size(all_lost)}"
        run.note(f"lost frames, {label}", "", int(np.sum(all_lost)), "", basis)
        run.chart.draw(label, [(number, float(np.mean(all_lost)))])


PAPER: Paper = Paper(
    "No paper: this project's receiver on a real band", {"band-neighbours": neighbours}
)
