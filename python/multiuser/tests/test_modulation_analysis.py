# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits, outage, thresholds and designs with constellations, antennas and SIC."""

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import InputError, Link, RateRegion, limits, simulate, threshold
from pytest import approx
from scipy.special import gammaincinv
from support import users

EACH = "transmitters.*.messages.*."
REGULAR = {"lambda": {3: 1}}
REGULAR_THRESHOLD_DB = 1.10  # Eb/N0 of the (3,6) ensemble; Richardson and Urbanke, 2001


def changed(link, overrides):
    return Link.parse(link.to_yaml(), overrides)


@pytest.mark.parametrize(
    "count, modulation, rate, antennas, fading, limit_db",
    [
        (1, "qpsk", 1, 1, "none", 0.19),
        (1, "16qam", 2, 1, "none", 5.12),
        (1, "16qam", 3, 1, "none", 9.30),
        (1, "64qam", 4, 1, "none", 12.62),
        (1, "16qam", 2, 1, "fast", 6.93),
        (2, "qpsk", 0.5, 1, "fast", -2.35),
        (2, "qpsk", 1, 1, "fast", 3.26),
        (2, "qpsk", 1, 2, "fast", -1.44),
        (2, "16qam", 2, 2, "fast", 4.09),
        (4, "qpsk", 1, 2, "fast", -0.08),
    ],
)
def test_limits_agree_with_plain_monte_carlo(
    count, modulation, rate, antennas, fading, limit_db
):
    link = users(count, modulation, rate, fading, antennas=antennas)
    below, above = (
        RateRegion(link, limit_db + db).headroom([rate] * count) for db in (-0.04, 0.04)
    )
    assert below < 1 < above


def test_alamoutis_code_is_two_receive_antennas_at_half_the_power():
    sent = changed(users(1, "16qam", 2), {"transmitters.tx1.antennas": 2})
    received = users(1, "16qam", 2, antennas=2)
    assert limits(sent).limit_snr_db == approx(
        limits(received).limit_snr_db + 3.01, abs=0.03
    )


@pytest.mark.parametrize("count, modulation", [(2, "qpsk"), (6, "16qam")])
def test_gaussian_bounds_are_log_determinants(count, modulation):
    shape = (20000, 3, count)
    gains = np.random.default_rng(1).normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]
    covariances = np.eye(3) + gains @ gains.conj().transpose(0, 2, 1)
    expected = np.log2(np.linalg.det(covariances).real).mean()
    region = RateRegion(users(count, modulation, 1, antennas=3), 0, "gaussian")
    assert region.headroom([1] * count) * count == approx(expected, rel=0.005)


def test_sic_reaches_a_corner_of_the_joint_region():
    joint = RateRegion(users(2, "qpsk", 1), 3).best_rates([2, 1])
    link = users(2, "qpsk", 1, decodes=["w2", "w1"], schedule="successive")
    assert RateRegion(link, 3).best_rates([1, 1]) == approx(joint)


@pytest.mark.parametrize("antennas", [1, 3])
def test_outage_follows_the_gamma_distribution(antennas):
    link = users(1, "16qam", 2, "quasi-static", antennas=antennas)
    expected_db = 5.12 - 10 * np.log10(gammaincinv(antennas, link.target_outage))
    assert limits(link).limit_snr_db == approx(expected_db, abs=0.05)


@pytest.mark.parametrize(
    "method, antennas, detector", [("de", 1, "exact"), ("exit", 4, "mmse")]
)
def test_qpsk_has_the_published_threshold(method, antennas, detector):
    link = users(1, "qpsk", 1, "none", code=REGULAR, antennas=antennas, detector=detector)
    expected_db = REGULAR_THRESHOLD_DB - 10 * np.log10(antennas)
    assert threshold(link, method).threshold_snr_db == approx(expected_db, abs=0.04)


def test_repeated_qpsk_is_two_bpsk_signals_in_the_gaussian_approximation():
    changes = {"channel.fading": "fast", "length": 10240}
    bpsk = threshold(Link.load("idma-small", changes | {"transmitters.tx.count": 1}))
    changes |= {"transmitters.tx.count": 1, EACH + "modulation": "qpsk"}
    qpsk = threshold(Link.load("idma-small", changes))
    assert qpsk.threshold_snr_db == approx(bpsk.threshold_snr_db + 3.01, abs=0.02)


@pytest.mark.parametrize(
    "link, overrides",
    [
        (users(1, "64qam", 3), {EACH + "levels": [5, 4, 3, 2, 1, 0]}),
        (users(2, "qpsk", 1, antennas=2, detector="mmse"), {}),
        (users(2, "bpsk", 0.5, antennas=2), {}),
        (users(2, "bpsk", 0.5, decodes=["w2", "w1"], schedule="successive"), {}),
        (
            users(1, "qpsk", 1),
            {"transmitters.*.antennas": 2, "transmitters.*.scramble": True},
        ),
    ],
)
def test_long_codes_decode_just_above_their_threshold(link, overrides):
    link = changed(link, overrides | {"length": 16384, EACH + "code": REGULAR})
    threshold_db = threshold(link).threshold_snr_db
    curve = simulate(link, [threshold_db - 0.35, threshold_db + 0.45], frames=4)
    assert list(curve.column("fer")) == [1, 0]


def test_a_design_for_qam_beats_a_code_for_bpsk():
    found = multiuser.design(
        users(1, "16qam", 2, "none", length=4096), family="irregular", asymptotic=True
    )
    baseline = multiuser.design(found.link, single_user=True, asymptotic=True)
    assert found.threshold.threshold_snr_db < baseline.threshold.threshold_snr_db
    assert found.threshold.gap_db < 0.55


def test_what_has_no_threshold_says_why():
    with pytest.raises(InputError, match="w1 is uncoded"):
        threshold(users(1, "qpsk", None, code="none"))
    with pytest.raises(InputError, match="decodes 7 messages"):
        threshold(users(7, "qpsk", 1, antennas=4))
