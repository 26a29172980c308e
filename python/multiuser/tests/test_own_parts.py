# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel, a detector and a turbo loop of the user's own."""

import runpy

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import InputError, Link, simulate
from pytest import approx
from scipy import special
from support import ROOT, random_bits, regular_code, users


def example(name):
    path = ROOT / "examples" / name
    assert len(path.read_text().splitlines()) < 40
    return runpy.run_path(path)


def awgn(link, symbols, receiver, snr_db, random):
    noise = random.normal(size=(2, *symbols.shape[1:])) * 10 ** (-snr_db / 20) / 2**0.5
    return symbols[0] + noise[0] + 1j * noise[1], np.ones(1)


def uncoded():
    return Link.parse("length: 512\ntransmitters: {tx1: {messages: {m1: {code: none}}}}")


def test_an_own_channel_has_its_closed_form_for_any_jobs():
    one, three = (
        simulate(uncoded(), 3, channel=awgn, frames=1000, jobs=jobs).points[0]
        for jobs in (1, 3)
    )
    assert one.ber == three.ber == approx(special.erfc(10**0.15) / 2, rel=0.03)
    (point,) = simulate(uncoded(), 7, channel=awgn, errors=25).points
    assert point.frame_errors == 25 < point.frames


def test_the_example_channel_distorts():
    own = example("own_channel.py")
    link = Link.load("noma", {"length": 2048})
    linear = simulate(link, 19, frames=40).points[0]
    distorted = simulate(link, 19, frames=40, channel=own["amplified"]).points[0]
    assert linear.frame_errors < 4 < distorted.frame_errors


def test_the_example_detector_counts_as_the_built_in_one():
    own = example("own_detector.py")
    ours, theirs = (
        simulate("ic-sud-half-2k", 0.1, frames=60, detector=detector).points[0]
        for detector in (None, own["two_users"])
    )
    assert 10 < ours.frame_errors < 50
    assert theirs.frame_errors == approx(ours.frame_errors, abs=2)


def test_a_detector_of_qam_gets_and_gives_bits_by_symbol():
    link = users(1, "16qam", 2, length=512)
    points = np.array(link.messages[0].modulation.points)
    bits = np.arange(16)[:, None] >> np.arange(3, -1, -1) & 1

    def demapper(link, samples, gains, receiver, noise_variance, message, priors):
        distances = abs(samples[..., None] - gains[0, ..., None] * points) ** 2
        metrics = -distances / noise_variance[..., None] - priors[message] @ bits.T
        ones, zeros = (
            np.exp(metrics - metrics.max(-1)[..., None]) @ b for b in (bits, 1 - bits)
        )
        return np.log(zeros + 1e-30) - np.log(ones + 1e-30) - priors[message]

    ours, theirs = (
        simulate(link, 7.8, frames=60, detector=one).points[0] for one in (None, demapper)
    )
    assert 10 < ours.frame_errors < 50
    assert theirs.frame_errors == approx(ours.frame_errors, abs=4)


def test_an_error_names_its_place_and_keeps_the_counts():
    calls = []

    def failing(*given):
        calls.append(given)
        return awgn(*given) if len(calls) < 4 else 1 / 0

    with pytest.raises(
        InputError, match=r"channel of rx1 at 4 dB: .*parts.py:\d+"
    ) as error:
        simulate(uncoded(), [3, 4], channel=failing, frames=128)
    assert isinstance(error.value.__cause__, ZeroDivisionError)
    assert list(error.value.curve.column("frames")) == [128, 64]


@pytest.mark.parametrize(
    "part, words",
    [
        ({"channel": lambda link, x, *_: x[0]}, "the samples and the gains, as a tuple"),
        (
            {"channel": lambda link, x, *_: (x[0, :3], np.ones(1))},
            "but 64 frames were sent",
        ),
        ({"channel": lambda link, x, *_: (x[0, :, :9], np.ones(1))}, "512"),
        ({"channel": lambda link, x, *_: (x[0], np.ones(5))}, "the gains"),
        ({"channel": lambda link, x, *_: (x[0] * np.nan, np.ones(1))}, "NaN"),
        ({"channel": lambda x: x}, "positional argument"),
        ({"channel": "awgn"}, "must be a function"),
        ({"detector": lambda link, y, *_: y.real}, r"shape \(\d+, 512, 1\), not"),
        ({"detector": lambda link, y, *_: y[..., None]}, "real LLRs"),
        ({"detector": lambda link, y, *_: y.real[..., None] * np.nan}, "hold NaN"),
    ],
)
def test_bad_parts(part, words):
    with pytest.raises(InputError, match=words):
        simulate(uncoded(), frames=5, jobs=2, **part)


def test_decode_takes_constant_gains_and_an_snr_for_each_frame():
    link = users(3, "bpsk", 0.25, fading="none", detector="exact")
    sent = {m.name: random_bits((4, m.code.k), n) for n, m in enumerate(link.messages)}
    gains, snrs_db = np.array([1, 0.7j, -0.5]), np.array([6, 9, -20, 12])
    noise = np.random.default_rng(1).normal(size=(4, 1024, 2)) @ [1, 1j] / 2**0.5
    samples = np.tensordot(gains, link.transmit(sent), 1)
    samples += noise * 10 ** (-snrs_db[:, None] / 20)
    result = link.decode(samples, gains, "rx1", snrs_db)
    assert list((result.bits["w3"] == sent["w3"]).all(-1)) == [True, True, False, True]
    with pytest.raises(InputError, match="SNR"):
        link.decode(samples, gains, "rx1", [1, 2])


def test_a_decoder_resumes_where_it_stopped():
    code = regular_code(1024)
    words = code.encode(random_bits((20, code.k)))
    llrs = 2 * np.random.default_rng(1).normal(1.0 - 2 * words, 0.8) / 0.8**2
    decoder = multiuser.Decoder(code)
    whole = decoder.decode(llrs, 6)
    first = decoder.decode(llrs, 3)
    rest = decoder.resume(llrs, 3)
    assert rest.llrs == approx(whole.llrs, abs=0.02)
    assert first.unsatisfied.sum() > 2 * rest.unsatisfied.sum()
    with pytest.raises(InputError, match="shape"):
        decoder.resume(llrs[:3])


def test_a_turbo_loop_decodes_two_users():
    own = example("own_detector.py")
    link = Link.load("ic-sud-half-2k")
    sent = {m.name: random_bits((4, m.code.k), n) for n, m in enumerate(link.messages)}
    samples, gains = link.propagate(link.transmit(sent), "rx1", 1)
    priors = {name: np.zeros((4, link.length, 1)) for name in sent}
    decoders = {m.name: multiuser.Decoder(m.code) for m in link.messages}
    for turn in range(40):
        for name, decoder in decoders.items():
            llrs = own["two_users"](
                link, samples, gains, "rx1", 10**-0.1, name, priors
            )[..., 0]
            result = (decoder.resume if turn else decoder.decode)(llrs)
            priors[name] = (result.llrs - llrs)[..., None]
    assert (result.bits == sent[name]).all()


def test_a_sliding_window_refuses_an_own_detector():
    with pytest.raises(InputError, match="takes whole frames"):
        simulate("idma-small", frames=1, detector=print)


def test_an_own_channel_sees_the_swept_link():
    def plain(link, symbols, receiver, snr_db, random):
        return link.propagate(symbols, receiver, snr_db, random.integers(2**62))

    sweep = {"channel.fading": ["none", "fast"]}
    ber = simulate(uncoded(), 10, channel=plain, sweep=sweep, frames=400).column("ber")
    assert ber == approx([0, 2.327e-2], abs=1e-3)
