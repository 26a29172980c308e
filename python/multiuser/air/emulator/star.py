# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated air between a gateway and its stations, on two frequencies.

End 0 is the gateway. Each station has one oscillator for both directions, but each
direction has its own echoes and fading.
"""

from collections.abc import Sequence

import numpy as np

from ...multiuser_python import BurstAir, BurstLayout, BurstPath, Link
from .impairments import RECEIVED_LEVEL, Impairments, echo_taps, free_oscillator


def default_layout() -> BurstLayout:
    """It has the subcarriers and the level of a network's bursts."""
    return BurstLayout(Link.load("uplink"))


def _path(station: int, is_uplink: bool, impairments: Impairments) -> BurstPath:
    offset_hz, clock_ppm, delay_us = free_oscillator(station, impairments)
    random = np.random.default_rng([impairments.seed, is_uplink, station])
    sign, rate = 1 if is_uplink else -1, impairments.sample_rate
    return BurstPath(
        list(echo_taps(impairments, delay_us, random)),
        sign * offset_hz / rate,
        1 + sign * clock_ppm * 1e-6,
        impairments.doppler_hz / rate,
        impairments.rician_factor,
    )


class StarAir:
    """The receivers' gains suit the SNRs that it starts with."""

    def __init__(self, snrs_db: Sequence[float], impairments: Impairments) -> None:
        layout, stations = default_layout(), range(len(snrs_db))
        share = len(layout.bins) / layout.fft_size
        snrs = [10 ** (db / 10) for db in snrs_db]
        noises = [RECEIVED_LEVEL / np.sqrt(1 + share * snr) for snr in (sum(snrs), *snrs)]
        #: By end, the gain of a path at 0 dB.
        self._unit_gains = [noise / layout.scale for noise in noises]
        paths = [[_path(n, True, impairments) for n in stations]]
        paths += [[_path(n, False, impairments)] for n in stations]
        dc_offset, first_seed = impairments.dc_offset, 1024 * impairments.seed
        self._receivers = [
            BurstAir(own, noise, dc_offset, impairments.bits, first_seed + end)
            for end, (own, noise) in enumerate(zip(paths, noises))
        ]
        for station, snr_db in enumerate(snrs_db, 1):
            self.set_snr_db(station, snr_db)

    def set_snr_db(self, station: int, snr_db: float) -> None:
        """In both directions. Stations count from 1."""
        amplitude = 10 ** (snr_db / 20)
        self._receivers[0].set_gain(station - 1, self._unit_gains[0] * amplitude)
        self._receivers[station].set_gain(0, self._unit_gains[station] * amplitude)

    def send(self, end: int, burst: np.ndarray) -> None:
        if end > 0:
            self._receivers[0].send(end - 1, burst)
        else:
            for receiver in self._receivers[1:]:
                receiver.send(0, burst)

    def backlog(self, end: int) -> int:
        """The samples that an end has sent, and that are not on the air yet."""
        receiver, path = (0, end - 1) if end else (1, 0)
        return int(self._receivers[receiver].backlog(path))

    def listen(self, end: int, count: int) -> np.ndarray:
        return np.asarray(self._receivers[end].listen(count))
