# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading laws, multipath, traces and imperfect knowledge, against closed forms."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Impairments, InputError, Link
from gnuradio.multiuser.multiuser_python import fading_path
from pytest import approx
from scipy import integrate, special, stats
from support import run_block, short_link, users

CODE = {"lambda": {2: 0.3, 3: 0.35, 10: 0.35}}


def link_with(length=1024, sending=1, code="none", receiver=None, **channel):
    message = {"code": code} | ({} if code == "none" else {"rate": 0.5})
    whole = {
        "length": length,
        "transmitters": {"tx1": {"antennas": sending, "messages": {"m1": message}}},
        "channel": channel,
        "receivers": {"rx1": receiver or {}},
    }
    return Link.parse(json.dumps(whole))


def mean_ber(powers, snr_db=10):
    snr = 10 ** (snr_db / 10)
    return integrate.quad(
        lambda x: powers.pdf(x) * special.erfc(np.sqrt(snr * x)) / 2, 0, 30, points=[1]
    )[0]


def rician_powers(k_db):
    k = 10 ** (k_db / 10)
    return stats.ncx2(2, 2 * k, scale=1 / (2 * k + 2))


LAWS = [
    ({}, stats.expon(), 2.327e-2),
    ({"rician_db": 6}, rician_powers(6), 4.977e-3),
    ({"nakagami_m": 2}, stats.gamma(2, scale=1 / 2), 5.528e-3),
]
KINDS = [
    {"fading": "fast"},
    {"fading": "block", "blocks": 64},
    {"fading": "multipath", "profile": "etu", "doppler_hz": 700},
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("law, powers, ber", LAWS)
def test_uncoded_errors_follow_the_law(kind, law, powers, ber):
    assert mean_ber(powers) == approx(ber, rel=1e-3)
    (point,) = multiuser.simulate(link_with(**kind, **law), 10, frames=8000).points
    assert point.ber == approx(ber, rel=0.02 if kind == KINDS[0] else 0.05)


@pytest.mark.parametrize("law, powers, _", LAWS + [({"nakagami_m": 0.6}, None, None)])
def test_outage_follows_the_law(law, powers, _):
    powers = powers or stats.gamma(0.6, scale=1 / 0.6)
    link = link_with(code=CODE, fading="quasi-static", **law)
    expected = powers.cdf((2**0.5 - 1) / 10**0.5)
    assert multiuser.limits(link, 5).outage_of("gaussian") == approx(expected, rel=0.02)
    drawn = abs(link.draw_gains("rx1", 2000)[0, :, 0]) ** 2
    assert stats.kstest(drawn, powers.cdf).pvalue > 0.01


@pytest.mark.parametrize("law, powers, _", LAWS)
def test_ergodic_limits_follow_the_law(law, powers, _):
    found = multiuser.limits(link_with(code=CODE, fading="fast", **law), 3)
    expected = powers.expect(lambda x: np.log2(1 + 10**0.3 * x))
    assert found.largest_sum_rate("gaussian") == approx(expected, rel=0.005)


def test_a_rician_threshold_predicts_real_frames():
    link = link_with(16384, code=CODE, fading="fast", rician_db=6)
    found = multiuser.threshold(link).threshold_snr_db
    curve = multiuser.simulate(link, [found - 0.4, found + 0.6], frames=8)
    assert list(curve.column("fer")) == [1, 0]


def test_an_estimation_error_costs_what_its_closed_form_says():
    link = link_with(fading="fast", receiver={"estimation_error_db": -15})
    ber = (1 - np.sqrt((1 - 10**-1.5) / 1.1)) / 2
    assert ber == approx(3.087e-2, rel=1e-3)
    assert multiuser.simulate(link, 10, frames=2000).points[0].ber == approx(
        ber, rel=0.02
    )
    _, known = link.propagate(np.ones((1, 200, 1024)), "rx1", seed=5)
    error = link.draw_gains("rx1", 200, seed=5) - known
    assert np.mean(abs(error) ** 2) == approx(10**-1.5, rel=0.02)
    assert abs(np.mean(error * known.conj())) < 0.002


def test_antennas_correlate_by_their_distance():
    link = link_with(256, 2, fading="fast", correlation=0.7, receiver={"antennas": 3})
    gains = link.draw_gains("rx1", 400).reshape(6, -1)
    three, two = (0.7 ** abs(np.subtract.outer(*[np.arange(n)] * 2)) for n in (3, 2))
    assert gains @ gains.conj().T / gains.shape[1] == approx(
        np.kron(three, two), abs=0.02
    )


@pytest.mark.parametrize(
    "keys, spread_ns",
    [
        ({"profile": "epa"}, 43),
        ({"profile": "eva"}, 357),
        ({"profile": "etu"}, 991),
        ({"profile": "exponential", "delay_spread_ns": 800}, 800),
        ({"profile": {"delays_ns": [0, 4000], "powers_db": [0, 0]}}, 2000),
    ],
)
def test_delay_spreads(keys, spread_ns):
    link = link_with(fading="multipath", **keys)
    assert link.delay_spread_ns == approx(spread_ns, abs=0.6)
    again = Link.parse(link.to_yaml())
    assert (again.draw_gains("rx1", 3) == link.draw_gains("rx1", 3)).all()


@pytest.mark.parametrize("name, k_db", [("TDL-A", None), ("TDL-D", 8.98)])
def test_the_tables_of_38_901_load(name, k_db):
    path = Path(os.environ.get("MULTIUSER_MATRICES", "-")) / f"{name}.json"
    if not path.exists():
        pytest.skip("MULTIUSER_MATRICES has no such table")
    link = link_with(64, fading="multipath", profile=str(path), delay_spread_ns=300)
    assert link.delay_spread_ns == approx(300, rel=0.01)
    steady = abs(link.draw_gains("rx1", 4000)[0, :, 0].mean()) ** 2
    assert steady == approx(1 / (1 + 10 ** (-k_db / 10)) if k_db else 0, abs=0.02)


def data_cells(link):
    """The time in seconds and the frequency in Hz of each channel use."""
    layout = multiuser.BurstLayout(link)
    symbols, carriers = np.divmod(layout.data_cells, len(layout.bins))
    bins = (np.array(layout.bins) + layout.fft_size // 2) % layout.fft_size
    return (
        symbols * layout.symbol_length / layout.sample_rate,
        bins[carriers] * layout.sample_rate / layout.fft_size,
    )


def test_cells_correlate_as_the_profile_and_jakes_say():
    delays_s, powers = np.array([0, 3e-6, 9e-6]), np.array([0.5, 0.3, 0.2])
    profile = {
        "delays_ns": list(1e9 * delays_s),
        "powers_db": list(10 * np.log10(powers)),
    }
    link = link_with(4096, fading="multipath", profile=profile, doppler_hz=300)
    gains = link.draw_gains("rx1", 3000)[0]
    time_s, frequency_hz = (axis - axis[0] for axis in data_cells(link))
    expected = special.j0(2 * np.pi * 300 * time_s) * (
        np.exp(-2j * np.pi * np.outer(frequency_hz, delays_s)) @ powers
    )
    assert expected.real.min() < -0.3
    assert gains[:, 0].conj() @ gains / len(gains) == approx(expected, abs=0.06)


def test_the_air_has_the_links_doppler_and_law():
    link = link_with(fading="multipath", profile="epa", doppler_hz=500, nakagami_m=2)
    paths = Impairments.for_link(link)
    assert (paths.doppler_hz, paths.rician_db) == (500, None)
    block = fading_path(link_with(fading="fast", nakagami_m=2), 0, 0, 1e5, 500, None, 1)
    (gains,), _ = run_block(block, [np.ones(1_000_000, np.complex64)], "c")
    assert np.mean(abs(gains) ** 2) == approx(1, abs=0.1)
    assert np.var(abs(gains) ** 2) == approx(1 / 2, abs=0.12)

    block = fading_path(link_with(fading="fast"), 0, 0, 1e5, 500, None, 1)
    (gains,), _ = run_block(block, [np.ones(1_000_000, np.complex64)], "c")
    for lag in 30, 77, 122:
        expected = special.j0(2 * np.pi * 500 * lag / 1e5)
        assert np.mean(gains[lag:] * gains[:-lag].conj()) == approx(expected, abs=0.1)


def test_a_flag_of_air_comes_before_the_links_key(command):
    keys = {"fading": "multipath", "profile": "etu", "doppler_hz": 70, "rician_db": 3}
    Path("l.yml").write_text(link_with(code=CODE, snr_db=5, **keys).to_yaml())
    Path("in").write_bytes(b"hello" * 100)
    assert command("tx", "l.yml", "--in=in", "--sink=file:a.cf32").status == 0
    words = "air l.yml --source file:a.cf32 --sink file:b.cf32 --json --rician-db 7"
    used = command(*words.split()).json["impairments"]
    assert (used["doppler_hz"], used["rician_db"]) == (70, 7)
    assert command("rx", "l.yml", "--source=file:b.cf32", "--out=out").status == 0
    assert Path("out").read_bytes() == b"hello" * 100


def test_the_block_takes_the_links_keys():
    keys = {"profile": "eva", "doppler_hz": 100, "rician_db": 3}
    block = multiuser.fading_channel([[0]], 10, "multipath", 1024, 7, **keys)
    (_, gains), _ = run_block(block, [np.ones(3072, np.complex64)], "cc")
    drawn = link_with(fading="multipath", **keys).draw_gains("rx1", 3, seed=7)
    assert gains == approx(drawn.ravel(), abs=1e-6)


def random_gains(*shape):
    random = np.random.default_rng(1)
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)


@pytest.mark.parametrize("dtype", ["<c8", ">c8", "c16", "f4", ">f8"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(5, 1), (5, 4), (5, 16), (83,)])
def test_a_trace_gives_its_gains_in_any_storage(dtype, order, shape):
    gains = random_gains(3, 2, *shape)
    gains = gains if "c" in dtype else gains.real
    np.save("h.npy", gains.astype(dtype, order=order))
    link = users(2, "bpsk", 1, length=16, code="none", antennas=3)
    link = link.with_overrides({"channel.trace": "h.npy"})
    frames = gains[..., :80].reshape(3, 2, 5, -1)
    expected = np.repeat(frames, 16 // frames.shape[-1], -1)[:, :, [0, 1, 2, 3, 4, 0]]
    assert link.draw_gains("rx1", 6) == approx(expected, abs=1e-6)


def test_the_outage_of_a_trace_counts_its_frames():
    np.save("h.npy", gains := random_gains(500, 1))
    link = link_with(code=CODE, trace="h.npy")
    expected = np.mean(abs(gains) ** 2 < 2**0.5 - 1)
    assert multiuser.limits(link, 0).outage_of("gaussian") == approx(expected, abs=0.003)
    (point,) = multiuser.simulate(link, 0, frames=500).points
    assert expected < point.fer < expected + 0.15


def test_the_outage_of_many_gains_per_frame_is_that_of_them_all():
    np.save("h.npy", gains := random_gains(2, 300, 1024))
    link = users(2, "bpsk", 0.5).with_overrides({"channel.trace": "h.npy"})
    snrs = 10 ** (np.arange(-3, -1.5, 0.02) / 10)[:, None, None]
    fits = np.log2(1 + snrs * (abs(gains) ** 2).sum(0)).mean(-1) > 1
    curve = multiuser.limits(link).curve("gaussian")
    for outage in 0.5, 0.1, 0.01:
        snr = snrs[np.argmax(1 - fits.mean(-1) <= outage)].item()
        assert curve.least_snr_db(outage) == approx(10 * np.log10(snr), abs=0.12)


def test_an_override_of_a_preset_names_a_trace_in_the_working_folder():
    np.save("h.npy", gains := random_gains(2, 2, 3, 1))
    link = Link.load("ic-sud-half-2k", {"channel.trace": "h.npy"})
    assert link.draw_gains("rx2", 3)[..., :1] == approx(gains[1], abs=1e-6)


def with_nan():
    gains = random_gains(4, 2)
    gains[2, 1] = np.nan
    return gains


@pytest.mark.parametrize(
    "gains, words",
    [
        (random_gains(2, 3, 4, 1), "its shape is (2, 3, 4, 1), but 1 receive and 1"),
        (random_gains(100), "or (1, 1, 1024 or more channel uses)"),
        (with_nan(), "its value at [2, 1] is nan"),
        (np.ones((4, 1), int), "save the gains as complex64"),
        (np.ones((0, 1)), "it holds no gains"),
    ],
)
def test_bad_traces(command, gains, words):
    np.save("h.npy", gains)
    Path("l.yml").write_text(link_with().to_yaml())
    command("sim", "l.yml", "--set=channel.trace=h.npy").assert_refused("h.npy", words)


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"rician_db": 3}, "rician_db goes with `fading: fast`"),
        ({"fading": "fast", "rician_db": 3, "nakagami_m": 2}, "nakagami_m"),
        ({"fading": "fast", "doppler_hz": 3}, "goes with `fading: multipath`"),
        ({"fading": "multipath", "profile": "exponential"}, "needs delay_spread_ns"),
        (
            {"fading": "multipath", "profile": "etu", "delay_spread_ns": 9000},
            "but the cyclic prefix only 16000 ns",
        ),
        ({"fading": "multipath", "profile": "etu", "doppler_hz": 9e3}, "mix subcarriers"),
        (
            {"fading": "multipath", "profile": {"delays_ns": [0, 9], "powers_db": [0]}},
            "power",
        ),
    ],
)
def test_bad_channels(keys, words):
    with pytest.raises(InputError, match=r":\d+") as error:
        link_with(**keys)
    assert words in str(error.value)


