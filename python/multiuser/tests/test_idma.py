# SPDX-License-Identifier: GPL-3.0-or-later
"""Coupled codes, spreading and the windowed receiver."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Code, InputError, Link, simulate
from gnuradio.multiuser.papers.coupled_idma import TABLE
from pytest import approx
from support import random_bits, run_block, source_of, tag

MESSAGE = "transmitters.tx.messages.m"
THREE_SIX = [[[1, 1]]] * 3
COUPLED = {"coupled": {"components": THREE_SIX, "positions": 20}}


def small(**changes):
    return Link.load("idma-small", changes)


def fer(link, snr_db=None, frames=2):
    return simulate(link, snr_db, frames=frames, jobs=1).points[0].fer


def frames_of(link, count=1):
    bits = {
        m.name: random_bits((count, m.code.k), n) for n, m in enumerate(link.messages)
    }
    return bits, link.transmit(bits)


MEANS = np.geomspace(1e-3, 150, 2000)


def exact_phi():
    """1 - E[tanh(L/2)] for Gaussian LLRs with the MEANS, by quadrature."""
    z = np.linspace(-12, 12, 1201)[:, None]
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    return (weights * 2 / (1 + np.exp(MEANS + z * np.sqrt(2 * MEANS)))).sum(axis=0)


def chungs_phi():
    """The curve fit that the paper uses."""
    tail = np.sqrt(np.pi / MEANS) * np.exp(-MEANS / 4) * (1 - 10 / (7 * MEANS))
    return np.minimum(
        np.where(MEANS < 10, np.exp(0.0218 - 0.4527 * MEANS**0.86), tail), 1
    )


def plain_threshold_db(table, variable_degree, check_degree, repeat, positions=None):
    """The paper's Gaussian approximation for eight users, written out in NumPy."""

    def phi(mean):
        return np.interp(mean, MEANS, table)

    # Row i is for the edges from each position to the checks i positions later.
    shape = (variable_degree, positions or 1)
    places = np.arange(shape[1]) + np.arange(shape[0])[:, None] * bool(positions)

    def decodes(snr_db):
        chip, from_checks = np.zeros(shape[1]), np.zeros(shape)
        while from_checks.min() < 40:
            before, total = from_checks, from_checks.sum(axis=0)
            residual = phi((repeat - 1) * chip + total)
            chip = 4 / (8 * 10 ** (-snr_db / 10) + 7 * residual)
            logs = np.log1p(-np.minimum(phi(repeat * chip + total - before), 1 - 1e-9))
            sums = np.bincount(places.ravel(), logs.ravel())
            others = sums[places] * check_degree / variable_degree - logs
            from_checks = np.interp(np.expm1(others), -table, MEANS)
            if abs(from_checks - before).max() < 1e-5 and total.max() > 0:
                return False
        return True

    low, high = 0, 8
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (low, middle) if decodes(middle) else (middle, high)
    return high


@pytest.mark.parametrize(
    "degrees, repeat, coupled",
    [((3, 6), 4, 1.51), ((5, 10), 4, 1.42), ((6, 12), 4, 1.42), ((3, 4), 2, 0.77)],
)
def test_thresholds_against_the_paper(degrees, repeat, coupled):
    """The plain recursion gives the paper's figures with its phi, and ours with ours."""
    preset, components, *printed = TABLE["({},{})".format(*degrees)]
    link = Link.load(preset, {f"{MESSAGE}.code.coupled.components": components})
    found = multiuser.threshold(link)
    assert plain_threshold_db(chungs_phi(), *degrees, repeat) == approx(
        float(printed[0]), abs=0.03
    )
    assert found.uncoupled_threshold_snr_db == approx(
        plain_threshold_db(exact_phi(), *degrees, repeat), abs=0.02
    )
    assert found.threshold_snr_db == approx(coupled, abs=0.05)
    assert found.threshold_snr_db == approx(float(printed[1]), abs=0.3)


def test_a_coupled_threshold_against_the_plain_recursion():
    assert multiuser.threshold("idma-36").threshold_snr_db == approx(
        plain_threshold_db(exact_phi(), 3, 6, 4, positions=50), abs=0.02
    )


