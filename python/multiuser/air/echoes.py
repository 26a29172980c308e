# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds echoes that are longer than the cyclic prefix, in the samples' autocorrelation.

An echo of amplitude a at the delay d makes the samples correlate by a / (1 + a^2) at the
lag d. That needs no burst to be decoded.
"""

import numpy as np

from ..multiuser_python import BurstLayout

#: That of an echo of -11.5 dB without noise.
LEAST_CORRELATION = 0.25
#: A tone correlates at all lags, so an echo must stand so far above their median.
LEAST_CONTRAST = 4
#: The largest FFT of a link, whose default prefix is a fifth of it.
LARGEST_FFT, FFT_PER_PREFIX = 2048, 5


def long_echo(samples: np.ndarray, layout: BurstLayout) -> int | None:
    """The delay of the strongest one, in samples."""
    most = 2 * LARGEST_FFT // FFT_PER_PREFIX
    spectrum = np.fft.fft(samples - samples.mean(dtype=complex), len(samples) + most)
    correlations = np.abs(np.fft.ifft(np.abs(spectrum) ** 2)[:most])
    lags = np.arange(most)
    # The prefix and the preamble repeat after whole FFTs.
    is_own = (lags + 2) % layout.fft_size <= 4
    is_long = (lags > layout.symbol_length - layout.fft_size + 1) & ~is_own
    delay = int(np.argmax(correlations * is_long))
    least = max(
        LEAST_CORRELATION * correlations[0], LEAST_CONTRAST * np.median(correlations)
    )
    return delay if is_long[delay] and correlations[delay] > least else None


def echo_advice(delay: int, layout: BurstLayout, sample_rate: float) -> str:
    prefix = layout.symbol_length - layout.fft_size
    seen = (
        f"echoes are longer than the prefix: one comes {1e6 * delay / sample_rate:.3g} "
        f"µs late, and the prefix lasts {1e6 * prefix / sample_rate:.3g} µs"
    )
    # A few samples more are for the tails of fractional delays.
    size = 1 << (FFT_PER_PREFIX * (delay + 4) - 1).bit_length()
    if size > LARGEST_FFT:
        return f"{seen}; use a lower sample rate"
    return f"{seen}; give both ends --set air.fft_size={size}, with its default prefix"