def test_the_outage_under_multipath_bounds_real_frames():
    link = link_with(4096, code=CODE, fading="multipath", profile="etu", doppler_hz=50)
    found = multiuser.limits(link)
    snr_db = found.limit_snr_db
    below, above = multiuser.simulate(link, [snr_db, snr_db + 1.5], frames=1500).points
    assert above.fer < 0.1 < below.fer
    with pytest.raises(InputError, match="multipath"):
        multiuser.threshold(link)


def sic_link(**overrides):
    own = {f"receivers.near_sic.{key}": value for key, value in overrides.items()}
    return short_link("noma", 30, **own)


def test_what_sic_leaves_acts_as_noise():
    """The far message has 9 times the near one's power, which needs an SINR of 6 dB."""
    errors = [
        multiuser.simulate(sic_link(residual_db=db), frames=20).points[0].messages
        for db in (-22, -12)
    ]
    assert [one["near_sic/to_near"].fer for one in errors] == [0, 1]
    assert [one["near/to_near"].fer for one in errors] == [0, 0]


def test_more_antennas_do_not_combine_a_residual_away():
    """It comes along the same gains. Here it leaves the near message an SINR of -4 dB."""
    link = sic_link(residual_db=-6, antennas=4)
    bounds = multiuser.limits(link, 60).information("gaussian")["near_sic"]
    assert bounds["to_near"] == approx(np.log2(1 + 0.1 / (0.9 * 10**-0.6)), abs=0.01)
    weak = {"receivers.near_sic.residual_db": -19}
    (point,) = multiuser.simulate(link.with_overrides(weak), 60, frames=20).points
    assert point.messages["near_sic/to_near"].fer == 0


def test_all_of_a_trace_counts_although_it_fades_in_one_run():
    np.save("h.npy", np.repeat([0, 1.0], [100_000, 400_000])[:, None])
    link = link_with(256, code=CODE, trace="h.npy")
    assert multiuser.limits(link, 10).outage == approx(0.2, abs=0.005)
    assert multiuser.simulate(link, 10).points[0].fer == approx(0.2, abs=0.01)


def test_a_trace_may_hold_the_path_loss_and_yields_to_an_override():
    np.save("h.npy", 1e-5 * (gains := random_gains(500, 1)))
    link = link_with(code=CODE, trace="h.npy")
    expected = np.mean(abs(gains) ** 2 < 2**0.5 - 1)
    found = multiuser.limits(link, 100)
    assert found.outage_of("gaussian") == approx(expected, abs=0.003)
    assert 0 < multiuser.threshold(link).threshold_snr_db - found.limit_snr_db < 1.5
    assert (link.with_overrides({"channel.fading": "none"}).draw_gains("rx1") == 1).all()
