# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations, receive antennas and SIC: in link files, decoders and blocks."""

import itertools

import numpy as np
import pytest
from gnuradio import digital, multiuser
from gnuradio.multiuser import Constellation, InputError, Link, ReceiverModel, simulate
from pytest import approx
from scipy.special import erfc
from support import lone_user, random_bits, regular_code, run_block, short_link, users

EACH = "transmitters.*.messages.*."
LOPSIDED = [1 + 0.5j, -1 + 0.2j, 0.3 + 2j, 0.1 - 1j]


def changed(link, overrides):
    return Link.parse(link.to_yaml(), overrides)


def uncoded(modulation, fading="none", **receiver):
    return users(1, modulation, None, fading, 4096, "none", **receiver)


def q(x):
    return erfc(x / np.sqrt(2)) / 2


def ts_38_211(bits):
    """Sections 5.1.3 to 5.1.6."""
    s = 1 - 2 * np.array(bits, int)
    if len(s) == 2:
        return (s[0] + 1j * s[1]) / np.sqrt(2)
    if len(s) == 4:
        return (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / np.sqrt(10)
    if len(s) == 6:
        real, imag = (s[i] * (4 - s[2 + i] * (2 - s[4 + i])) for i in (0, 1))
        return (real + 1j * imag) / np.sqrt(42)
    real, imag = (s[i] * (8 - s[2 + i] * (4 - s[4 + i] * (2 - s[6 + i]))) for i in (0, 1))
    return (real + 1j * imag) / np.sqrt(170)


@pytest.mark.parametrize("name", ["qpsk", "16qam", "64qam", "256qam"])
def test_qam_is_sent_as_in_5g(name):
    labels = list(itertools.product([0, 1], repeat=Constellation(name).bits))
    link = users(1, name, None, length=len(labels), code="none")
    symbols = link.transmit({"w1": np.ravel(labels)})[0]
    assert symbols == approx([ts_38_211(label) for label in labels], abs=1e-6)
    assert Constellation(name).points == approx(symbols)


def test_8psk_has_gray_labels():
    points = Constellation("8psk").points
    around = np.argsort(np.angle(points))
    assert np.diff(np.angle(points[around])) == approx(np.pi / 4)
    assert {int(a ^ b).bit_count() for a, b in zip(around, np.roll(around, 1))} == {1}


def test_levels_send_each_part_of_the_code_on_one_level():
    link = changed(uncoded("16qam"), {EACH + "levels": [2, 0, 3, 1]})
    parts = random_bits((4, 4096))
    expected = ts_38_211(parts[[1, 3, 0, 2]])
    assert link.transmit({"w1": parts.ravel()})[0] == approx(expected, abs=1e-6)


def combined_rayleigh(ebn0, branches):
    """BPSK with maximum ratio combining; Proakis, Digital Communications, 14.4-15."""
    p = (1 - np.sqrt(ebn0 / (1 + ebn0))) / 2
    return p if branches == 1 else p**2 * (1 + 2 * (1 - p))


def gray_16qam(ebn0):
    x = np.sqrt(0.8 * ebn0)
    return (3 * q(x) + 2 * q(3 * x) - q(5 * x)) / 4


@pytest.mark.parametrize(
    "link, formula",
    [
        (uncoded("bpsk"), lambda ebn0: 1.25e-2),
        (uncoded("qpsk"), lambda ebn0: 1.25e-2),
        (uncoded("16qam"), gray_16qam),
        (uncoded("qpsk", "fast"), lambda ebn0: combined_rayleigh(ebn0, 1)),
        (uncoded("qpsk", "fast", antennas=2), lambda ebn0: combined_rayleigh(ebn0, 2)),
        (uncoded("16qam", antennas=3), lambda ebn0: gray_16qam(3 * ebn0)),
        (
            changed(uncoded("qpsk", "fast"), {"transmitters.tx1.antennas": 2}),
            lambda ebn0: combined_rayleigh(ebn0 / 2, 2),
        ),
    ],
)
def test_uncoded_errors_follow_their_closed_forms(link, formula):
    (point,) = simulate(link, 4 - multiuser.ebn0_offset_db(link), frames=300).points
    assert point.ber == approx(formula(10**0.4), rel=0.025)


@pytest.mark.parametrize(
    "preset, snr_db, overrides",
    [
        ("ic-hk", 7, {EACH + "modulation": "qpsk"}),
        ("bc-awgn", 9, {"transmitters.tx1.messages.y.modulation": "16qam"}),
        ("ic-alamouti", 9, {EACH + "modulation": "qpsk", "receivers.*.antennas": 2}),
        (
            "ic-alamouti",
            9,
            {EACH + "modulation": "qpsk", "receivers.*.detector": "combiner"},
        ),
        (
            "ic-slow-flexible",
            30,
            {EACH + "modulation": "qpsk", "receivers.*.antennas": 2},
        ),
        ("mac", 10, {EACH + "modulation": {"points": LOPSIDED}}),
        ("mac", 8, {EACH + "modulation": "256qam", "receivers.*.antennas": 8}),
        ("mac", 10, {EACH + "modulation": "8psk", "transmitters.*.scramble": True}),
        ("mac", 8, {EACH + "modulation": "qpsk", EACH + "inner": {"repeat": 2}}),
    ],
)
def test_modulations_go_with_other_features(preset, snr_db, overrides):
    link = short_link(preset, snr_db, **overrides)
    assert Link.parse(link.to_yaml()).to_yaml() == link.to_yaml()
    assert list(simulate(link, [snr_db, -20], frames=6).column("fer")) == [0, 1]


@pytest.mark.parametrize("antennas", [1, 2])
def test_qpsk_goes_through_the_sliding_window(antennas):
    changes = {EACH + "modulation": "qpsk", "receivers.*.antennas": antennas}
    link = Link.load("idma-small", changes)
    assert list(simulate(link, [12, -9], frames=2).column("fer")) == [0, 1]


def test_a_root_code_keeps_its_diversity_with_qam():
    erasures = {"channel.fading": "block-erasure", "channel.erasure_probability": 0.3}
    link = Link.load("root-36", {EACH + "modulation": "16qam", "length": 256} | erasures)
    assert simulate(link, 30, frames=2000).points[0].fer == approx(0.3**2, rel=0.2)


def test_the_mmse_detector_takes_over_beyond_8_bits():
    def detector(count, modulation):
        return users(count, modulation, 1, antennas=2).receivers[0].detector

    assert [detector(2, "16qam"), detector(4, "qpsk")] == ["exact"] * 2
    assert [detector(2, "64qam"), detector(5, "qpsk")] == ["mmse"] * 2


def test_eight_antennas_separate_twelve_users():
    link = users(12, "qpsk", 1, antennas=8)
    assert list(simulate(link, [-3, -9], frames=4).column("fer")) == [0, 1]


def test_sic_needs_the_strong_user_first_and_joint_decoding_does_not():
    def fer(order, schedule):
        link = users(2, "qpsk", 1, decodes=order, schedule=schedule, iterations=30)
        link = changed(link, {"channel.gains_db": {"rx1": {"tx1": 0, "tx2": 6}}})
        return simulate(link, 4, frames=10).points[0].fer

    assert fer(["w2", "w1"], "successive") == fer(["w1", "w2"], "joint") == 0
    assert fer(["w1", "w2"], "successive") == 1


def test_arrays_get_an_axis_for_the_receive_antennas():
    link = users(3, "qpsk", 1, antennas=2)
    sent = {m.name: random_bits((5, m.code.k), m.transmitter) for m in link.messages}
    symbols = link.transmit(sent)
    samples, gains = link.propagate(symbols, "rx1", 6)
    assert (samples.shape, gains.shape) == ((2, 5, 1024), (2, 3, 5, 1024))
    noise = samples - (gains * symbols).sum(1)
    values = np.r_[noise.reshape(2, -1) * 10**0.3, gains.reshape(6, -1)]
    assert np.cov(values) == approx(np.eye(8), abs=0.06)
    decoded = link.decode(samples, gains, "rx1", 6).bits
    assert all((decoded[name] == bits).all() for name, bits in sent.items())
    for wrong in ((samples[0], gains), (samples, gains[0]), (samples, gains[:, :2])):
        with pytest.raises(InputError, match="ax[ie]s"):
            link.decode(*wrong, "rx1")


@pytest.mark.parametrize(
    "theirs",
    [
        digital.constellation_16qam(),
        digital.constellation_8psk().base(),
        digital.constellation_calcdist([1, 1j, -1, -1j], [0, 1, 3, 2], 4, 1),
    ],
)
def test_gr_digital_constellations_keep_their_labels(theirs):
    labels = np.arange(theirs.arity(), dtype=np.uint8)
    indices = theirs.pre_diff_code() if theirs.apply_pre_diff_code() else labels
    mapper = digital.chunks_to_symbols_bc(theirs.points())
    (expected,), _ = run_block(mapper, [np.array(indices, np.uint8)], "c")
    expected /= np.sqrt(np.mean(abs(expected) ** 2))
    bits = np.unpackbits(labels[:, None], 1)[:, -theirs.bits_per_symbol() :].ravel()
    (symbols,), _ = run_block(
        multiuser.superposition_encoder([1], [], [theirs]), [bits], "c"
    )
    assert symbols == approx(expected, abs=1e-6)
    link = changed(users(1, "qpsk", 1), {EACH + "modulation": theirs})
    assert link.messages[0].modulation.points == approx(expected, abs=1e-6)


@pytest.mark.parametrize("order", [[], [1, 0]])
def test_the_parts_carry_two_constellations_to_two_antennas(order):
    modulations, powers = ["16qam", LOPSIDED], [0.2, 1]
    codes = [regular_code(2048), regular_code(1024)]
    sent = [random_bits((3, code.k)) for code in codes]
    coded = [code.encode(bits).ravel() for code, bits in zip(codes, sent)]
    encoder = multiuser.superposition_encoder(powers, [], modulations)
    (symbols,), _ = run_block(encoder, coded, "c", 333)
    channel = multiuser.fading_channel([[0]], 16, frame_length=512, receive_antennas=[2])
    heard, _ = run_block(channel, [symbols], "cccc")
    model = ReceiverModel(codes, [0, 0], powers).with_modulations(modulations)
    model = model.with_receive_antennas(2).with_succession(order)
    decoded, _ = run_block(multiuser.joint_decoder(model, 16), heard, "bb")
    assert all((got == bits.ravel()).all() for got, bits in zip(decoded, sent))


def test_the_demo_wires_receivers_with_different_antennas(command):
    changes = {EACH + "modulation": "qpsk", "receivers.rx1.antennas": 3}
    with open("l.yml", "w") as file:
        file.write(short_link("ic-sud-half-2k", 4, **changes).to_yaml())
    assert command("demo", "--link", "l.yml").status == 0


@pytest.mark.parametrize(
    "message, receiver, cause",
    [
        ("modulation: 32qam", "", 'no modulation "32qam"'),
        ("modulation: {points: [[1, 0], [0, 1], [-1, 0]]}", "", "points, not 3"),
        ("modulation: {points: [[1, 0], [1, 0]]}", "", "coincide"),
        ("modulation: {points: [[0, 0], [0, 0]]}", "", "coincide"),
        ("modulation: {points: [1, -1]}", "", "two parts"),
        ("modulation: qpsk, levels: [0, 0]", "", "in some order"),
        ("modulation: qpsk, rate: 2.5", "", "rate"),
        ("modulation: 8psk, code: {file: h.qc}", "", "8 bits"),
        ("modulation: qpsk, code: none, rate: 1", "", "has the rate 2"),
        ("", "antennas: 9", "1 to 8"),
        ("", "schedule: successive, decodes: flexible", "its order"),
    ],
)
def test_bad_input_is_named_with_its_place(command, message, receiver, cause):
    with open("h.qc", "w") as file:
        file.write("2 1 4\n0 1\n")
    with open("l.yml", "w") as file:
        file.write("transmitters: {t: {messages: {m: {%s}}}}\n" % message)
        file.write("receivers: {r: {%s}}\n" % receiver)
    command("sim", "l.yml").assert_refused(f"l.yml:{2 if receiver else 1}", cause)


def test_the_parts_refuse_bad_input():
    model = ReceiverModel([regular_code(1024)], [0], [1])
    for action, cause in (
        (lambda: model.with_modulations(["8psk"]), "no whole number of symbols"),
        (lambda: model.with_succession([0, 0]), "an order of the decoded"),
        (lambda: multiuser.joint_decoder(model.with_receive_antennas(0)), "1 to 8"),
        (lambda: multiuser.superposition_encoder([1, 1], [], ["qpsk"]), "2 powers"),
        (lambda: Constellation({}), "a modulation is a name"),
        (lambda: Constellation([1, np.nan]), "finite"),
    ):
        with pytest.raises(InputError, match=cause):
            action()


def test_an_uncoded_message_is_never_called_decoded():
    link = lone_user(None, code="none", snr_db=-15)
    bits = random_bits((3, link.length))
    result = link.decode(*link.propagate(link.transmit({"m1": bits}), "rx1"), "rx1")
    assert (result.bits["m1"] != bits).mean() > 0.3 and not result.decoded.any()
