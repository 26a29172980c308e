# SPDX-License-Identifier: GPL-3.0-or-later
"""Shortening, 5G's rate matching and DVB-S2, in all the places where a code can go.

The table here is made up, in the shape of 5G's base graph 2. test_published_codes.py
has the tests on the real ones.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import dtv, multiuser
from gnuradio.multiuser.benchmark.scale import fec_seconds
from support import lone_user, random_bits, random_bytes, regular_code, run_block

RATES = "1/4 1/3 2/5 1/2 3/5 2/3 3/4 4/5 5/6 8/9".split()
DVB_S2 = [(rate, "short") for rate in RATES] + [(r, "normal") for r in [*RATES, "9/10"]]


@pytest.fixture
def table():
    random = np.random.default_rng(1)
    rows = [[0, 1, 2, 3, 4, 6, 7, 9, 10], [0, 3, 4, 5, 6, 8, 9, 10, 11]]
    rows += [[1, 2, 4, 5, 7, 8, 11, 12], [0, 1, 2, 3, 5, 6, 7, 8, 9, 12, 13]]
    for row in range(4, 42):
        rows.append([row % 2, *sorted(2 + random.choice(12, 3, False)), 10 + row])
    with open("graph.csv", "w") as file:
        for number, row in enumerate(rows):
            for column in row:
                print(number, column, *random.integers(0, 384, 8), sep=";", file=file)
    return Path("graph.csv").resolve()


def llrs_of(words, snr_db, seed=1):
    sigma = (2 * 10 ** (snr_db / 10)) ** -0.5
    return 2 / sigma**2 * np.random.default_rng(seed).normal(1.0 - 2.0 * words, sigma)


def test_shortening(command):
    link = lone_user(None, code={"lambda": {3: 1}, "rho": {6: 1}}, length=1024)
    Path("regular.yml").write_text(link.to_yaml())
    key = "transmitters.tx1.messages.m1.code.shortened"
    shorter = multiuser.Link.load("regular.yml", {key: "0-111"})
    code, whole = shorter.code("m1"), link.code("m1")
    assert (code.k, code.length, shorter.length) == (400, 912, 912)
    assert multiuser.Link.parse(shorter.to_yaml()).code("m1").k == 400
    bits = random_bits((20, 400))
    padded = np.pad(bits, ((0, 0), (112, 0)))
    assert np.array_equal(code.encode(bits), whole.encode(padded)[:, 112:])
    assert np.array_equal(code.decode(llrs_of(code.encode(bits), -0.5)).bits, bits)
    words = ("sim", "regular.yml", f"--set={key}=0-111", "--frames=3", "--json")
    assert command(*words).json["points"][0]["messages"]["rx1/m1"]["bits"] == 1200
    easier, harder = (multiuser.threshold(one) for one in (shorter, link))
    assert easier.limit_snr_db < easier.threshold_snr_db < harder.threshold_snr_db - 0.3


def test_a_plain_code_sends_the_same_bits():
    code = regular_code(128).with_shortened("3-9").sending([*range(127, 11, -1), 20, 20])
    bits = random_bits((30, code.k))
    assert np.array_equal(code.as_plain().encode(bits), code.encode(bits))
    assert np.array_equal(code.decode(llrs_of(code.encode(bits), 6)).bits, bits)


@pytest.mark.parametrize("k, lifting", [(40, 7), (192, 32), (600, 72), (3840, 384)])
def test_5g_chooses_the_lifting_size(table, k, lifting):
    code = multiuser.Code.nr(table, k, 3 * k)
    assert (code.k, code.length, code.matrix.lifting) == (k, 3 * k, lifting)
    assert code.shortened_columns == list(range(k, 10 * lifting))


def test_retransmissions_add_up(table):
    first, second = (multiuser.Code.nr(table, 600, 800, rv=rv) for rv in (0, 2))
    bits = random_bits((20, 600))
    heard = [llrs_of(c.encode(bits), -2, seed) for seed, c in enumerate((first, second))]
    assert not first.decode(heard[0]).decoded.any()
    result = first.mother().decode(first.dematch(heard[0]) + second.dematch(heard[1]))
    assert result.decoded.all() and np.array_equal(result.bits, bits)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"k": 3841}, "1 to 3840"),
        ({"rv": 4}, "0, 1, 2 or 3"),
        ({"bits_per_symbol": 7}, "whole number of symbols"),
        ({"lifting": 100}, "none of 5G's"),
        ({"buffer": 10}, "no parity bit"),
    ],
)
def test_what_5g_does_not_have(table, settings, words):
    with pytest.raises(multiuser.InputError, match=words):
        multiuser.Code.nr(table, **{"k": 600, "length": 1200} | settings)


@pytest.mark.parametrize("rate, frame", DVB_S2)
def test_dvb_s2_equals_gr_dtv(rate, frame):
    code = multiuser.Code.dvb_s2(rate, frame)
    encoder = dtv.dvb_ldpc_bb(
        dtv.STANDARD_DVBS2,
        getattr(dtv, f"FECFRAME_{frame.upper()}"),
        getattr(dtv, "C" + rate.replace("/", "_")),
        dtv.MOD_OTHER,
    )
    bits = random_bits(code.k)
    (word,), _ = run_block(encoder, [bits], "b")
    assert np.array_equal(code.encode(bits), word)
    llrs = llrs_of(word, 10 * np.log10(code.rate) + 1 + 4.5 * code.rate**2 + 0.5)
    assert ((llrs < 0) != word).sum() > 20
    assert np.array_equal(code.decode(llrs).bits, bits)


@pytest.mark.parametrize("rule", ["sum-product", "fast"])
def test_dvb_s2_needs_fewer_iterations_than_with_its_rows_in_any_order(rule):
    """Shuffled rows hide the staircase, which leaves plain layered decoding."""
    code = multiuser.Code.dvb_s2("1/4", "short")
    order = np.random.default_rng(1).permutation(code.matrix.rows)
    plain = multiuser.Code(multiuser.Matrix(code.n, [code.matrix.row(r) for r in order]))
    bits = random_bits((8, code.k))
    llrs = llrs_of(code.encode(bits), -6)
    ours, theirs = (one.decode(llrs, rule=rule) for one in (code, plain))
    assert np.array_equal(ours.bits, bits) and theirs.decoded.all()
    assert ours.iterations.sum() < 0.8 * theirs.iterations.sum()
    alone = [code.decode(frame, rule=rule).iterations for frame in llrs]
    assert alone == list(ours.iterations)


def test_dvb_s2_lists_its_rates():
    with pytest.raises(multiuser.InputError, match="no rate .9/10. in short.*8/9"):
        multiuser.Code.dvb_s2("9/10", "short")


@pytest.fixture(params=["5G", "DVB-S2"])
def shared_link(request, table):
    """Two QPSK users of one standard code each, who are decoded jointly."""
    if request.param == "5G":
        length, code = 1000, {"nr": str(table), "k": 700}
    else:
        length, code = 8100, {"dvb_s2": "1/3", "frame": "short"}
    own = {"modulation": "qpsk", "code": code}
    link = {
        "length": length,
        "channel": {"fading": "fast", "snr_db": 5},
        "transmitters": {f"tx{n}": {"messages": {f"w{n}": own}} for n in (1, 2)},
    }
    Path("link.yml").write_text(json.dumps(link))
    return multiuser.Link.load("link.yml")


def test_standard_codes_share_a_channel_near_their_threshold(shared_link):
    found = multiuser.threshold(multiuser.Link.parse(shared_link.to_yaml()))
    assert found.limit_snr_db < found.threshold_snr_db < found.limit_snr_db + 3
    snrs_db = [found.threshold_snr_db - 0.7, found.threshold_snr_db + 1.7]
    result = multiuser.simulate(shared_link, snrs_db, frames=32)
    below, above = result.column("fer")
    assert below > 0.8 and above == 0


def test_standard_codes_go_on_the_air(command, shared_link):
    Path("in").write_bytes(random_bytes(700))
    for words in (
        "tx link.yml --transmitter tx1 --in in --sink file:sent.cf32",
        "air link.yml --transmitter tx1 --snr 12 --source file:sent.cf32 "
        "--sink file:heard.cf32",
    ):
        assert command(*words.split()).status == 0
    command(*"rx link.yml --source file:heard.cf32 --out one two".split())
    assert Path("one").read_bytes() == random_bytes(700)


def test_standard_codes_work_in_gr_fec(shared_link):
    code = shared_link.code("w1")
    pair = multiuser.fec_encoder(code), multiuser.fec_decoder(code, 0.8)
    noise = np.random.default_rng(1).normal(0, 0.8, 9973).astype(np.float32)
    assert fec_seconds(*pair, random_bits(4 * code.k), noise)[1] == 0


def test_a_bare_table_serves_only_the_lifting_sizes_that_its_shifts_are_for(table):
    whole = np.loadtxt(table, int, delimiter=";")
    np.savetxt("z104.txt", np.c_[whole[:, :2], whole[:, 2 + 6] % 104], "%d")
    for size in (104, 52):
        bare, right = (
            multiuser.Code.nr(one, 10 * size, 30 * size, lifting=size)
            for one in ("z104.txt", table)
        )
        assert bare.matrix == right.matrix
    for k, told in ((2080, {}), (2080, {"shift_set": 6}), (960, {})):
        with pytest.raises(multiuser.InputError, match="for the lifting size 104"):
            multiuser.Code.nr("z104.txt", k, 3 * k, **told)
