#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A detector of one's own: the MAP detector for two BPSK users, in NumPy."""

import numpy as np
from gnuradio import multiuser


def two_users(
    link: multiuser.Link,
    samples: np.ndarray,  # [frame, channel use]
    gains: np.ndarray,  # [transmitter, frame, channel use]
    receiver: str,
    noise_variance: np.ndarray,  # [frame, 1]
    message: str,
    priors: dict[str, np.ndarray],  # by message: [frame, channel use, bit]
) -> np.ndarray:
    """The extrinsic LLRs of one message, given what is known of the other."""
    own, other = sorted(link.messages, key=lambda one: one.name != message)
    prior = priors[other.name][..., 0]

    def metric(a: int, b: int) -> np.ndarray:
        sent = a * gains[own.transmitter] + b * gains[other.transmitter]
        return b * prior / 2 - abs(samples - sent) ** 2 / noise_variance

    plus, minus = (np.logaddexp(metric(a, 1), metric(a, -1)) for a in (1, -1))
    return (plus - minus)[..., None]


if __name__ == "__main__":
    link = multiuser.Link.load("ic-sud-half-2k")
    for name, detector in ("own", two_users), ("built-in", None):
        curve = multiuser.simulate(link, [0, 0.25], detector=detector, frames=200)
        print(name, curve.column("frame_errors"))
