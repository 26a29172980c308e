# SPDX-License-Identifier: GPL-3.0-or-later
"""A short simulation that tells which of several designs needs the least SNR.

Thresholds cannot tell that: they assume endless codes and iterations, and the families of
codes lose different amounts when both are finite.
"""

from collections.abc import Callable, Sequence

from ..multiuser_python import Link
from ..simulation import simulate

#: The designs are compared where they fail this seldom.
TRIAL_ERRORS = 5
TRIAL_CHANNEL_USES = 1 << 21
STEP_DB = 0.05
MOST_STEPS = 40


def first_to_decode(
    links: Sequence[Link], start_db: float, on_step: Callable[[], object]
) -> int:
    """Raises the SNR until a link seldom fails. Of equal links, the first wins."""
    frames = min(max(TRIAL_CHANNEL_USES // links[0].length, 20), 500)
    snr_db = start_db
    for step in range(MOST_STEPS):
        fewest = 1.0
        for index, link in enumerate(links):
            on_step()
            (point,) = simulate(link, snr_db, frames=frames, errors=TRIAL_ERRORS).points
            if point.frame_errors < TRIAL_ERRORS:
                return index
            fewest = min(fewest, point.fer)
        snr_db += STEP_DB * (1 + step // 10) * (2 if fewest > 0.5 else 1)
    return 0
