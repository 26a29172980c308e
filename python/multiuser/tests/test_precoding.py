# SPDX-License-Identifier: GPL-3.0-or-later
"""Precoders, common messages, and the limits of SDMA, NOMA and rate-splitting."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import InputError, Link, simulate
from gnuradio.multiuser.transfer import FileTransfer, Route
from pytest import approx
from scipy import integrate, optimize, special, stats
from support import random_bits, random_bytes

CODE = {"lambda": {2: 0.3, 3: 0.35, 10: 0.35}}


def pairs(values):
    return np.stack([np.real(values), np.imag(values)], -1).tolist()


def downlink(rows, snr_db=20, users=2, length=512, overrides=None, **message):
    """With a fixed matrix, or with a kind of fading and a number of antennas."""
    if isinstance(rows, tuple):
        channel, antennas = {"fading": rows[0]}, rows[1]
    else:
        users, antennas = np.shape(rows)
        channel = {"matrix": {f"rx{k}": {"bs": pairs(row)} for k, row in enumerate(rows)}}
    messages = {
        f"p{k}": {"power": 1 / users, "precoder": "rzf"} | message for k in range(users)
    }
    whole = {
        "length": length,
        "transmitters": {"bs": {"antennas": antennas, "messages": messages}},
        "channel": channel | {"snr_db": snr_db},
        "receivers": {f"rx{k}": {"wants": f"p{k}"} for k in range(users)},
    }
    return Link.parse(json.dumps(whole), overrides or {})


def steered(theta, antennas=4):
    return np.exp(1j * np.outer([0, theta], np.arange(antennas)))


def random_rows(users, antennas, seed=1):
    return (
        np.random.default_rng(seed).normal(size=(users, antennas, 2)) @ [1, 1j] / 2**0.5
    )


def sums(found):
    return {name: sum(rates) for name, rates in found.items()}


@pytest.mark.parametrize(
    "ninths, expected",
    [
        (1, [9.87, 8.65, 11.69, 12.58]),
        (2, [13.23, 8.65, 13.53, 14.26]),
        (3, [14.71, 8.65, 14.71, 15.00]),
        (4, [15.25, 8.64, 15.25, 15.28]),
    ],
)
def test_the_sum_rates_of_mao_clerckx_and_li(command, ninths, expected):
    Path("l.yml").write_text(downlink(steered(ninths * np.pi / 9)).to_yaml())
    found = command("limits", "l.yml", "--json").json["precoding"]
    assert list(found) == ["sdma", "noma", "rate-splitting", "dirty-paper"]
    assert [one["sum_rate"] for one in found.values()] == approx(expected, abs=0.03)
    assert found["sdma"]["constellation_sum_rate"] == approx(2, abs=0.01)


def test_rate_splitting_lies_between_the_others_and_the_bound():
    random = np.random.default_rng(2)
    for seed in range(100):
        users, antennas = random.integers(2, 4), random.integers(2, 5)
        rows = random_rows(users, antennas, seed) * random.uniform(0.2, 1, (users, 1))
        found = multiuser.limits(downlink(rows, random.uniform(0, 30))).precoding
        goals = [found.best_rates()] + [found.best_rates_along()] * int(users == 2)
        for sdma, noma, splitting, bound in (sums(one).values() for one in goals):
            assert max(sdma, noma) - 1e-3 <= splitting <= bound + 1e-3, seed


def test_the_dirty_paper_bound_is_the_best_split_of_the_dual_powers():
    rows = random_rows(2, 3) * [[1], [0.4]]

    def dual(share):
        powers = 10 * np.array([share, 1 - share])
        return -np.linalg.slogdet(np.eye(3) + rows.conj().T * powers @ rows)[1] / np.log(
            2
        )

    best = -optimize.minimize_scalar(dual, bounds=(0, 1), method="bounded").fun
    found = multiuser.limits(downlink(rows, 10)).precoding
    assert sum(found.best_rates()["dirty-paper"]) == approx(best, abs=1e-3)
    alone = np.log2(1 + 10 * np.sum(abs(rows) ** 2, 1))
    for corners in found.boundaries().values():
        assert corners.max(0) == approx(alone, abs=0.02)


def test_with_imperfect_knowledge_splitting_keeps_more_degrees_of_freedom():
    low, high = (
        sums(
            multiuser.limits(
                downlink(
                    ("quasi-static", 2),
                    db,
                    overrides={"transmitters.bs.estimation_error_db": -0.6 * db},
                )
            ).precoding.best_rates()
        )
        for db in (40, 60)
    )
    slopes = [(high[name] - low[name]) / np.log2(100) for name in high]
    assert slopes == approx([1.2, 1, 1.6, 2], abs=0.1)


@pytest.mark.parametrize("precoder", ["mrt", "zf", "rzf"])
def test_the_precoders_have_their_textbook_forms(precoder):
    rows = random_rows(3, 4)
    inverse = {"mrt": np.eye(3), "zf": np.linalg.inv(rows @ rows.conj().T)}
    inverse["rzf"] = np.linalg.inv(rows @ rows.conj().T + 3 / 10 * np.eye(3))
    expected = rows.conj().T @ inverse[precoder]
    expected /= np.linalg.norm(expected, axis=0)
    link = downlink(rows, 10, precoder=precoder, code="none")
    assert np.transpose([one.weights for one in link.messages]) == approx(
        expected, abs=1e-5
    )
    bits = {one.name: random_bits(512, n) for n, one in enumerate(link.messages)}
    sent = link.transmit(bits)
    assert sent == approx(
        expected @ (1.0 - 2 * np.array([*bits.values()])) / 3**0.5, abs=1e-5
    )
    samples, _ = link.propagate(sent, "rx1", 150)
    assert samples == approx(rows[1] @ sent, abs=1e-4)


def test_optimal_precoders_are_the_best_of_all_directions():
    rows = random_rows(2, 2, seed=3)
    directions = np.random.default_rng(1).normal(size=(2, 200_000, 2, 2)) @ [1, 1j]
    directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
    powers = 5 * abs(directions @ rows.T) ** 2  # by message, draw and receiver
    tried = sum(np.log2(1 + powers[k, :, k] / (1 + powers[1 - k, :, k])) for k in (0, 1))
    rates = {
        name: multiuser.limits(downlink(rows, 10, precoder=name)).largest_sum_rate(
            "gaussian"
        )
        for name in ("optimal", "rzf")
    }
    assert max(tried.max(), rates["rzf"]) <= rates["optimal"] + 1e-4 < tried.max() + 0.1


def test_uncoded_zero_forcing_on_a_fixed_matrix():
    rows = steered(0.5)
    gains = 1 / np.diag(np.linalg.inv(rows @ rows.conj().T)).real
    curve = simulate(downlink(rows, precoder="zf", code="none"), 7, frames=1000)
    for k, gain in enumerate(gains):
        expected = special.erfc(np.sqrt(gain * 10**0.7 / 2)) / 2
        assert curve.column("ber", f"rx{k}/p{k}") == approx([expected], rel=0.05)


@pytest.mark.parametrize("fading, frames", [("fast", 200), ("quasi-static", 20_000)])
@pytest.mark.parametrize("users, antennas", [(2, 2), (2, 3), (7, 8)])
def test_uncoded_zero_forcing_under_fading(fading, frames, users, antennas):
    """Each user has the diversity of antennas - users + 1 branches."""
    law, snr = stats.gamma(antennas - users + 1), 10**0.5 / users
    expected = integrate.quad(
        lambda x: law.pdf(x) * special.erfc((snr * x) ** 0.5) / 2, 0, 50
    )
    length = 512 if fading == "fast" else 16
    link = downlink((fading, antennas), 5, users, length, precoder="zf", code="none")
    (point,) = simulate(link, frames=frames // (users // 2)).points
    assert np.mean([one.ber for one in point.messages.values()]) == approx(
        expected[0], rel=0.04
    )


def test_an_error_in_the_transmitters_estimate_leaks():
    error = {"transmitters.bs.estimation_error_db": -13}
    link = downlink(("block", 4), overrides=error, precoder="zf")
    own, leak = np.mean(abs(link.draw_gains("rx0", 3000)) ** 2, (1, 2))
    assert (own, leak) == approx(
        (3 * (1 - 10**-1.3) + 10**-1.3, 10**-1.3), rel=0.04
    )
    assert (Link.parse(link.to_yaml()).draw_gains("rx1") == link.draw_gains("rx1")).all()


def test_a_matrix_has_a_row_for_each_receive_antenna():
    rows = random_rows(3, 2)
    link = downlink(steered(1, 2), code="none").with_overrides(
        {"receivers.rx0.antennas": 3, "channel.matrix.rx0.bs": pairs(rows)}
    )
    assert link.draw_gains("rx0")[:, :, 0, 0] == approx(rows, abs=1e-6)
    assert simulate(link, frames=5).points[0].fer == 0


@pytest.mark.parametrize("rows", [steered(0.5), ("fast", 3)])
def test_a_threshold_predicts_real_frames(rows):
    link = downlink(
        rows, 5, length=8192, precoder="zf", modulation="qpsk", rate=1, code=CODE
    )
    found = multiuser.threshold(link)
    assert 0 < found.gap_db < 1
    curve = simulate(link, found.threshold_snr_db + np.array([-0.4, 0.8]), frames=6)
    assert list(curve.column("fer")) == [1, 0]


def test_the_outage_of_zero_forcing_has_its_closed_form():
    link = downlink(("quasi-static", 3), 10, precoder="zf", rate=1)
    curves = multiuser.limits(link).message_curves("gaussian")
    assert curves["rx0/p0"].probability(10) == approx(stats.gamma(2).cdf(0.2), rel=0.05)


def split_link(rows=steered(0.5, 2), **more):
    common = {"power": 0.6, "modulation": "qpsk", "rate": 1, "code": CODE}
    overrides = {
        "transmitters.bs.messages.*.power": 0.2,
        "transmitters.bs.messages.c": common | {"shares": {"rx0": 3, "rx1": 1}},
        "receivers.rx0.wants": ["c", "p0"],
        "receivers.rx1.wants": ["c", "p1"],
    }
    return downlink(
        rows, 25, 2, 2048, overrides | more, modulation="qpsk", rate=1, code=CODE
    )


@pytest.mark.parametrize("rows", [steered(0.5, 4), ("fast", 3)])
def test_a_common_message_carries_a_share_of_each_file(rows):
    link = split_link(rows)
    assert [stream.name for stream in link.streams] == ["p0+c", "p1+c"]
    assert multiuser.limits(link).stream_rates == [1.75, 1.25]
    assert multiuser.transmitter(link, "bs").frame_bytes() == [448 - 11, 320 - 11]
    routes = [Route(Path(f"in{k}"), Path(f"out{k}"), k, link) for k in (0, 1)]
    for k, route in enumerate(routes):
        route.source.write_bytes(random_bytes(2000, k))
    FileTransfer(link, routes, 1).run(int)
    assert all(one.source.read_bytes() == one.destination.read_bytes() for one in routes)


@pytest.mark.parametrize("antennas", [2, 4])
def test_fixed_weights_go_over_the_air(command, antennas):
    Path("l.yml").write_text(split_link(steered(1 / antennas, antennas)).to_yaml())
    files = [f"file:a{n}.cf32" for n in range(antennas)]
    for k in 0, 1:
        Path(f"in{k}").write_bytes(random_bytes(3000, k))
    assert command("tx", "l.yml", "--in", "in0", "in1", "--sink", *files).status == 0
    heard = "--sink", "file:rx0.cu8", "file:rx1.cu8"
    assert command("air", "l.yml", "--snr=25", "--source", *files, *heard).status == 0
    for k in 0, 1:
        words = f"rx l.yml --receiver rx{k} --source file:rx{k}.cu8 --out out".split()
        assert command(*words).status == 0
        assert Path("out").read_bytes() == Path(f"in{k}").read_bytes()


def test_precoders_that_follow_the_fading_do_not():
    with pytest.raises(InputError, match="would need feedback"):
        multiuser.BurstLayout(split_link(("fast", 2)))


def test_turns_beam_at_each_user():
    link = downlink(steered(0.5), 0, code="none")
    turns = simulate(link, turns="equal", frames=500).beside["equal turns"]
    # QPSK with the whole power and the gain of four antennas
    assert turns.column("ber") == approx([special.erfc(2**0.5) / 2] * 2, rel=0.06)


@pytest.mark.parametrize(
    "rows, overrides, words",
    [
        (
            steered(1),
            {"channel.matrix.rx0.bs": [[1, 0]] * 3},
            "each of the 4 transmit antennas, but has 3",
        ),
        (steered(1), {"channel.matrix.rx0.bs": [[1, 0, 0]] * 4}, "is [re, im]"),
        (steered(1), {"receivers.rx0.antennas": 2}, "a row for each of the 2 receive"),
        (steered(1), {"channel.fading": "fast"}, "matrix goes with `fading: none`"),
        (random_rows(3, 2), {}, "more antennas than the 2 receivers"),
        (steered(0), {}, "linearly dependent"),
        (steered(1), {"transmitters.bs.antennas": 9}, "8"),
        (steered(1), {"transmitters.bs.messages.p0.precoder": [0] * 4}, "all zero"),
        (steered(1), {"transmitters.bs.messages.p0.precoder": [[1, 0]]}, "but has 1"),
        (
            steered(1),
            {"transmitters.bs.messages.p0.precoder": "optimal"},
            "to all of its",
        ),
        (("fast", 2), {"transmitters.bs.messages.*.precoder": "optimal"}, "take rzf"),
        (
            steered(1),
            {"transmitters.bs.messages.p0.shares": {"rx1": 1}},
            "must include it",
        ),
    ],
)
def test_bad_links(rows, overrides, words):
    with pytest.raises(InputError, match="^<link>[:,]") as error:
        downlink(rows, overrides=overrides, precoder="zf")
    assert words in str(error.value)


def test_a_plan_splits_rates_where_beams_overlap(command):
    Path("l.yml").write_text(downlink(steered(0.5, 2), length=1024).to_yaml())
    words = "plan l.yml --snr 17 --effort 0.02 -o best.yml --json".split()
    outcome = command(*words, "--asymptotic")
    assert (outcome.status, outcome.json["chosen"]) == (0, "rate-splitting")
    link = Link.load("best.yml")
    assert sum(one.power for one in link.messages) == approx(1, abs=1e-3)
    first, second = multiuser.limits(link).stream_rates
    limits = sums(multiuser.limits(link).precoding.best_rates_along())
    assert first == approx(second, rel=0.03)
    assert 0.75 * limits["rate-splitting"] < first + second < limits["rate-splitting"]
    assert simulate(link, frames=100).points[0].fer < 0.05
    command(*words, "--scheme=joint").assert_refused(
        "without a transmitter that precodes"
    )
    faded = "--set=channel.matrix=", "--set=channel.fading=fast"
    command(*words, *faded).assert_refused("needs a fixed `matrix`")


def test_the_preset_carries_more_than_sdma_could():
    link = Link.load("rsma")
    found = multiuser.limits(link)
    assert sum(found.stream_rates) > sum(found.precoding.best_rates()["sdma"]) + 0.4
    assert simulate(link, frames=30).points[0].fer == 0


def test_reproduce_finds_the_table_and_ranks_the_schemes(command):
    def findings(name):
        return command("reproduce", name, "--quick", "--json").json["experiments"][0][
            "findings"
        ]

    for one in findings("rsma-regions"):
        assert one["ours"] == approx(float(one["printed"]), abs=0.03)
    sdma, noma, splitting = (one["ours"] for one in findings("rsma-throughput"))
    assert 5 < noma < sdma < splitting - 0.7


def test_the_search_holds_up_at_high_snr_and_with_parallel_gains():
    rows = np.exp(1j * np.pi / 3 * np.outer([0, 1, 2], [0, 1]))
    two_users = 2 * np.log2(1e6 / 2 * 1.5)  # by zero-forcing between the outer ones
    assert (
        sums(multiuser.limits(downlink(rows, 60)).precoding.best_rates())["sdma"]
        > two_users - 0.01
    )
    alone = sums(multiuser.limits(downlink(steered(0, 2))).precoding.best_rates())
    assert list(alone.values()) == approx([np.log2(201)] * 4, abs=0.005)


def test_a_common_null_keeps_its_receivers_in_phase():
    rows = np.array([[1, 0, 2], [-1, 0.2, 2], [0, 0, 1]])
    more = {"receivers.rx1.wants": "p0", "receivers.rx2.decodes": "flexible"}
    more |= {"transmitters.bs.messages.p0.precoder": "zf"}
    weights = downlink(rows, overrides=more).messages[0].weights
    assert abs(rows @ weights) == approx([1, 1, 0], abs=0.02)
