# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitted spectrum, by SciPy's estimates, and what cleaning it costs."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser.air.arrays import receive
from gnuradio.multiuser.air.experiments.loss import lost_frames, random_transmissions
from scipy.signal import resample_poly, welch
from support import heard, random_bytes, users


def worst_db(samples, beyond, ratio=1, shift=0):
    """Against the mean level in the band. Frequencies are shares of the signal's rate."""
    size = round(256 * ratio)
    frequencies, powers = welch(
        np.pad(samples, size), ratio, nperseg=size, detrend=False, return_onesided=False
    )
    distances = np.abs(frequencies - shift)
    return 10 * np.log10(
        powers[distances >= beyond].max() / powers[distances < 0.36].mean()
    )


@pytest.mark.parametrize(
    "preset, overrides",
    [
        ("uplink", {"transmitters.device.count": 1, "length": 256}),
        ("uplink", {"air.gap": 0}),
        ("ic-alamouti-2k", {}),
        ("root-36", {"air.level_db": -6}),
        ("root-36", {"air.fft_size": 32}),
        ("root-36", {"air.fft_size": 512}),
    ],
    ids=str,
)
@pytest.mark.parametrize("frames", [1, 20])
def test_the_neighbours_channel_is_45_db_down(preset, overrides, frames):
    link = multiuser.Link.load(preset, overrides)
    for samples in random_transmissions(link, frames, 1):
        assert worst_db(samples, 0.45) < -45 and np.abs(samples).max() <= 1


@pytest.mark.parametrize("rate, shift", [(2e6, 0), (2.4e6, -600e3), (8e6, 1.5e6)])
@pytest.mark.parametrize("size", [10, 3000])
def test_images_are_60_db_down_and_the_signal_decodes(command, rate, shift, size):
    Path("in").write_bytes(random_bytes(size))
    words = (f"--samp-rate={rate}", "--signal-rate=1M", f"--shift={shift}")
    assert command("tx", "root-36", "--in=in", "--sink=file:x.cf32", *words).status == 0
    samples, placement = np.fromfile("x.cf32", np.complex64), (rate / 1e6, shift / 1e6)
    assert worst_db(samples, 0.45, *placement) < -45
    assert worst_db(samples, 0.6, *placement) < -60
    assert heard(command, "root-36", "x.cf32", *words) == random_bytes(size)


def test_upconversion_equals_scipys_resampling():
    link = multiuser.Link.load("root-36")
    (plain,) = random_transmissions(link, 1, 1, padding=0)
    (fast,) = random_transmissions(link, 1, 1, padding=0, radio_rate=2.5e6)
    expected = resample_poly(plain, 5, 2, window=("kaiser", 7))
    assert np.linalg.norm(fast - expected) < 0.003 * np.linalg.norm(expected)


def test_the_filter_leaves_the_subcarriers_as_they_are():
    """A plain FFT of each symbol must show 256-QAM's points, at any phase."""
    link = users(1, "256qam", 6, length=8192)
    layout, (samples,) = multiuser.BurstLayout(link), random_transmissions(link, 1, 1)
    first = layout.preamble_length + 16 + 8  # the filter's delay, and half the prefix
    symbols = samples[first:][: layout.symbols * layout.symbol_length]
    windows = symbols.reshape(layout.symbols, -1)[:, : layout.fft_size]
    cells = np.fft.fft(windows, norm="ortho")[:, layout.bins].ravel()[layout.data_cells]
    radii = np.unique(np.abs(multiuser.Constellation("256qam").points))
    errors = np.abs(np.abs(cells)[:, None] / layout.scale - radii).min(1)
    assert 10 * np.log10(2 * np.mean(errors**2)) < -45


def test_bursts_without_any_gap_decode_as_0_2_0_sent_them():
    link = multiuser.Link.load("root-36", {"air.gap": 0})
    (samples,) = random_transmissions(link, 10, 1, padding=0)
    joined = samples.reshape(10, -1)[:, 16:-24].ravel()
    assert lost_frames(receive(link, np.pad(joined, 2000)[None]), 10) == 0


@pytest.mark.parametrize(
    "words",
    [("--signal-rate=2M",), ("--shift=200k",), ("--signal-rate=1", "--samp-rate=1G")],
)
def test_a_signal_that_does_not_fit_is_refused(command, words):
    Path("in").write_bytes(b"text")
    outcome = command("tx", "root-36", "--in=in", "--sink=file:x.cf32", *words)
    outcome.assert_refused("samples")
    assert not Path("x.cf32").exists()
