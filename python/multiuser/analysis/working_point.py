# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that a designed link needs for frames of its real length."""

import os
from dataclasses import dataclass
from typing import Any

from tqdm import tqdm

from ..multiuser_python import Point, countable_fer, find_working_point
from .thresholds import Threshold


@dataclass
class WorkingPoint:
    """Where a short simulation finds FER 0.01, or the target outage of slow fading."""

    target_fer: float
    #: None if the FER never fell so far.
    snr_db: float | None
    #: With a margin for the uncertainty of the counts.
    safe_snr_db: float | None
    points: list[Point]

    def to_dict(self) -> dict[str, Any]:
        keys = ("snr_db", "frames", "frame_errors")
        points = [{key: getattr(point, key) for key in keys} for point in self.points]
        return vars(self) | {"points": points}


def working_point(found: Threshold, progress: bool) -> WorkingPoint | None:
    """None if the codes have no threshold."""
    link, start_db = found.link, found.threshold_snr_db
    if start_db is None:
        return None
    # A target outage too small to count is carried over along the curve of long codes.
    fer = countable_fer(link)
    shift_db = start_db - found.curve.least_snr_db(fer) if found.curve else 0
    with tqdm(bar_format="trial{postfix}", leave=False, disable=not progress) as bar:

        def show(point: Point) -> None:
            counts = f"{point.frame_errors} of {point.frames} frames lost"
            bar.set_postfix_str(f"{counts} at {point.snr_db:.2f} dB")

        *snrs_db, points, interrupted = find_working_point(
            link, start_db - shift_db, len(os.sched_getaffinity(0)), show
        )
    if interrupted:
        raise KeyboardInterrupt
    snr_db, safe_snr_db = (None if db is None else db + shift_db for db in snrs_db)
    target = link.target_outage if found.curve else fer
    return WorkingPoint(target, snr_db, safe_snr_db, points)
