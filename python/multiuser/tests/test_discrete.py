# SPDX-License-Identifier: GPL-3.0-or-later
"""Discrete channels: their files, limits, thresholds, designs and blocks."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import multiuser
from gnuradio.multiuser import Link
from gnuradio.multiuser.papers import discrete_interference as paper
from pytest import approx
from support import random_bits, random_bytes, run_block, source_of, tag

CODE = {"lambda": {2: 0.4, 3: 0.4, 8: 0.2}}


def two_users(channel, first=None, second=None, **overrides):
    link = {
        "length": 4096,
        "transmitters": {
            "tx1": {"messages": {"u1": first}},
            "tx2": {"messages": {"u2": second}},
        },
        "channel": {"discrete": channel},
        "receivers": {"rx1": {"wants": "u1"}, "rx2": {"wants": "u2"}},
    }
    return Link.parse(yaml.dump(link), overrides)


def coded_pair(**overrides):
    shaped = {"rate": 0.0625, "code": CODE, "inner": {"trellis": "mapper-1-of-4"}}
    settings = {"channel.flip": 0.1} | overrides
    return two_users("or", {"rate": 0.125, "code": CODE}, shaped, **settings)


def lone_user(table, message, flip=0, length=4096):
    settings = {
        "transmitters": {"t": {"messages": {"m": message}}},
        "channel": {"discrete": {"rx1": table}, "flip": flip},
    }
    return Link.parse(f"length: {length}", settings)


def entropy(p):
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


@pytest.mark.parametrize(
    "channel, ones, rates",
    [
        ("or", (0.5, 0.5), (0.0677, 0.1887)),
        ("or", (0.5, 0.25), (0.1448, 0.1432)),
        ("or", (0.5, 0.1875), (0.1692, 0.1171)),
        ("or", (0.5, 0), (0.2585, 0)),
        ("and", (0.5, 0.5), (0.1048, 0.1887)),
        ("and", (0.5, 0.75), (0.1559, 0.1432)),
        ("and", (0.5, 0.8125), (0.1703, 0.1171)),
        ("two-sided", (0.5, 0.5), (0.0661, 0.1046)),
        ("two-sided", (0.5, 0.75), (0.0919, 0.0782)),
        ("two-sided", (0.75, 0.5), (0.0500, 0.1442)),
    ],
)
def test_the_papers_rate_limits(channel, ones, rates):
    link = two_users(channel, *({"ones": p} for p in ones))
    bits = multiuser.limits(link).information()
    assert (bits["rx1"]["u1"], bits["rx2"]["u2"]) == approx(rates, abs=1e-4)


def test_the_sum_capacity_is_given_only_where_it_is_known(command):
    result = command("limits", "dmic-and", "--json", "--plot", "regions.png").json
    assert result["sum_capacity"] == approx(0.3070, abs=1e-4)
    ones = result["densities"]["private"]["ones"]
    assert ones == approx({"u1": 0.475, "u2": 0.643}, abs=0.002)
    assert Path("regions.png").exists()
    assert multiuser.limits("dmic-or").sum_capacity is None
    assert "sum capacity is 0.3070" in command("limits", "dmic-and").out


def test_public_messages_and_nonlinear_codes_widen_the_region():
    found = multiuser.limits("dmic-or-public")
    weighted = {
        scheme: np.dot(
            list(found.best_densities(scheme, [1, 1.5]).rates.values()), [1, 1.5]
        )
        for scheme in ("linear", "private", "public", "outer")
    }
    assert weighted["outer"] > weighted["public"] > weighted["private"] + 0.01
    assert weighted["public"] > weighted["linear"] + 0.01


def test_the_z_channel_has_its_known_capacity():
    best = multiuser.limits(lone_user([[1, 0], [0.5, 0.5]], None)).best["link"]
    assert best.sum_rate == approx(np.log2(1.25), abs=1e-6)
    assert best.ones["m"] == approx(0.4, abs=0.001)


def test_a_trellis_carries_no_more_than_its_rate():
    link = lone_user([[1, 0], [0, 1]], {"inner": {"trellis": "ones-4-of-16"}})
    found = multiuser.limits(link)
    assert found.largest_sum_rate() == 0.25 and found.sum_capacity == approx(1)


def test_four_users_get_the_schemes_that_can_be_worked_out():
    users = range(4)
    settings = {
        "transmitters": {f"t{n}": {"messages": {f"m{n}": None}} for n in users},
        "receivers": {f"r{n}": {"wants": f"m{n}"} for n in users},
        "channel": {"discrete": {f"r{n}": [[1, 0]] + [[0, 1]] * 15 for n in users}},
    }
    found = multiuser.limits(Link.parse("format: 1", settings))
    assert found.density_schemes == ["link", "private", "outer"]
    assert found.best_densities("private").sum_rate == approx(1)


def test_an_snr_changes_the_flips_of_a_design_and_of_the_stability(command):
    link = lone_user([[1, 0], [0, 1]], None, 0.1)
    multiuser.design(link, 1, degrees=[2, 3, 12], asymptotic=True).save("l.yml")
    assert Link.load("l.yml").flip("rx1") == approx(0.5 - 0.4 * 10**0.05)
    usual, worse = (
        command("threshold", "l.yml", "--json", *more).json
        for more in ([], ["--snr", -20])
    )
    assert usual["threshold_flip"] == worse["threshold_flip"]
    assert usual["stable"] and not worse["stable"]


@pytest.mark.parametrize(
    "ones, length, words",
    [(0.0003, 4096, "no small trellis"), (0.25, 1023, "multiple of 2")],
)
def test_a_design_names_a_density_that_it_cannot_give(ones, length, words):
    link = lone_user([[1, 0], [0, 1]], {"ones": ones}, 0.2, length)
    with pytest.raises(multiuser.InputError, match=words):
        multiuser.design(link)


def test_a_density_counts_on_a_gaussian_channel_too():
    link = Link.parse("transmitters: {t: {messages: {m: {ones: 0.25}}}}")
    y = np.linspace(-8, 8, 4001)
    density = (
        0.75 * np.exp(-((y - 1) ** 2)) + 0.25 * np.exp(-((y + 1) ** 2))
    ) / np.pi**0.5
    exact = -density @ np.log2(density) * (y[1] - y[0]) - np.log2(np.pi * np.e) / 2
    assert multiuser.limits(link).information()["rx1"]["m"] == approx(exact, abs=5e-4)


@pytest.mark.parametrize("inner", [None, {"trellis": {"labels": [["0", "1"]]}}])
def test_the_regular_code_has_its_known_flip_threshold(inner):
    """Richardson and Urbanke give 0.084. An idle trellis must not change it."""
    message = {"code": {"lambda": {3: 1}, "rho": {6: 1}}} | (
        {"inner": inner} if inner else {}
    )
    found = multiuser.threshold(lone_user([[1, 0], [0, 1]], message, 0.08), "de")
    assert found.threshold_flip["rx1"] == approx(0.084, abs=0.001)
    assert entropy(found.limit_flip["rx1"]) == approx(0.5, abs=0.001)


def test_codes_beyond_a_channel_without_flips_have_no_threshold():
    message = {"code": {"lambda": {3: 1}, "rho": {6: 1}}}
    erasing = [[0.55, 0.45, 0], [0, 0.45, 0.55]]
    found = multiuser.threshold(lone_user(erasing, message))
    assert found.threshold_snr_db is None and found.limit_snr_db < 0


def test_the_papers_ensemble_its_threshold_and_condition_24():
    link = paper.second_user(paper.RATE_0397, 40_000, 100)
    found = multiuser.threshold(link)
    assert found.threshold_flip["rx2"] == approx(0.25, abs=0.005)
    channel = 2 * np.sqrt(0.25 * 0.75)
    expected = sum(
        term.probability * channel ** (term.zeros_to_ones + term.ones_to_zeros)
        for term in link.messages[0].inner.trellis.distances().spectrum
    )
    assert found.stability["rx2/u2"]["bhattacharyya"] == approx(expected, rel=0.01)
    low, high = multiuser.simulate(link, flip=[0.225, 0.265], frames=4).column("ber")
    assert low < 1e-3 and high > 0.05


def test_the_trellis_beats_the_mapper():
    trellis, mapper = (
        multiuser.simulate(paper.second_user(codes, 40_000, 20), flip=0.23, frames=32)
        .points[0]
        .ber
        for codes in (paper.OVER_TRELLIS, paper.OVER_MAPPER)
    )
    assert mapper > 1e-4 and trellis < mapper / 20


def test_a_design_makes_a_trellis_and_beats_the_paper():
    link = two_users("or", None, {"ones": 0.25}, length=1 << 16)
    found = multiuser.design(
        link, iterations=1000, degrees=[2, 3, 8, 20, 50], asymptotic=True
    )
    assert min(message.rate for message in found.link.messages) > 0.1293
    assert found.threshold.threshold_snr_db <= 0
    second = yaml.safe_load(found.link.to_yaml())["transmitters"]["tx2"]["messages"]["u2"]
    assert multiuser.Trellis(second["inner"]["trellis"]["labels"]).density == 0.25
    assert multiuser.simulate(found.link, 0.8, frames=4).points[0].fer == 0


def test_a_receiver_with_room_to_spare_gets_its_best_code_too():
    link = two_users("or", {"rate": 0.0625}, {"rate": 0.125})
    found = multiuser.design(link, degrees=[2, 3, 10]).threshold
    alone = lone_user([[1, 0], [0, 1]], {"rate": 0.125}, 0.25)
    best_db = multiuser.design(alone, degrees=[2, 3, 10]).threshold.threshold_snr_db
    assert found.receivers["rx2"] == approx(best_db, abs=0.03)
    assert found.receivers["rx2"] < found.receivers["rx1"] - 1


def test_uneven_checks_pay_over_the_papers_trellis():
    link = lone_user(
        [[1, 0], [0, 1]], {"inner": {"trellis": "ones-4-of-16"}}, 0.25, 1 << 16
    )
    even, free = (
        multiuser.design(link, degrees=[2, 3, 4], check_degrees=rule, asymptotic=True)
        .link.messages[0]
        .rate
        for rule in ("even", "auto")
    )
    assert free > 1.04 * even


@pytest.mark.parametrize("preset", paper.PRINTED_RATES)
def test_presets_have_the_papers_rates_or_more_and_they_fit(preset):
    link = Link.load(preset)
    rates = [message.rate for message in link.messages]
    assert np.all(np.array(rates) >= paper.PRINTED_RATES[preset])
    assert multiuser.limits(link).limit_snr_db < 0


@pytest.mark.parametrize("rule", ["or", "and", "xor"])
def test_han_kobayashi_with_four_trellises(rule):
    sparse = ["1000", "0100", "0010", "0001"]
    labels = (
        [word.translate({48: 49, 49: 48}) for word in sparse] if rule == "and" else sparse
    )
    message = {"rate": 1 / 32, "code": CODE, "inner": {"trellis": {"labels": [labels]}}}
    adder = [[1, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]]
    settings = {
        "transmitters": {
            f"tx{n}": {"combine": rule, "messages": {f"u{n}": message, f"w{n}": message}}
            for n in (1, 2)
        },
        "channel": {"discrete": {"rx1": adder, "rx2": adder}, "flip": 0.01},
        "receivers": {
            "rx1": {"wants": ["u1", "w1"], "decodes": ["u1", "w1", "w2"]},
            "rx2": {"wants": ["u2", "w2"], "decodes": ["u2", "w2", "w1"]},
        },
    }
    link = Link.parse(Link.parse("length: 4096", settings).to_yaml())
    curve = multiuser.simulate(link, flip=[0.01, 0.45], frames=3)
    assert list(curve.column("fer")) == [0, 1]


def test_a_flexible_receiver_decodes_the_interferer_only_if_it_must():
    link = coded_pair(**{"receivers.rx1.decodes": "flexible"})
    curve = multiuser.simulate(link, flip=[0.05, 0.24], frames=1)
    assert [list(point.choices) for point in curve.points] == [["rx1/u1"], ["rx1/u1+u2"]]


def test_a_sweep_of_one_receivers_flips_is_stored_and_drawn(command):
    Path("l.yml").write_text(coded_pair().to_yaml())
    line = "sim l.yml --flip 0.1:0.3:0.4 --receiver rx2 --frames 3 --csv r.csv --json"
    points = command(*line.split()).json["points"]
    errors = [[m["frame_errors"] for m in point["messages"].values()] for point in points]
    assert errors == [[0, 0], [0, 3]]
    (curve,) = command("plot", "r.csv", "-o", "r.png", "--json").json["curves"]
    assert [point["flip"] for point in curve["points"]] == [0.1, 0.4]
    command("plot", "r.csv", "-o", "r.png", "--ebn0").assert_refused("has no ebn0_db")
    command("sim", "l.yml", "--ebn0", 1).assert_refused("no Eb/N0")
    command("sim", "mac", "--flip", 0.1).assert_refused("only a discrete channel")


def test_arrays_are_bytes_and_other_samples_are_erasures():
    link = coded_pair()
    sent = {m.name: random_bits((2, m.code.k)) for m in link.messages}
    symbols = link.transmit(sent)
    assert symbols.dtype == np.uint8 and symbols[1].mean() == 0.25
    samples, gains = link.propagate(symbols, "rx1")
    assert len(gains) == 0
    assert (samples != symbols[0] | symbols[1]).mean() == approx(0.1, abs=0.015)
    samples[:, ::10] = 200
    assert (link.decode(samples, None, "rx1").bits["u1"] == sent["u1"]).all()
    with pytest.raises(multiuser.InputError, match="whole numbers"):
        link.decode(samples * 0.999, None, "rx1")
    with pytest.raises(multiuser.InputError, match="must be 0 or 1"):
        link.propagate(1.0 - 2 * symbols, "rx1")


def test_the_channel_block_follows_its_table_and_flips():
    table = np.array([[0.7, 0.2, 0.1], [0, 1, 0], [0.5, 0, 0.5], [0.1, 0.1, 0.8]])
    block = multiuser.discrete_channel([table, table])
    block.set_flip(1, 0.3)
    inputs = random_bits((2, 40_001))
    outputs, _ = run_block(block, list(inputs), "bb")
    rows = 2 * inputs[0] + inputs[1]
    for output, expected in zip(outputs, (table, 0.7 * table + 0.15 * (1 - table))):
        shares = [np.eye(3)[output[rows == row]].mean(axis=0) for row in range(4)]
        assert np.array(shares) == approx(expected, abs=0.02)


def test_the_decoder_block_follows_flip_tags_and_erases_a_missing_end():
    link = coded_pair()
    sent = {m.name: random_bits((2, m.code.k)) for m in link.messages}
    samples, _ = link.propagate(link.transmit(sent), "rx2")
    source = source_of(samples.ravel()[:-900], [tag(4096, "flip", 0.12)])
    block = multiuser.joint_decoder(link.receiver_model("rx2"))
    block.set_snr_db(-0.5)  # which the tag ends
    (bits,), messages = run_block(block, [source], "b")
    assert [status["snr_db"] for status in messages["status"]] == [-0.5, 0]
    assert list(bits) == list(sent["u2"].ravel())
    assert [status["flip"] for status in messages["status"]] == [0.1, 0.12]


def test_files_cross_a_discrete_link(command):
    Path("l.yml").write_text(coded_pair().to_yaml())
    for name in "ab":
        Path(name).write_bytes(random_bytes(300, ord(name)))
    files = command("demo", "a", "b", "--link", "l.yml", "--json").json["files"]
    assert [file["identical"] for file in files] == [True, True]


@pytest.mark.parametrize(
    "text",
    [
        "0.9 0.1\n0.2 0.8",
        ",0,1\n0,0.9,0.1\n1,0.2,0.8\n",
        "\ufeffy0,y1\r\n0.9,0.1\r\n\r\n2e-1,.8 # the second input\r\n",
        '% a comment\n"0.9";"0.1";\n0.2\t0.8\t',
    ],
)
def test_tables_come_from_files(text):
    Path("t.csv").write_text(text)
    assert lone_user({"file": "t.csv"}, None).tables == [[[0.9, 0.1], [0.2, 0.8]]]


@pytest.mark.parametrize(
    "channel, message, words",
    [
        (
            "discrete: {rx1: [[0.9, 0.2], [0, 1]]}",
            "",
            ":2: row 1 of rx1: the row sums to 1.1",
        ),
        ("discrete: {rx1: [[1, 0], [0, 0.5, 0.5]]}", "", "row 2: it has 3 outputs"),
        ("discrete: {rx1: [[1, 0], [0, 1], [0, 1]]}", "", "not 3"),
        ("discrete: {rx1: [[1, 0], [0, 1], [0, 1], [0, 1]]}", "", "has 4 rows"),
        ("discrete: {rx2: [[1, 0], [0, 1]]}", "", '"rx2", but the receivers are rx1'),
        (
            "discrete: {rx1: {file: comma.csv}}",
            "",
            "comma.csv:1: this looks like a decimal comma",
        ),
        ("discrete: {rx1: {file: gaps.csv}}", "", "gaps.csv:2: a cell is empty"),
        ("discrete: {rx1: {file: nan.csv}}", "", 'nan.csv:1: "NaN" is not a number'),
        ("", "rate: 0.4, inner: {trellis: ones-4-of-16}", "more than its trellis"),
        (
            "",
            "code: {root: 3}, inner: {trellis: {labels: [[0, 1]]}}",
            "interleave: false",
        ),
        ("discrete: or", "", "two transmitters and two receivers"),
        ("discrete: {rx1: [[1, 0], [0, 1]]}, flip: 0.6", "", "0.5"),
        ("discrete: {rx1: [[1, 0], [0, 1]]}, snr_db: 3", "", "no `snr_db`"),
        ("discrete: {rx1: [[1, 0], [0, 1]]}", "power: 2", "`power` has no meaning"),
        ("flip: 0.1", "", "goes with a discrete channel"),
        ("", "ones: 0.2, rate: 0.5, code: {lambda: {3: 1}}", "add `inner"),
        ("", "ones: 0.3, inner: {trellis: ones-4-of-16}", "has the density 0.25"),
        ("", "inner: {trellis: ones-4-of-16}", "length 1002 is no multiple"),
        ("", "inner: {trellis: ones-4-of-61}", "the presets are mapper-1-of-4"),
    ],
)
def test_bad_links_are_refused(command, channel, message, words):
    Path("comma.csv").write_text("0,9;0,1\n0,2;0,8\n")
    Path("gaps.csv").write_text("0.8,0.2,\n,0.2,0.8\n")
    Path("nan.csv").write_text("NaN,0.1\n0.2,0.8\n")
    Path("l.yml").write_text(
        f"length: 1002\nchannel: {{{channel}}}\n"
        f"transmitters: {{t: {{messages: {{m: {{{message}}}}}}}}}"
    )
    command("limits", "l.yml").assert_refused("l.yml:", words)


def regular_link_on(channel, flip):
    code = {"lambda": {3: 1}, "rho": {6: 1}}
    link = {
        "length": 4096,
        "channel": {"discrete": channel, "flip": flip},
        "transmitters": {"tx1": {"messages": {"m1": {"code": code}}}},
    }
    Path("regular.yml").write_text(json.dumps(link))
    return "regular.yml"


# The thresholds are Richardson and Urbanke's, and the limits are where capacity is 1/2.
@pytest.mark.parametrize(
    "channel, threshold, limit, sweep",
    [("bsc", 0.084, 0.110, "0.06:0.04:0.1"), ("bec", 0.4294, 0.5, "0.38:0.3:0.68")],
)
def test_the_binary_channels_by_name(command, channel, threshold, limit, sweep):
    name = regular_link_on(channel, 0.05)
    found = command("threshold", name, "--method=de", "--json").json
    assert found["threshold_flip"]["rx1"] == pytest.approx(threshold, abs=3e-4)
    assert found["limit_flip"]["rx1"] == pytest.approx(limit, abs=5e-4)
    found = command("threshold", name, "--json").json
    assert found["threshold_flip"]["rx1"] == pytest.approx(threshold, abs=5e-3)
    points = command("sim", name, "--flip", sweep, "--frames=20", "--json").json["points"]
    assert [point["fer"] for point in points] == [0, 1]
    written = multiuser.Link.parse(multiuser.Link.load(name).to_yaml())
    assert multiuser.limits(written).limit_flip == pytest.approx(found["limit_flip"])
