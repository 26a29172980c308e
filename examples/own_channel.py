#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel of one's own: a saturating amplifier in front of the link's own channel."""

import numpy as np
from gnuradio import multiuser

SATURATION = 1.3  # the largest amplitude, against a mean power of 1


def amplified(
    link: multiuser.Link,
    symbols: np.ndarray,
    receiver: str,
    snr_db: float,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Rapp's model. The symbols' axes are [antenna, frame, channel use]."""
    sent = symbols / (1 + (abs(symbols) / SATURATION) ** 4) ** (1 / 4)
    samples, gains = link.propagate(sent, receiver, snr_db, random.integers(2**62))
    # Pilots would measure the amplifier's mean gain as a part of the channel's.
    return samples, gains * np.vdot(symbols, sent).real / np.vdot(symbols, symbols).real


if __name__ == "__main__":
    link = multiuser.Link.load("noma", {"length": 2048})
    snrs_db = [17, 18, 19, 20, 21]
    curve = multiuser.simulate(link, snrs_db, channel=amplified, frames=500, errors=50)
    curve.beside["linear"] = multiuser.simulate(link, snrs_db, frames=500, errors=50)
    print(curve.column("fer"), curve.beside["linear"].column("fer"), sep="\n")
    curve.plot("own_channel.png", only="fer")
