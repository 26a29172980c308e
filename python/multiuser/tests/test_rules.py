# SPDX-License-Identifier: GPL-3.0-or-later
"""What the quicker check-node rules cost, against sum-product on the same noise."""

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Code, Matrix
from support import random_bits, short_link

IRREGULAR = {2: 0.36, 3: 0.22, 6: 0.12, 15: 0.3}


def frame_errors(code, ebn0_db, rule):
    bits = random_bits((200, code.k))
    mean = 4 * code.rate * 10 ** (ebn0_db / 10)
    noise = np.random.default_rng(1).standard_normal((len(bits), code.length))
    llrs = mean * (1.0 - 2 * code.encode(bits)) + np.sqrt(2 * mean) * noise
    return (code.decode(llrs, 30, rule).bits != bits).any(axis=1).sum()


@pytest.mark.parametrize(
    "rate, degrees, ebn0_db",
    [
        (0.05, {2: 0.55, 3: 0.25, 10: 0.2}, 1.0),
        (0.1, {2: 0.55, 3: 0.25, 10: 0.2}, 0.1),
        (0.25, IRREGULAR, 0.1),
        (0.5, IRREGULAR, 1.0),
        (0.9, {3: 1}, 3.6),
    ],
)
def test_the_fast_rule_is_within_a_tenth_of_a_db(rate, degrees, ebn0_db):
    code = Code(Matrix.from_degrees(5120, degrees, rate=rate))
    exact = frame_errors(code, ebn0_db, "sum-product")
    assert 20 < exact < 180
    assert frame_errors(code, ebn0_db + 0.1, "fast") <= exact


@pytest.mark.parametrize("preset, snr_db", [("ic-sud-half-8k", 0.3), ("ic-hk", -1.3)])
def test_so_it_is_in_joint_decoding(preset, snr_db):
    def errors(rule, snr_db):
        link = short_link(
            preset, **{"receivers.*.rule": rule, "receivers.*.iterations": 50}
        )
        random = np.random.default_rng(1)
        sent = {m.name: random.integers(0, 2, (200, m.code.k)) for m in link.messages}
        heard = link.propagate(link.transmit(sent), "rx1", snr_db)
        return np.sum(~link.decode(*heard, "rx1", snr_db).decoded)

    exact = errors("sum-product", snr_db)
    assert 20 < exact < 180
    assert errors("fast", snr_db + 0.1) <= exact


@pytest.mark.parametrize(
    "length, rate, degrees, ebn0_db, is_costly",
    [(4608, 0.25, IRREGULAR, 0.1, True), (4608, 0.5, {3: 1}, 1.2, False)],
)
def test_min_sum_warns_where_it_costs_much(
    capfd, length, rate, degrees, ebn0_db, is_costly
):
    code = Code(Matrix.from_degrees(length, degrees, rate=rate))
    exact = frame_errors(code, ebn0_db, "sum-product")
    assert capfd.readouterr().err == "" and 20 < exact < 180
    assert (frame_errors(code, ebn0_db + 0.3, "min-sum") > exact) == is_costly
    assert ("min-sum needs about" in capfd.readouterr().err) == is_costly


def test_gr_fecs_decoder_warns_too(capfd):
    code = Code(Matrix.from_degrees(4352, IRREGULAR, rate=0.25))
    multiuser.fec_decoder(code, 1, rule="min-sum")
    assert "`fast`" in capfd.readouterr().err


@pytest.mark.parametrize("lifting", [3, 24])
def test_a_bit_in_no_check_may_stay_undecided(lifting):
    rows = [[k, lifting + (k + 1) % lifting, 2 * lifting + k] for k in range(lifting)]
    code, llrs = Code(Matrix(4 * lifting, rows)), np.full(4 * lifting, 5.0)
    llrs[-1] = 0
    assert code.decode(llrs, rule="fast").decoded
    llrs[:-lifting] = 0
    assert not code.decode(llrs, rule="fast").decoded
