# SPDX-License-Identifier: GPL-3.0-or-later
"""A short simulation that tells which of two designs needs the least SNR.

Thresholds cannot tell that: they assume endless codes and iterations, and the families of
codes lose different amounts when both are finite.
"""

from collections.abc import Callable

from ..multiuser_python import Link, Point
from ..simulation import simulate

#: The designs are compared where they fail this seldom.
TRIAL_ERRORS = 5
TRIAL_CHANNEL_USES = 1 << 21
STEP_DB = 0.05
MOST_STEPS = 40
#: Their error floors are compared so far above that, on so many times the frames.
FLOOR_DB = 1
FLOOR_FRAMES = 40


def better_of(
    multi_edge: Link, irregular: Link, start_db: float, on_step: Callable[[], object]
) -> Link:
    """Raises the SNR until one seldom fails. A higher error floor loses, though."""
    frames = min(max(TRIAL_CHANNEL_USES // irregular.length, 20), 500)

    def trial(link: Link, snr_db: float, count: int) -> Point:
        on_step()
        return simulate(link, snr_db, frames=count, errors=TRIAL_ERRORS).points[0]

    def has_higher_floor(snr_db: float) -> bool:
        own = trial(irregular, snr_db, FLOOR_FRAMES * frames)
        return bool(own.fer and own.fer > trial(multi_edge, snr_db, own.frames).fer)

    snr_db = start_db
    for step in range(MOST_STEPS):
        if (first := trial(multi_edge, snr_db, frames)).frame_errors < TRIAL_ERRORS:
            break
        if (second := trial(irregular, snr_db, frames)).frame_errors < TRIAL_ERRORS:
            return multi_edge if has_higher_floor(snr_db + FLOOR_DB) else irregular
        is_far = min(first.fer, second.fer) > 0.5
        snr_db += STEP_DB * (1 + step // 10) * (2 if is_far else 1)
    return multi_edge
