# SPDX-License-Identifier: GPL-3.0-or-later
import threading

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Code, InputError, Matrix
from support import HAMMING, random_bits, regular_code, short_link


@pytest.mark.parametrize("shape", [(), (1,), (0,), (2, 19)])
@pytest.mark.parametrize("construction", ["quasi-cyclic", "peg"])
def test_frames_lie_along_the_last_axis(shape, construction):
    code = regular_code(512, construction=construction)
    bits = random_bits((*shape, code.k))
    words = code.encode(bits)
    assert words.shape == (*shape, 512)
    assert not (words @ code.matrix.to_dense().T % 2).any()

    llrs = 3.0 - 6.0 * words
    llrs[..., ::50] *= -1
    result = code.decode(llrs)
    assert np.array_equal(result.bits, bits)
    assert np.shape(result.decoded) == shape and np.all(result.decoded)


def test_punctured_and_erased_bits_are_recovered():
    code = Code(regular_code(512).matrix.with_punctured("0-99"))
    bits = random_bits(code.k)
    assert np.array_equal(code.encode(bits), code.encode(bits, punctured=False)[100:])
    llrs = np.where(code.encode(bits), -np.inf, np.inf)
    llrs[200:240] = np.nan
    assert np.array_equal(code.decode(llrs).bits, bits)


@pytest.mark.parametrize("columns", ["5-6", [6, 5], range(5, 7), np.arange(7) > 4])
def test_ways_to_name_columns(columns):
    assert Matrix.from_dense(HAMMING).with_punctured(columns).punctured == [5, 6]


def test_no_information_is_not_taken_for_the_zero_word():
    result = regular_code(512).decode(np.zeros(512), iterations=5)
    assert (result.decoded, result.iterations) == (False, 5)


@pytest.mark.parametrize("preset", ["ic-hk", "bc-rayleigh", "mac"])
def test_a_link_from_bits_to_bits(preset):
    link = short_link(preset)
    sent = {
        message.name: random_bits((3, message.code.k), seed)
        for seed, message in enumerate(link.messages)
    }
    symbols = link.transmit(sent)
    expected = np.zeros_like(symbols)
    for message in link.messages:
        expected[message.transmitter] += np.sqrt(message.power) * (
            1 - 2.0 * message.code.encode(sent[message.name])
        )
    assert np.allclose(symbols, expected, atol=1e-6)

    for receiver in link.receivers:
        samples, gains = link.propagate(symbols, receiver.name)
        assert np.var(samples - (gains * symbols).sum(0)) == pytest.approx(
            10**-0.8, 0.1
        )
        result = link.decode(samples, gains, receiver.name)
        assert list(result.bits) == [
            link.messages[index].name for index in receiver.wants
        ]
        assert all(np.array_equal(bits, sent[name]) for name, bits in result.bits.items())


def test_wrong_arrays_are_refused():
    code = Code(Matrix.from_dense(HAMMING))
    link = short_link("mac")
    frame = np.zeros(1024)
    for words, call in {
        "must be 4 long": lambda: code.encode([0, 1]),
        "must be 0 or 1": lambda: code.encode([0, 1, 0.5, 256]),
        "in a dense array": lambda: code.encode("0101"),
        "wraps around": lambda: code.decode(1 - 2 * code.encode([1, 0, 1, 0])),
        "whole numbers from 0": lambda: code.matrix.with_punctured([-1]),
        "must be 7 long": lambda: code.decode(np.zeros((7, 2))),
        "rule must be": lambda: code.decode(np.zeros(7), rule="best"),
        "iterations must be": lambda: code.decode(np.zeros(7), iterations=0),
        "m2 are missing": lambda: link.transmit({"m1": np.zeros(512)}),
        "for the 2 transmitters": lambda: link.propagate(frame, "rx1"),
        "the receivers are rx1": lambda: link.decode(frame, [frame] * 2, "rx2"),
        "shape is .2, 1024.": lambda: link.decode([frame], [frame] * 2, "rx1"),
        "SNR must be": lambda: link.decode(frame, [frame] * 2, "rx1", np.nan),
    }.items():
        with pytest.raises(InputError, match=words):
            call()


@pytest.mark.parametrize(
    "long_call",
    [
        lambda: regular_code(20000, construction="peg"),
        lambda: regular_code(1024).decode(np.zeros((20, 1024)), 3000),
        lambda: multiuser.simulate(short_link("mac"), -9, frames=500, jobs=1),
    ],
    ids=["construction", "decode", "simulate"],
)
def test_long_calls_let_other_threads_run(long_call):
    # A call that kept the GIL would leave this thread a turn or two.
    worker = threading.Thread(target=long_call)
    worker.start()
    turns = 0
    while worker.is_alive():
        worker.join(0.001)
        turns += 1
    assert turns > 20
