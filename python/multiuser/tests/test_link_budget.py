# SPDX-License-Identifier: GPL-3.0-or-later
"""Only the sum of a path's gain and the SNR matters, so every answer shifts with them."""

import math

import pytest
from gnuradio import multiuser
from pytest import approx

CODE = "{lambda: {2: 0.3, 3: 0.35, 10: 0.35}}"
FADINGS = ["none", "fast", "quasi-static", "block", "block-erasure"]


def two_users(loss_db, fading="fast", receiver="", user="", power=1):
    channel = "erasure_probability: 0.02," * (fading == "block-erasure")
    message = f"{{rate: 0.4, power: {power:.30f}, code: {CODE}, {user}}}"
    return multiuser.Link.parse(
        f"""length: 1024
transmitters: {{a: {{messages: {{x: {message}}}}}, b: {{messages: {{y: {message}}}}}}}
channel:
  {{fading: {fading}, {channel} snr_db: {min(8 + loss_db, 200)},
   gains_db: {{r: {{a: {-loss_db + 3}, b: {-loss_db}}}}}}}
receivers: {{r: {{{receiver}}}}}"""
    )


def answers(link):
    found, codes = multiuser.limits(link), multiuser.threshold(link)
    schemes = found.schemes if link.is_slow else found.regions
    snrs_db = {name: found.least_snr_db(name) for name in schemes}
    return snrs_db | {"threshold": codes.threshold_snr_db}, found.outage


def shifted(snrs_db, by_db):
    return {name: db if db is None else db + by_db for name, db in snrs_db.items()}


@pytest.mark.parametrize("fading", FADINGS)
def test_limits_and_thresholds_shift_with_the_gains(fading):
    snrs_db, outage = answers(two_users(0, fading))
    assert None not in (snrs_db["link"], snrs_db["threshold"])
    for loss_db in (150, -147):
        far_snrs_db, far_outage = answers(two_users(loss_db, fading))
        assert far_snrs_db == approx(shifted(snrs_db, loss_db), abs=0.02)
        assert far_outage == approx(outage, rel=0.01)


@pytest.mark.parametrize(
    "keys",
    [
        {"receiver": "detector: gaussian"},
        {"receiver": "detector: mmse, antennas: 2", "user": "modulation: qpsk"},
    ],
    ids=str,
)
def test_every_analysis_reaches_the_ends_of_the_range(keys):
    near_db = multiuser.threshold(two_users(0, **keys)).threshold_snr_db
    far = multiuser.threshold(two_users(200, power=1e-3, **keys))
    assert far.threshold_snr_db == approx(near_db + 230, abs=0.03)


def test_the_outage_of_a_real_budget_is_that_of_its_snr():
    link = multiuser.Link.parse(
        f"""length: 1024
transmitters: {{t: {{messages: {{m: {{modulation: qpsk, rate: 1, code: {CODE}}}}}}}}}
channel: {{fading: quasi-static, snr_db: 120, gains_db: {{r: {{t: -100}}}}}}
receivers: {{r: {{}}}}"""
    )
    # QPSK carries 1 bit from an Es/N0 of 0.187 dB on.
    assert multiuser.limits(link).outage == approx(
        -math.expm1(-(10**-1.9813)), rel=0.02
    )


def test_receivers_may_lie_far_apart():
    changes = {"channel.gains_db.rx1": {"tx1": 60, "tx2": 60}}
    changes["channel.gains_db.rx2"] = {"tx1": -140, "tx2": -140}
    usual = multiuser.threshold("ic-sud-half-2k").receivers
    found = multiuser.threshold(multiuser.Link.load("ic-sud-half-2k", changes)).receivers
    assert found == approx(
        {"rx1": usual["rx1"] - 60, "rx2": usual["rx2"] + 140}, abs=0.02
    )


@pytest.mark.parametrize(
    "keys, options",
    [
        ({}, {"degrees": [2, 3, 8]}),
        ({}, {"family": "multi-edge", "effort": 0.01}),
        ({"fading": "quasi-static"}, {"degrees": [2, 3, 8], "draws": 500}),
        ({"receiver": "detector: gaussian"}, {"degrees": [2, 3, 8]}),
    ],
    ids=str,
)
def test_designs_shift_with_the_gains(keys, options):
    near, far = (
        multiuser.design(two_users(db, **keys), asymptotic=True, **options).threshold
        for db in (0, 150)
    )
    assert far.threshold_snr_db == approx(near.threshold_snr_db + 150, abs=0.05)


def test_a_protograph_search_ignores_the_path_loss():
    near, far = (multiuser.search_protograph(3, 5, two_users(db)) for db in (0, 150))
    assert near == far


def test_a_plan_shifts_with_the_gains_and_the_powers():
    near, far = (
        multiuser.plan(link, effort=0.01)
        for link in (two_users(0), two_users(60, power=1e-9))
    )
    assert far.chosen == near.chosen
    for name, scheme in near.schemes.items():
        assert far.schemes[name]["limit_snr_db"] == approx(
            scheme["limit_snr_db"] + 150, abs=0.02
        )
    assert far.working.snr_db == approx(near.working.snr_db + 150, abs=0.3)
