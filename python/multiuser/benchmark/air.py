# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast the over-the-air receiver gets through samples, whether they decode or not."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks
from gnuradio import filter as filters

from .idma import memory_mb
from ..flowgraph import run_flowgraph
from ..multiuser_python import BurstLayout, Link, air_receiver
from ..air.channel_filter import Placement
from ..air.experiments.collisions import FREE_RUNNING, burst_starts, equal_users
from ..air.emulator.impairments import Impairments
from ..air.arrays import ArraySource, receive
from ..air.experiments.loss import random_bursts, with_front_end
from ..air.formats.recordings import RecordingSink, RecordingSource
from ..air.running import Run

PRESET = "ic-sud-half-8k"
FRAMES = 200
DEVICES = (16, 160, 1024)
SIGNALS = {
    "decodes": 1.0,
    "near its threshold": -0.75,
    "does not decode": -3.0,
    "noise": -100.0,
}


def timed(link: Link, samples: np.ndarray) -> dict[str, Any]:
    def rate_with(threads: int) -> tuple[float, Any]:
        started = time.perf_counter()
        block = receive(link, samples, threads=threads)
        return samples.size / (time.perf_counter() - started) / 1e6, block

    receive(link, np.array_split(samples, 10, axis=1)[0])  # which sets up buffers
    before_mb = memory_mb("VmRSS")
    rate, block = rate_with(0)
    return {
        "bursts": block.air().bursts,
        "good_frames": sum(one.frames - one.damaged for one in block.statistics()),
        "million_samples_per_s": rate,
        "added_memory_mb": memory_mb("VmRSS") - before_mb,
        "with_one_thread": rate_with(1)[0],
    }


def aligned() -> list[dict[str, Any]]:
    link, impairments = Link.load(PRESET), Impairments(sample_rate=2e6, doppler_hz=0)
    signal = random_bursts(link, FRAMES, impairments)
    return [
        {"signal": name, "snr_db": snr_db}
        | timed(link, with_front_end(link, signal, snr_db, impairments))
        for name, snr_db in SIGNALS.items()
    ]


def colliding() -> list[dict[str, Any]]:
    uplink = Link.load("uplink")
    crowd = Link.load("uplink", {"transmitters.device.count": 32})
    # Each has its link, its load, its share of FRAMES per transmitter, and its SNRs.
    cases = {
        "two users": (equal_users(2), None, 0.5, (1, 4, 10)),
        "four users": (equal_users(4), None, 0.2, (12,)),
        "uplink, load 1.5": (uplink, 1.5, 0.3, (10,)),
        "uplink, load 2": (uplink, 2, 0.3, (10,)),
        "uplink, load 8": (uplink, 8, 0.5, (10,)),
        "32 devices, load 25": (crowd, 25, 0.75, (10,)),
    }
    rows = []
    for name, (link, load, share, snrs_db) in cases.items():
        paths, frames = replace(FREE_RUNNING, load=load), max(round(share * FRAMES), 2)
        all_at_work = burst_starts(link, frames, paths)[:, -1].min()
        signal = random_bursts(link, frames, paths)[:, :all_at_work]
        rows += [
            {"signal": name, "snr_db": snr_db}
            | timed(link, with_front_end(link, signal, snr_db, paths))
            for snr_db in snrs_db
        ]
    return rows


def among_silent_devices() -> list[dict[str, Any]]:
    """The 16 devices of `uplink` at the load 1.5, in links that list more of them."""
    link, paths = Link.load("uplink"), replace(FREE_RUNNING, load=1.5)
    signal = random_bursts(link, max(round(0.3 * FRAMES), 2), paths)
    samples = with_front_end(link, signal, link.snr_db, paths)
    return [
        {"signal": f"16 of {count} devices"}
        | timed(Link.load("uplink", {"transmitters.device.count": count}), samples)
        for count in DEVICES
    ]


def from_wav() -> list[dict[str, Any]]:
    """One user at 8 dB, recorded at 2.4 MS/s and 300 kHz off centre."""
    link, paths = equal_users(1), Impairments(doppler_hz=0)
    layout, placement = BurstLayout(link), Placement(2.4e6, 1e6, 300e3)
    (samples,) = with_front_end(link, random_bursts(link, FRAMES, paths), 8, paths)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wide.wav")
        with Run("record") as work:
            source, wider = ArraySource(samples), filters.rational_resampler_ccf(12, 5)
            turn = blocks.rotator_cc(2 * np.pi * placement.shift / placement.source_rate)
            sink = work.own(RecordingSink(path, placement.source_rate, None, ""))
            work.graph.connect(source, wider, turn, sink)
            run_flowgraph(work.graph)
        with Run("receive") as work:
            recording, block = work.own(RecordingSource(path)), air_receiver(link, "rx")
            work.graph.connect(
                recording, *placement.blocks(layout), block, blocks.null_sink(1)
            )
            started = time.perf_counter()
            run_flowgraph(work.graph)
            seconds = time.perf_counter() - started
    return [
        {
            "signal": "WAV at 2.4 MS/s",
            "frames": FRAMES,
            "good_frames": block.statistics()[0].delivered,
            "million_samples_per_s": 2.4 * len(samples) / seconds / 1e6,
        }
    ]


def measure() -> dict[str, list[dict[str, Any]]]:
    return {
        "receiver": aligned(),
        "collisions": colliding(),
        "silent devices": among_silent_devices(),
        "recording": from_wav(),
    }