def test_a_crowd_has_the_capacity_of_gaussian_signals(command):
    found = command("threshold", "idma-64", "--json").json
    assert found["threshold_snr_db"] == approx(10.25, abs=0.05)
    assert found["rates"]["m_64"] == approx(0.048)
    assert found["limit_snr_db"] == approx(10 * np.log10(2 ** (64 * 0.048) - 1), abs=0.01)
    unterminated = found["without_termination_loss"]
    assert unterminated["rates"]["m_1"] == approx(0.05)
    assert unterminated["limit_snr_db"] == approx(9.13, abs=0.01)


def test_a_fading_crowd_against_random_draws():
    link = Link.load("idma-36", {"channel.fading": "fast"})
    bits = max(multiuser.limits(link, 3).information()["rx1"].values())
    powers = np.random.default_rng(1).gamma(8, 1 / 8, 400_000)
    assert bits == approx(np.log2(1 + 10**0.3 * powers).mean(), abs=0.002)


def test_scrambling_lets_two_equal_users_share_both_dimensions():
    text = "transmitters: {tx: {count: 2, messages: {m: }}}"
    real, turned = (
        multiuser.limits(Link.parse(text, {"transmitters.tx.scramble": on}), 30)
        for on in (False, True)
    )
    assert real.largest_sum_rate() == approx(1.5, abs=0.01)
    assert turned.largest_sum_rate() == approx(2, abs=0.03)


@pytest.mark.parametrize("fading", ["none", "fast"])
def test_the_threshold_foretells_the_waterfall(fading):
    link = small(**{"channel.fading": fading})
    snr_db = multiuser.threshold(link).threshold_snr_db
    assert (fer(link, snr_db + 0.8), fer(link, snr_db - 0.7)) == (0, 1)


def test_a_frame_long_interleaver_fails_under_the_window():
    heavy = {"transmitters.tx.count": 8, f"{MESSAGE}.power": 1 / 8}
    heavy["receivers.rx1.iterations"] = 16
    whole = heavy | {f"{MESSAGE}.inner.interleave": "frame"}
    assert fer(small(**heavy), 3, 1) == 0
    assert simulate(small(**whole), 3, frames=1).points[0].ber > 0.01
    assert fer(small(**whole, **{"receivers.rx1.window": 22}), 3.5, 1) == 0


def test_a_fixed_shift_spends_its_iterations():
    link = small(**{"receivers.rx1.shift": "fixed", "receivers.rx1.iterations": 3})
    fixed, early = (simulate(one, frames=1).points[0] for one in (link, small()))
    assert (fixed.frame_errors, early.frame_errors) == (0, 0)
    assert early.iterations < fixed.iterations == 60


@pytest.mark.parametrize(
    "changes",
    [
        {"receivers.rx1.detector": "exact"},
        {"receivers.rx1.rule": "min-sum"},
        {"receivers.rx1.wants": ["m_2"], "receivers.rx1.decodes": ["m"]},
        {"receivers.rx1": {}, "transmitters.tx.antennas": 2, "transmitters.tx.count": 2},
        {"receivers.rx1": {}, f"{MESSAGE}.code": {"protograph": [[3, 3]]}},
        {"receivers.rx1.window": 3, "channel.snr_db": 6},
        {"channel.snr_db": 60},
        {
            "transmitters.weak": {
                "scramble": True,
                "messages": {
                    "w": {"power": 0.1, "code": COUPLED, "inner": {"repeat": 16}}
                },
            }
        },
    ],
    ids=str,
)
def test_other_combinations_decode(changes):
    assert fer(small(**{"channel.snr_db": 2} | changes)) == 0


def test_leaving_out_detections_hardly_slows_the_wave():
    """A limit below 10 iterations leaves none out."""
    heavy = {"transmitters.tx.count": 8, f"{MESSAGE}.power": 1 / 8}
    selective, full = (
        simulate(small(**heavy, **{"receivers.rx1.iterations": most}), 2.4, frames=4)
        for most in (100, 9)
    )
    assert selective.points[0].frame_errors == full.points[0].frame_errors == 0
    assert selective.points[0].iterations == approx(full.points[0].iterations, rel=0.1)
    assert full.points[0].iterations < 4 * 20  # less than one per shift


def test_the_shortest_window_does_not_leave_wrong_bits_behind():
    assert fer(small(**{"receivers.rx1.window": 3}), 6, frames=300) == 0


