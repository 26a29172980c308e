# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast the over-the-air receiver gets through samples, whether they decode or not."""

import time
from typing import Any

import numpy as np

from .idma import memory_mb
from ..multiuser_python import Link
from ..air.impairments import Impairments
from ..air.loss import random_bursts, receive, with_front_end

PRESET = "ic-sud-half-8k"
FRAMES = 200
SIGNALS = {
    "decodes": 1.0,
    "near its threshold": -0.75,
    "does not decode": -3.0,
    "noise": -100.0,
}


def measure() -> dict[str, list[dict[str, Any]]]:
    link, impairments = Link.load(PRESET), Impairments(sample_rate=2e6, doppler_hz=0)
    signal = random_bursts(link, FRAMES, impairments)
    rows = []
    for name, snr_db in SIGNALS.items():
        samples = with_front_end(link, signal, snr_db, impairments)
        receive(link, np.array_split(samples, 10, axis=1)[0])  # which sets up buffers
        before_mb, started = memory_mb("VmRSS"), time.perf_counter()
        block = receive(link, samples)
        seconds = time.perf_counter() - started
        (stream,) = block.statistics()
        rows.append(
            {
                "signal": name,
                "snr_db": snr_db,
                "bursts": block.air().bursts,
                "good_frames": stream.frames - stream.damaged,
                "million_samples_per_s": samples.size / seconds / 1e6,
                "added_memory_mb": memory_mb("VmRSS") - before_mb,
            }
        )
    return {"receiver": rows}
