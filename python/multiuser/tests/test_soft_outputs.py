# SPDX-License-Identifier: GPL-3.0-or-later
"""Posterior LLRs and counts of unsatisfied checks, and pickling."""

import itertools
import pickle

import numpy as np
import pytest
from gnuradio import multiuser
from support import random_bits, regular_code, run_block, short_link

RESOLUTION = 1 / 201  # nats

TREE = multiuser.Matrix(10, [[0, 1, 2], [2, 3, 4, 5], [5, 6], [3, 7, 8, 9]])


def exact_posteriors(code, llrs):
    words = code.encode(np.array(list(itertools.product([0, 1], repeat=code.k))))
    weights = np.exp(-llrs @ words.T)
    return np.log(weights @ (1 - words) / (weights @ words))


def test_a_single_check():
    code = multiuser.Code(multiuser.Matrix(3, [[0, 1, 2]]))
    result = code.decode([1, 2, 3], soft=True)
    assert result.llrs == pytest.approx([2.693, 2.891, 3.735], abs=RESOLUTION)
    assert code.decode([1, 2, 3]).llrs is None


@pytest.mark.parametrize("punctured", [[], [3]])
def test_posteriors_are_exact_without_cycles(punctured):
    code = multiuser.Code(TREE.with_punctured(punctured))
    steps = np.random.default_rng(1).normal(200, 400, (200, code.length)).round()
    llrs = steps / 201.03
    errors = code.decode(llrs, soft=True).llrs - exact_posteriors(code, llrs)
    # Each of the four checks rounds its message once.
    assert abs(errors).max() < 2 * RESOLUTION and errors.std() < RESOLUTION / 2


@pytest.mark.parametrize("construction", ["quasi-cyclic", "peg"])
def test_unsatisfied_checks_are_those_of_the_posteriors(construction):
    code = regular_code(1024, construction=construction)
    words = code.encode(random_bits((40, code.k)))
    llrs = 2.6 * np.random.default_rng(1).normal(1.0 - 2.0 * words, 0.87)
    result = code.decode(llrs, 10, soft=True)
    dense = code.matrix.to_dense().astype(int)
    fails = ((result.llrs < 0) @ dense.T % 2 == 1) | ((result.llrs == 0) @ dense.T > 0)
    assert np.array_equal(result.unsatisfied, fails.sum(axis=1))
    assert np.array_equal(result.unsatisfied == 0, result.decoded)
    assert 0 < result.decoded.sum() < 40


@pytest.mark.parametrize(
    "load, snr_db",
    [
        (lambda: short_link("ic-sud-half-2k"), 0.5),
        (lambda: multiuser.Link.load("idma-small"), 8),
    ],
)
def test_the_soft_ports_give_what_python_does(load, snr_db):
    link = load()
    sent = {one.name: random_bits((2, one.code.k)) for one in link.messages}
    samples, gains = link.propagate(link.transmit(sent), "rx1", snr_db=snr_db)
    result = link.decode(samples, gains, "rx1", snr_db=snr_db, soft=True)
    model = link.receiver_model("rx1").with_soft_outputs(True)
    wanted = len(result.bits)
    outputs, messages = run_block(
        multiuser.joint_decoder(model, snr_db),
        [samples.ravel(), *gains.reshape(len(gains), -1)],
        "b" * wanted + "f" * wanted,
    )
    for port, name in enumerate(result.bits):
        assert np.array_equal(outputs[wanted + port], result.llrs[name].ravel())
        word = link.code(name).encode(sent[name])
        assert np.mean((result.llrs[name] < 0) != word) < 0.2
    counts = [status["unsatisfied"] for status in messages["status"]]
    assert counts == list(sum(result.unsatisfied.values()))


def copy_of(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize(
    "make",
    [
        lambda: multiuser.Code(TREE.with_punctured([3])),
        lambda: regular_code(128).with_shortened("3-9").sending([*range(10, 120), 20]),
        lambda: multiuser.Code.root(200),
        lambda: multiuser.Link.load("idma-small").messages[0].code,
    ],
)
def test_a_code_can_be_pickled(make):
    code = make()
    bits = random_bits((3, code.k))
    assert np.array_equal(copy_of(code).encode(bits), code.encode(bits))
    assert copy_of(code.matrix) == copy_of(code).matrix == code.matrix


def test_a_result_can_be_pickled():
    result = regular_code(128).decode(np.linspace(-1, 3, 256).reshape(2, 128), soft=True)
    for field in ("bits", "decoded", "iterations", "llrs", "unsatisfied"):
        assert np.array_equal(getattr(copy_of(result), field), getattr(result, field))


def link_without_its_file():
    regular_code(128).matrix.save("h.alist")
    link = multiuser.Link.load("h.alist")
    regular_code(128, seed=2).matrix.save("h.alist")
    return link


@pytest.mark.parametrize(
    "make",
    [
        lambda: short_link("ic-hk", -1),
        lambda: multiuser.Link.load("idma-small"),
        lambda: multiuser.Link.for_code(regular_code(128).with_shortened([1])),
        link_without_its_file,
    ],
)
def test_a_link_can_be_pickled(make):
    link = make()
    sent = {one.name: random_bits((2, one.code.k)) for one in link.messages}
    assert np.array_equal(copy_of(link).transmit(sent), link.transmit(sent))
    assert copy_of(link).snr_db == link.snr_db


def test_an_accumulator_in_circulants_gives_the_posteriors_of_a_tree():
    """Shuffled rows hide the circulants, and so the order for staircases."""
    size, layers = 64, 3
    count = size * layers
    rows = [
        [r % layers * size + r // layers, *range(count + max(r - 1, 0), count + r + 1)]
        for r in range(count)
    ]
    random = np.random.default_rng(1)
    llrs = np.r_[random.uniform(4, 6, count), random.uniform(0.05, 0.1, count)]
    ordered, shuffled = (
        multiuser.Code(multiuser.Matrix(2 * count, own)).decode(llrs, soft=True).llrs
        for own in (rows, [rows[r] for r in random.permutation(count)])
    )
    assert ordered == pytest.approx(shuffled, abs=0.02)