def test_coupled_codes_serve_any_link():
    codes = {"transmitters.*.messages.*.code": COUPLED, "length": 10240}
    link = Link.load("ic-sud-half-2k", codes)
    snr_db = multiuser.threshold(link).threshold_snr_db
    assert (fer(link, snr_db + 1.5), fer(link, snr_db - 0.5)) == (0, 1)


def test_nothing_is_decoded_where_all_users_are_silent():
    link = small()
    block = multiuser.idma_receiver(link.receiver_model("rx1"), 0)
    _, messages = run_block(block, [np.zeros(link.length, np.complex64)] * 5, "b")
    assert {(s["decoded"], len(s["silent"])) for s in messages["status"]} == {(False, 4)}


@pytest.mark.parametrize("gain_is_zero", [True, False])
def test_a_silent_user_does_not_disturb_the_rest(gain_is_zero):
    link = small()
    bits, symbols = frames_of(link)
    symbols[1] = 0
    samples, gains = link.propagate(symbols, "rx1", 0)
    gains[1] *= not gain_is_zero
    block = multiuser.idma_receiver(link.receiver_model("rx1"), 0)
    outputs, messages = run_block(block, [samples[0], *gains[:, 0]], "bbbb")
    for user in (0, 2, 3):
        assert np.array_equal(outputs[user], bits[f"m_{user + 1}"][0])
    for status in messages["status"]:
        assert (list(status["silent"]), status["decoded"]) == ([1], True)
    assert sum(status["iterations"] for status in messages["status"]) < 30


def test_a_stall_is_reported_and_the_next_frame_is_unharmed():
    link = small()
    bits, symbols = frames_of(link, 3)
    samples, gains = link.propagate(symbols, "rx1")
    samples[0, 20_000:30_000] = np.nan
    samples[0, 30_000:30_010] = [np.inf, 1e30] * 5
    tagged = source_of(samples.ravel()[:-20_000], [tag(0, "snr_db", link.snr_db)])
    block = multiuser.idma_receiver(link.receiver_model("rx1"), 30)
    outputs, messages = run_block(block, [tagged, *gains.reshape(4, -1)], "bbbbf")

    statuses = messages["status"]
    assert [(s["frame"], s["position"]) for s in statuses] == list(np.ndindex(3, 20))
    assert all(status["decoded"] for status in statuses[:6] + statuses[20:46])
    assert list(statuses[11]["stalled"]) == [0, 1, 2, 3] == list(statuses[59]["stalled"])
    assert np.array_equal(outputs[3].reshape(3, -1)[1], bits["m_4"][1])
    wave = outputs[4].reshape(3, 20, 20)
    assert wave[1, 5, :6].max() < 1e-3 and np.all(wave[1, 5, 13:] == 0.5)


@pytest.mark.parametrize("is_coupled", [True, False])
def test_the_parts_make_what_the_link_does(is_coupled):
    changes = {} if is_coupled else {f"{MESSAGE}.code": {"protograph": [[3, 3]]}}
    link = small(**{"receivers.rx1": {}, "channel.snr_db": 2}, **changes)
    code = Code.coupled(THREE_SIX, 20, 10240) if is_coupled else link.code("m_1")
    bits, symbols = frames_of(link, 2)
    block = multiuser.idma_spreader(multiuser.spreader_for(code, 4, user=3), 0.25, 3)
    (spread,), _ = run_block(block, [code.encode(bits["m_3"]).ravel()], "c")
    assert np.array_equal(spread, symbols[2].ravel())

    samples, gains = link.propagate(symbols, "rx1")
    block = multiuser.idma_receiver(
        multiuser.idma_model(code, 4, [0.25] * 4, window=6), 2
    )
    outputs, _ = run_block(block, [samples.ravel(), *gains.reshape(4, -1)], "bbbb", 100)
    assert all(map(np.array_equal, outputs, (own.ravel() for own in bits.values())))


