# SPDX-License-Identifier: GPL-3.0-or-later
"""Root codes, codes for maximum-likelihood decoding, and the test of diversity."""

import itertools

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Code, InputError, Link, Matrix
from hypothesis import given
from hypothesis import strategies as st
from support import random_bits


def all_codewords(matrix):
    code = Code(matrix)
    messages = np.array(list(itertools.product([0, 1], repeat=code.k)))[1:]
    return code.encode(messages)


@pytest.mark.parametrize(
    "preset, length",
    [
        ("root-36", 200),
        ("root-36", 2000),
        ("root-36", 404),
        ("root-irregular", 2000),
        ("root-third", 2016),
        ("root-third", 945),
    ],
)
def test_any_one_block_gives_all_the_information(preset, length):
    link = Link.load(preset, {"length": length})
    code = link.code("m1")
    assert code.k * link.blocks == length
    bits = random_bits((5, code.k))
    symbols = link.transmit({"m1": bits})
    assert not (code.encode(bits) @ code.matrix.to_dense().T % 2).any()
    for block in range(link.blocks):
        gains = np.broadcast_to(
            np.arange(length) * link.blocks // length == block, symbols.shape
        )
        found = link.decode((gains * symbols)[0], gains, "rx1", snr_db=30)
        assert (found.bits["m1"] == bits).all()


def test_the_regular_code_is_3_6():
    matrix = Link.load("root-36").code("m1").matrix.to_dense()
    assert set(matrix.sum(0)) == {3} and set(matrix.sum(1)) == {6}


def test_only_root_codes_gain_two_decades_in_10_db():
    plain = {"transmitters.tx1.messages.m1.code": {"lambda": {3: 1}, "rho": {6: 1}}}
    ratios = []
    for overrides in ({}, plain):
        link = Link.load("root-36", {"length": 200} | overrides)
        low, high = multiuser.simulate(link, [12, 22], errors=40).column("fer")
        ratios.append(low / high)
    assert ratios[0] > 55 and ratios[1] < 25


@given(st.integers(0, 2**32), st.sampled_from([2, 3, 4]))
def test_maximum_likelihood_diversity_agrees_with_enumeration(seed, blocks):
    matrix = Matrix.from_dense(np.random.default_rng(seed).random((8, 12)) < 0.4)
    words = all_codewords(matrix).reshape(-1, blocks, 12 // blocks)
    found = matrix.diversity(blocks)
    assert found.maximum_likelihood == words.any(axis=2).sum(axis=1).min()
    assert found.iterative <= found.maximum_likelihood
    assert found.maximum_likelihood <= multiuser.singleton_bound(
        Code(matrix).rate, blocks
    )


@pytest.mark.parametrize("weight, k", [(1, 14), (2, 13), (3, 6)])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_block_weights_agree_with_enumeration(weight, k, seed):
    matrix = Matrix.full_diversity(28, weight, seed)
    assert Code(matrix).k in (k, k + (weight == 3))
    least = all_codewords(matrix).reshape(-1, 2, 14).sum(axis=2).min()
    assert least >= weight and (least == weight or weight == 3)


@pytest.mark.parametrize(
    "source, blocks, ml, iterative",
    [
        ("--root 2", 2, True, True),
        ("--root 3", 3, True, True),
        ("--root 2 --lambda 2:0.3,3:0.4,6:0.3", 2, True, True),
        ("--block-weight 1", 2, True, False),
        ("--block-weight 3", 2, True, False),
        ("--lambda 4 --rate 0.5", 2, False, False),
    ],
)
def test_code_info_tells_full_diversity(command, source, blocks, ml, iterative):
    made = command(
        "code", "make", *source.split(), "--length", 360, "-o", "m.alist", "--json"
    ).json
    facts = command("code", "info", "m.alist", "--blocks", blocks, "--json").json
    assert (facts["full_diversity_ml"], facts["full_diversity_iterative"]) == (
        ml,
        iterative,
    )
    assert not iterative or facts["protected_columns"] == made["information_columns"]


def test_a_root_code_is_the_same_by_every_route():
    link = Link.load("root-irregular")
    assert Link.parse(link.to_yaml()).code("m1").matrix == link.code("m1").matrix
    assert Code.root(2000).matrix == Link.load("root-36").code("m1").matrix


@pytest.mark.parametrize(
    "overrides, words",
    [
        ({"length": 2002}, "a multiple of 4"),
        ({"length": 8}, "needs more than length 8"),
        ({"transmitters.tx1.messages.m1.rate": 0.4}, "has rate 1/2, not 0.4"),
        (
            {"transmitters.tx1.messages.m1.code.root": {"blocks": 3, "lambda": {2: 1}}},
            "need degree 3",
        ),
        ({"transmitters.tx1.messages.m1.code.lambda": {3: 1}}, "go inside it"),
        ({"channel.blocks": 0}, "blocks must be"),
        ({"channel.fading": "block-erasure"}, "erasure_probability"),
    ],
)
def test_refusals(overrides, words):
    with pytest.raises(InputError, match=words):
        Link.load("root-36", overrides)


def test_the_path_in_the_code_of_block_weight_2_can_be_peeled():
    found = Matrix.full_diversity(360, 2).diversity(2)
    assert found.iterative == 2 and list(found.protected_columns[:180]) == [*range(180)]
