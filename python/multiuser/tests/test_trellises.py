# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import InnerCode, InputError, Link, Trellis, benchmark
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import random_bits, run_block


def encode_by_definition(labels, bits, state=0):
    outputs = ""
    for bit in bits:
        outputs += labels[state][bit]
        state = (2 * state + bit) % len(labels)
    return [int(digit) for digit in outputs], state


@pytest.mark.parametrize(
    "name, density, distance",
    [
        ("ones-4-of-16", 0.25, 10),
        ("ones-3-of-16", 0.1875, 5),
        ("ones-12-of-16", 0.75, 10),
        ("ones-13-of-16", 0.8125, 5),
        ("mapper-1-of-4", 0.25, 2),
    ],
)
def test_the_papers_trellises_and_designs_of_their_size(command, name, density, distance):
    theirs = command("trellis", "info", name, "--json").json
    assert (theirs["density"], theirs["free_distance"]) == (density, distance)
    assert sum(term["probability"] for term in theirs["spectrum"]) == approx(1)

    size = f"--memory {theirs['states'].bit_length() - 1} --rate {theirs['input_bits']}/4"
    made = command(
        "trellis", "design", *size.split(), "--density", density, "-o", "t.yml"
    )
    ours = command("trellis", "info", "t.yml", "--json").json
    assert (made.status, ours["density"], ours["catastrophic"]) == (0, density, False)
    assert ours["free_distance"] >= distance


def test_a_design_finds_the_best_convolutional_distance():
    assert Trellis.design(memory=4, output_bits=2).distances().free_distance == 7


@given(st.lists(st.text("01", min_size=3, max_size=3), min_size=8, max_size=8))
def test_the_free_distance_is_the_least_between_any_two_paths(words):
    labels = [words[first : first + 2] for first in range(0, 8, 2)]
    least = np.inf
    for state, steps in itertools.product(range(4), range(3, 9)):
        inputs = list(itertools.product((0, 1), repeat=steps))
        outputs, ends = map(
            np.array, zip(*(encode_by_definition(labels, u, state) for u in inputs))
        )
        half = len(inputs) // 2
        distances = (outputs[:half, None] != outputs[half:]).sum(axis=2)
        least = min(least, distances[ends[:half, None] == ends[half:]].min())
    assert Trellis(labels).distances().free_distance == least


def test_a_catastrophic_code_gets_a_warning(command):
    Path("bad.yml").write_text("labels: [[00, 11], [11, 00]]")
    assert "catastrophic" in command("trellis", "info", "bad.yml").err
    assert command("trellis", "info", "ones-4-of-16").err == ""


def test_the_encoder_and_its_block_follow_the_definition():
    trellis = Trellis.load("ones-3-of-16")
    bits = random_bits(50)
    expected, _ = encode_by_definition(trellis.labels, bits)
    assert list(InnerCode(trellis, 200).encode(bits)) == expected

    code = InnerCode(trellis, 80, seed=3)
    (output,), _ = run_block(multiuser.nltc_encoder(code), [bits], "b")
    frames = np.append(bits, [0] * 10).reshape(3, 20)
    assert list(output) == list(code.encode(frames).ravel())


def test_stored_links_keep_their_interleaver():
    code = InnerCode(Trellis([["0", "1"]]), 10, seed=1)
    assert list(code.encode(np.eye(10)).argmax(axis=0)) == [0, 8, 9, 4, 2, 6, 7, 5, 1, 3]


@pytest.mark.skipif(not benchmark.itpp_peer, reason="built without IT++")
def test_bcjr_agrees_with_itpp():
    random = np.random.default_rng(1)
    llrs, priors = random.normal(0, 1.2, 2000), random.normal(0, 1, 500)
    theirs = benchmark.itpp_peer.log_map(benchmark.GENERATORS, 4, llrs, priors)
    ours = InnerCode(benchmark.convolutional_trellis(), 2000).decode(llrs, priors)
    assert ours == approx(theirs, abs=0.03)


@pytest.mark.parametrize(
    "memory, outputs", [(0, 2), (1, 2), (2, 3), (3, 5), (6, 4), (7, 2)]
)
def test_bcjr_gives_the_posteriors_of_all_paths(memory, outputs):
    random = np.random.default_rng(memory)
    labels = random.integers(0, 2, (1 << memory, 2, outputs)).astype(str)
    trellis = multiuser.Trellis([["".join(bits) for bits in pair] for pair in labels])
    code = multiuser.InnerCode(trellis, 11 * outputs)
    inputs = (np.arange(1 << 11)[:, None] >> np.arange(11) & 1).astype(np.uint8)
    llrs, priors = random.normal(0, 1.5, 11 * outputs), random.normal(0, 1, 11)
    paths = np.exp(-(code.encode(inputs) @ llrs) - inputs @ priors)
    exact = np.log(paths @ (1 - inputs) / (paths @ inputs)) - priors
    assert np.allclose(code.decode(llrs, priors), exact, atol=0.02)


def test_wild_llrs_spoil_only_their_surroundings():
    code = InnerCode(Trellis.load("ones-4-of-16"), 4000)
    bits = random_bits(1000)
    llrs = 5 - 10.0 * code.encode(bits)
    llrs[:4] = np.nan, np.inf, -np.inf, 1e30
    extrinsic = code.decode(llrs)
    assert np.isfinite(extrinsic).all() and ((extrinsic < 0) == bits)[20:].all()


@pytest.mark.parametrize("fading, snr_db", [("none", -2), ("fast", 0), ("block", 25)])
def test_a_trellis_works_on_gaussian_channels(fading, snr_db):
    link = Link.parse(
        f"""
        length: 4096
        transmitters:
          tx1: {{messages: {{a: {{rate: 0.125, code: &c {{lambda: {{2: 0.4, 3: 0.6}}}},
                                 inner: {{trellis: mapper-1-of-4}}}}}}}}
          tx2: {{messages: {{b: {{rate: 0.25, phase_deg: 60, code: *c}}}}}}
        channel: {{fading: {fading}}}
        """
    )
    assert list(multiuser.simulate(link, [snr_db, -15], frames=10).column("fer")) == [
        0,
        1,
    ]


@pytest.mark.parametrize(
    "text, words",
    [
        (
            "labels: [[00, 12]]",
            't.yml:1: state 0: a label is a string of 0 and 1, not "12"',
        ),
        ("labels: [[00, 11], [0, 1]]", "state 1: the label"),
        ("labels: [[0, 1], [0, 1], [1, 0]]", "1, 2, 4, 8, ... states, not 3"),
        ("labels: [[0, 1, 1]]", "2, 4, 8 or 16, not 3"),
        ("labels: [0, 1]", "a list for each state"),
        ("lables: [[0, 1]]", "labels"),
        ("format: 2", "newer"),
    ],
)
def test_bad_trellises_are_refused(command, text, words):
    Path("t.yml").write_text(text)
    command("trellis", "info", "t.yml").assert_refused(words)


@pytest.mark.parametrize(
    "count, memory, words",
    [(4, 1, "takes 3 at most"), (3, 5, "32768 states .* limits are 32768 branches")],
)
def test_a_product_trellis_has_limits(count, memory, words):
    message = {
        "code": {"lambda": {3: 1}, "rho": {6: 1}},
        "inner": {"trellis": {"labels": [["00", "11"]] * 2**memory}},
    }
    messages = {f"m{n}": message for n in range(count)}
    link = Link.parse("length: 512", {"transmitters": {"t": {"messages": messages}}})
    for action in (multiuser.simulate, multiuser.threshold):
        with pytest.raises(InputError, match=f"receiver rx1: .*{words}"):
            action(link)