def test_copies_go_by_one_name_or_by_their_own():
    gains = {"channel.gains_db.rx1": {"tx": -1, "tx_3": -4}}
    link = small(**gains)
    assert [message.name for message in link.messages] == ["m_1", "m_2", "m_3", "m_4"]
    assert link.gains_db == [[-1, -1, -4, -1]]
    again = Link.parse(link.to_yaml())
    assert again.gains_db == link.gains_db and "count: 4" in link.to_yaml()
    assert np.array_equal(frames_of(again)[1], frames_of(link)[1])


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"length": 40_000 + 4}, "no multiple of 20 positions times the repetition 4"),
        ({"length": 40_000 + 80}, "a multiple of 20 positions times 2 columns"),
        ({f"{MESSAGE}.code.coupled.components": [[1, 1], [1, 1]]}, "a list of matrices"),
        (
            {f"{MESSAGE}.code.coupled.components": [[[1, 1]], [[1]]]},
            "B1 needs the 1 rows",
        ),
        ({f"{MESSAGE}.code.coupled.positions": 2}, "leaves 2 positions no information"),
        ({f"{MESSAGE}.rate": 0.2}, "rate 0.45, or 0.5 without termination loss"),
        ({f"{MESSAGE}.inner.trellis": "ones-4-of-16"}, "either `repeat` or `trellis`"),
        (
            {"transmitters.tx_2": {"messages": {"x": {}}}},
            "already a transmitter named tx_2",
        ),
        ({"receivers.rx1.window": 2}, "must hold the 3 positions"),
        ({f"{MESSAGE}.code": {"protograph": [[3, 3]]}}, "a window needs coupled codes"),
    ],
)
def test_bad_links_are_refused(changes, cause):
    with pytest.raises(InputError, match=f"idma-small.*{cause}"):
        fer(small(**changes))


def test_design_picks_the_repetition(command):
    words = (
        "design idma-small --set transmitters.tx.count=12 --asymptotic -o out.yml".split()
    )
    assert command(*words).status == 0
    link = Link.load("out.yml")
    repeat = link.messages[0].repeat
    assert link.code("m_1").matrix == small().code("m_1").matrix
    around = multiuser.loads(link, [12], [repeat - 1, repeat, repeat + 1])
    assert min(around, key=lambda load: load.gap_db or np.inf).repeat == repeat

    assert command(*words, "--snr", -6).status == 0
    repeat = Link.load("out.yml").messages[0].repeat
    before, chosen = multiuser.loads(link, [12], [repeat - 1, repeat])
    assert chosen.threshold_snr_db <= -6 < before.threshold_snr_db


def test_a_matched_block_code_beats_the_regular_one(command):
    words = ("design", "idma-36", "--matched", "--length", 16000, "--degrees", "2,3,8")
    found = command(*words, "--asymptotic", "-o", "out.yml", "--json").json
    assert found["threshold_snr_db"] < 1.5 and found["rates"]["m_8"] == approx(1 / 8)
    assert fer(Link.load("out.yml"), 2.4) == 0


def test_the_pictures_and_the_loads(command):
    assert command("threshold", "idma-small", "--plot", "wave.svg").status == 0
    assert "decoding wave" in Path("wave.svg").read_text()
    words = ("threshold", "idma-small", "--users", "2:2:4", "--repeat", "2,4", "--json")
    loads = command(*words).json["loads"]
    assert [load["sum_rate"] for load in loads] == [0.5, 1, 0.25, 0.5]
    assert loads[3]["threshold_snr_db"] == multiuser.threshold(small()).threshold_snr_db
    command("threshold", "mac", "--users", "2").assert_refused("with a `count`")


def test_design_keeps_coupled_codes_without_a_length_or_repetition():
    message = {"messages": {"m": {"code": COUPLED}}, "count": 2, "scramble": True}
    found = multiuser.design(
        Link.parse(f"transmitters: {{tx: {message}}}"), repeat=3, asymptotic=True
    ).link
    assert found.messages[0].is_coupled and found.messages[0].repeat == 3


def test_the_default_detector_stays_a_default():
    few = small(**{"receivers.rx1": {}})
    many = Link.parse(few.to_yaml(), {"transmitters.tx.count": 20})
    assert [link.receivers[0].detector for link in (few, many)] == ["exact", "gaussian"]
    chosen = Link.parse(many.to_yaml(), {"receivers.rx1.detector": "exact"})
    assert Link.parse(chosen.to_yaml()).receivers[0].detector == "exact"


def test_users_that_cannot_be_told_apart_have_no_threshold():
    alike = {"transmitters.tx.scramble": False, f"{MESSAGE}.inner.interleave": False}
    with pytest.raises(InputError, match="neither interleave nor scramble"):
        multiuser.threshold(small(**alike))
