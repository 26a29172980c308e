# SPDX-License-Identifier: GPL-3.0-or-later
"""`rx` among spurs, neighbours and impulses, at other rates, and what it says of them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.multiuser import Link
from gnuradio.multiuser.air import arrays
from gnuradio.multiuser.air.experiments import loss
from gnuradio.multiuser.air.experiments.collisions import (
    arrived,
    equal_users,
    frames_lost,
)
from gnuradio.multiuser.air.experiments.collisions import (
    with_compression,
    with_phase_noise,
)
from gnuradio.multiuser.air.emulator.neighbours import Carrier
from gnuradio.multiuser.papers.real_band import STILL, bands
from pytest import approx
from scipy.signal import resample_poly
from support import random_bytes

LINK = "root-36"
BANDS = bands(np.random.default_rng(1))


def turned(samples, frequency):
    return samples * np.exp(2j * np.pi * frequency * np.arange(len(samples)))


def noise(count, power, seed=1):
    parts = np.random.default_rng(seed).normal(0, np.sqrt(power / 2), 2 * count)
    return parts.view(complex)


@pytest.mark.parametrize("band", BANDS)
def test_no_frame_is_lost_to_a_neighbour(band):
    paths = BANDS[band]
    link = equal_users(2 if paths.runs_freely else 1)
    assert not frames_lost(link, loss.random_bursts(link, 12, paths), 8, paths, 12).any()


@pytest.mark.parametrize(
    "band",
    [
        replace(STILL, carriers=(Carrier(3, 109e3),)),
        replace(STILL, impulses=100),
        replace(STILL, gain_step_db=20, gain_step_ms=7),
    ],
)
def test_qam_keeps_its_clean_cells(band):
    link = Link.load("noma")
    assert not frames_lost(link, loss.random_bursts(link, 6, band), 30, band, 6).any()


def test_a_lone_transmitter_of_two_follows_gain_steps():
    link, paths = equal_users(2), replace(STILL, gain_step_db=20, gain_step_ms=20)
    first, second = loss.random_transmissions(link, 8, 1)
    signal = loss.over_paths(link, [first, 0 * second], paths)
    assert not frames_lost(link, signal, 8, paths, 8)[0].any()


@pytest.mark.parametrize("lead_ms", [13.0, 13.4, 13.9, 14.5])
def test_qam_bears_gain_steps_within_its_preamble(lead_ms):
    link = Link.load("noma")
    paths = replace(STILL, gain_step_db=20, gain_step_ms=7, lead_ms=lead_ms)
    assert not frames_lost(link, loss.random_bursts(link, 6, paths), 30, paths, 6).any()


@pytest.mark.parametrize("rician_db", [10, -20])
def test_doppler_needs_no_key(rician_db):
    link, paths = equal_users(1, "qpsk"), replace(
        STILL, doppler_hz=300, rician_db=rician_db
    )
    by_hand = Link.parse(link.to_yaml(), {"air.segment": 20, "air.pilot_spacing": 4})
    lost = [
        frames_lost(one, loss.random_bursts(one, 12, paths), 10, paths, 12).sum()
        for one in (link, by_hand)
    ]
    assert lost[0] <= min(lost[1], 1)


FLAWS = {
    "IQ imbalance": lambda x: 1.12 * x.real + 1j * (x.imag + 0.087 * x.real),
    "phase noise": lambda x: with_phase_noise(x, 15, 1e-3, 1),
    "drift": lambda x: x * np.exp(1j * np.pi * 1e-9 * np.arange(len(x)) ** 2),
    "100 ppm": lambda x: resample_poly(x, 10001, 10000),
    "compression": lambda x: with_compression(x, 3),
    "clipping": lambda x: np.clip(x.real, -0.2, 0.2) + 1j * np.clip(x.imag, -0.2, 0.2),
    "gain steps of 6 dB": lambda x: x * (1 + np.arange(len(x)) // 50_000 % 2),
    "unclipped impulses": lambda x: x
    + noise(len(x), 63) * (np.arange(len(x)) % 9973 < 20),
    "a wide neighbour": lambda x: x
    + noise(len(x), 1) * (np.arange(len(x)) % 20011 > 19111),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_radios_flaws_cost_no_frame(flaw):
    link = Link.load("bc-awgn")
    (sent,) = loss.random_transmissions(link, 5, 1)
    samples = FLAWS[flaw](sent + noise(len(sent), 0.084 / 10**0.8))
    assert arrived(arrays.receive(link, samples.astype(np.complex64)[None]), 5).all()


def test_air_puts_its_neighbours_where_they_were_asked_for(command):
    np.zeros(100_000, np.complex64).tofile("silence.cf32")
    words = ("air", LINK, "--source=file:silence.cf32", "--snr=60", "--dc=0", "--bits=16")
    command(*words, "--sink=file:a.cf32", "--tone=-3@-200k", "--fm", "3@100k")
    samples = np.fromfile("a.cf32", np.complex64)[:100_000]
    powers, hertz = abs(np.fft.fft(samples)) ** 2, np.fft.fftfreq(100_000, 1e-6)
    tone, fm = (powers[abs(hertz - at) < 8e3].sum() for at in (-200e3, 100e3))
    assert fm / tone == approx(10**0.6, rel=0.02) and fm + tone == approx(
        powers.sum(), 1e-3
    )

    command(*words, "--sink=file:a.cf32", "--impulses=1000", "--impulse-db=0")
    loud = abs(np.fromfile("a.cf32", np.complex64)) > 0.01
    assert loud.mean() == approx(1000 * 20e-6, rel=0.3)
    command(*words, "--sink=file:a", "--tone=12").assert_refused("DB@HZ")
    command(*words, "--sink=file:a", "--tone=12@2M").assert_refused("outside")


def test_air_keys_and_sweeps_carriers_as_asked(command):
    np.zeros(100_000, np.complex64).tofile("silence.cf32")
    words = ("air", LINK, "--source=file:silence.cf32", "--snr=80", "--dc=0", "--bits=16")
    command(*words, "--sink=file:a.cf32", "--keyed=0@100k", "--key-us=250")
    is_on = abs(np.fromfile("a.cf32", np.complex64)[:100_000]) > 0.05
    assert is_on.mean() == approx(0.5, abs=0.1)
    assert np.gcd.reduce(np.diff(np.flatnonzero(np.diff(is_on)))) == 250

    command(*words, "--sink=file:a.cf32", "--chirp=0@-200k")
    samples = np.fromfile("a.cf32", np.complex64)[:100_000]
    hertz = np.angle(samples[1:] * samples[:-1].conj()) / (2 * np.pi) * 1e6
    assert (hertz.min(), hertz.max()) == approx((-262.5e3, -137.5e3), abs=1e3)
    assert np.mean(np.diff(hertz)[abs(np.diff(hertz)) < 1e3]) == approx(
        125e3 / 1024, 0.02
    )


@pytest.mark.parametrize("level_db", [10, 20])
def test_a_keyed_carrier_costs_a_short_code_no_frame(command, level_db):
    Path("in").write_bytes(random_bytes(6000))
    command("tx", LINK, "--in=in", "--sink=file:tx.cf32")
    words = ("--source=file:tx.cf32", "--sink=file:a.cf32", "--set=channel.fading=none")
    command("air", LINK, *words, "--snr=8", f"--keyed={level_db}@113k")
    assert receive(command).status == 0
    assert Path("out").read_bytes() == random_bytes(6000)


@pytest.mark.parametrize("delay, size", [(45, 256), (110, 1024)])
def test_a_long_echo_is_named_with_the_fft_size_that_helps(command, delay, size):
    def received(*settings):
        command("tx", LINK, "--in=in", "--sink=file:tx.cf32", *settings)
        sent = np.r_[np.zeros(3000), np.fromfile("tx.cf32", np.complex64)]
        record(sent + 0.9j * np.roll(sent, delay) + noise(len(sent), 0.05))
        return receive(command, *settings)

    Path("in").write_bytes(random_bytes(3000))
    outcome = received()
    assert outcome.status == 1 and "someone else's" not in outcome.err
    assert f"longer than the prefix: one comes {delay} µs late" in outcome.err
    assert f"--set air.fft_size={size}" in outcome.err
    assert received(f"--set=air.fft_size={size}").status == 0


@pytest.fixture
def signal(command):
    """Ten frames at 20 dB."""
    Path("in").write_bytes(random_bytes(1100))
    assert command("tx", LINK, "--in=in", "--sink=file:tx.cf32").status == 0
    sent = np.fromfile("tx.cf32", np.complex64)
    return np.r_[np.zeros(3000), sent]


def record(samples, name="a.cf32"):
    (samples + noise(len(samples), 1e-3)).astype(np.complex64).tofile(name)


def receive(command, *more):
    return command("rx", LINK, "--source=file:a.cf32", "--out=out", *more)


@pytest.mark.parametrize(
    "up, down, shift", [(12, 5, 300e3), (256, 125, -500e3), (10, 1, 3e6), (9, 10, 0)]
)
def test_another_rate_and_centre(command, signal, up, down, shift):
    rate = 1e6 * up / down
    record(turned(resample_poly(signal, up, down), shift / rate) + 0.2)
    words = (f"--samp-rate={rate}", "--signal-rate=1M", f"--shift={shift}")
    assert receive(command, *words).status == 0
    assert Path("out").read_bytes() == Path("in").read_bytes()


def test_a_signal_that_cannot_fit_is_refused(command, signal):
    record(signal)
    receive(command, "--shift=600k").assert_refused("does not fit", "--signal-rate")


def test_the_search_covers_50_khz_at_lower_rates_too(command, signal):
    record(turned(signal, 50 / 500))
    assert receive(command, "--samp-rate=500k").status == 0


@pytest.mark.parametrize(
    "change, words, cause",
    [
        (np.conj, [], "I and Q are swapped"),
        (lambda x: turned(x, 0.1), [], r"lies \+(99|10[01]) kHz off centre"),
        (lambda x: resample_poly(x, 256, 125), [], "another sample rate, 0.4883"),
        (
            lambda x: turned(resample_poly(x, 12, 5), 0.125).conj(),
            ["--samp-rate=2.4M"],
            "swapped, and .* sample rate.* off centre",
        ),
        (lambda x: turned(x, -0.2), [], r"lies -(19[89]|20[012]) kHz off centre"),
        (lambda x: x, ["--swap-iq"], "without --swap-iq"),
    ],
)
def test_the_advice_makes_it_work(command, signal, change, words, cause):
    record(change(signal))
    outcome = receive(command, *words)
    assert outcome.status == 1 and re.search(cause, outcome.err)
    advice = re.search(r"decode(?: with (.*))?", outcome.err)[1] or ""
    kept = [word for word in words if word != "--swap-iq"]
    assert receive(command, *kept, *advice.split()).status == 0
    assert Path("out").read_bytes() == Path("in").read_bytes()


def test_one_weak_burst_in_a_long_recording_is_diagnosed(command, signal):
    samples = np.zeros(1_500_000, complex)
    samples[700_000:707_400] = turned(signal[:7400], 0.09) * np.sqrt(
        1e-3 * 10**0.8 / 0.084
    )
    samples[100_000:100_400] = noise(400, 5)
    record(samples)
    assert re.search(r"decode with --shift=(8|9)\dk", receive(command).err)


def test_few_carriers_are_no_impulses(command):
    Path("in").write_bytes(b"text")
    few = ("--set=air.fft_size=1024", "--set=air.carriers=32")
    command("tx", LINK, *few, "--in=in", "--sink=file:a.cf32")
    assert receive(command, *few, "--json").json["transmitters"]["tx1"]["snr_db"] > 28


def fm_broadcast(count):
    audio = resample_poly(np.random.default_rng(1).normal(size=count // 30), 30, 1)
    return 0.3 * np.exp(0.2j * np.cumsum(audio))


@pytest.mark.parametrize(
    "change, kind, cause",
    [
        (lambda x: 0 * x, "no-signal", "no signal above the noise"),
        (lambda x: turned(0 * x + 1, 0.2), "no-signal", "no signal above the noise"),
        (lambda x: fm_broadcast(len(x)), "other-signal", "someone else's"),
        (lambda x: x[::-1].conj(), "other-link", "another link's"),
    ],
)
def test_what_it_saw_instead(command, signal, change, kind, cause):
    record(change(signal))
    outcome = receive(command, "--json")
    assert (outcome.status, outcome.json["diagnosis"]["kind"]) == (1, kind)
    assert cause in outcome.err


def test_clipping_is_named(command):
    Path("in").write_bytes(random_bytes(5000))
    command("tx", "noma", "--in", "in", "in", "--sink=file:tx.cf32", "--padding=0")
    parts = np.clip(np.fromfile("tx.cf32", np.float32) * 2000, -128, 127)
    parts.astype(np.int8).tofile("a.cs8")
    outcome = command("rx", "noma", "--receiver=near", "--source=file:a.cs8", "--out=out")
    assert outcome.status == 1 and "clipped: lower the gain" in outcome.err
