# SPDX-License-Identifier: GPL-3.0-or-later
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import InputError, Link, Matrix
from hypothesis import given
from hypothesis import strategies as st
from support import HAMMING_ALIST, random_bits

LINK = """\
format: 1
length: 256
transmitters:
  tx1:
    messages:
      u1: {power: 0.25, rate: 0.25, code: {lambda: {2: 0.3, 3: 0.7}, seed: 5}}
      w1: {power: 0.75, phase_deg: 90, code: {lambda: {3: 1}, rho: {6: 1}}}
  tx2:
    messages:
      w2: {rate: 0.14}
channel:
  fading: fast
  snr_db: -2.5
  gains_db:
    rx1: {tx2: -1}
    rx2: {tx1: -1.5, tx2: -0.5}
receivers:
  rx1: {wants: [w1, u1], decodes: [u1, w1, w2], iterations: 7}
  rx2: {wants: w2, rule: min-sum, detector: exact}
"""


def load(content, overrides={}):
    Path("link.yml").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return Link.load("link.yml", overrides)


def one_code(code, rest=""):
    return f"transmitters: {{t: {{messages: {{m: {{code: {code}}}}}}}}}\n{rest}"


def facts(link):
    return (
        (link.length, link.fading, link.snr_db, link.gains_db),
        [(m.name, m.transmitter, m.power, m.phase_deg, m.rate) for m in link.messages],
        [(r.name, r.wants, r.decodes, r.iterations, r.rule) for r in link.receivers],
    )


@pytest.mark.parametrize(
    "content",
    [
        LINK,
        LINK.replace("\n", "  \r\n"),
        LINK.replace("  ", "\t"),
        LINK.replace("-2.5", "\N{MINUS SIGN}25e-1"),
        LINK.replace("fading: fast", "Fading: FAST"),
        LINK.replace("power: 0.75", "<<: {power: 3/4, phase_deg: 1}"),
        LINK.encode("utf-16"),
        LINK.encode("utf-8-sig"),
        ("---\n# caf\xe9\n" + LINK + "...\n").encode("latin-1"),
    ],
    ids=range(9),
)
def test_every_key_is_read(content):
    assert facts(load(content)) == (
        (256, "fast", -2.5, [[0, -1], [-1.5, -0.5]]),
        [
            ("u1", 0, 0.25, 0, 0.25),
            ("w1", 0, 0.75, 90, pytest.approx(0.5)),
            ("w2", 1, 1, 0, 0.14),
        ],
        [("rx1", [0, 1], [0, 1, 2], 7, "sum-product"), ("rx2", [2], [2], 100, "min-sum")],
    )


def test_defaults_and_paths_relative_to_the_file():
    folder = Path("d\xe9j\xe0 vu")
    folder.mkdir()
    (folder / "my code.alist").write_text(HAMMING_ALIST)
    (folder / "link.yml").write_text(
        one_code("{file: my code.alist, punctured: [0, 5-6]}")
    )
    link = Link.load(folder / "link.yml")
    assert facts(link) == (
        (4, "none", 0, [[0]]),
        [("m", 0, 1, 0, 1)],
        [("rx1", [0], [0], 100, "sum-product")],
    )


def test_codes_follow_their_recipes():
    link = load(LINK)
    assert link.code("u1").matrix == Matrix.from_degrees(
        256, {2: 0.3, 3: 0.7}, rate=0.25, seed=5
    )
    # Without a seed, the second message has seed 2.
    assert link.code("w1").matrix == Matrix.from_degrees(256, {3: 1}, rho={6: 1}, seed=2)
    with pytest.raises(InputError, match="link.yml:10: message w2 has no code"):
        link.code("w2")


@pytest.mark.parametrize(
    "key, value",
    [
        ("code.seed", 6),
        ("code.lambda", {2: 0.4, 3: 0.6}),
        ("code.rho", {3: 0.55, 4: 0.25, 5: 0.2}),
        ("code.construction", "peg"),
        ("code.lifting", 8),
        ("code.punctured", "0-3"),
        ("rate", 0.3),
    ],
)
def test_every_part_of_a_recipe_changes_the_code(key, value):
    before = load(LINK).code("u1")
    after = load(LINK, {f"transmitters.tx1.messages.u1.{key}": value}).code("u1")
    assert after.matrix != before.matrix and after.length == 256


def test_a_length_is_needed_only_to_build_codes():
    link = load(LINK.replace("length: 256", ""))
    with pytest.raises(InputError, match="link.yml:6: .* the link has no length"):
        link.code("u1")


def test_information_columns_can_be_set():
    Path("h.alist").write_text(HAMMING_ALIST)
    code = load(one_code("{file: h.alist, information: [6, 2-3, 5]}")).code("m")
    assert list(code.encode([1, 0, 0, 1])[[6, 2, 3, 5]]) == [1, 0, 0, 1]


def test_overrides():
    link = load(
        LINK,
        {
            "receivers.*.iterations": "3",
            "channel.snr_db": np.float32(1.5),
            "channel.gains_db.rx1.tx1": "-.inf",
            "receivers.rx2.decodes": ["w1", "w2"],
        },
    )
    assert [receiver.iterations for receiver in link.receivers] == [3, 3]
    assert (link.snr_db, link.gains_db[0][0]) == (1.5, -np.inf)
    assert link.receivers[1].decodes == [1, 2]


@pytest.mark.parametrize(
    "key, value, cause",
    [
        ("channel.snr", "1", 'unknown key "snr" (did you mean snr_db?)'),
        ("channel.snr_db", "loud", "must be a number"),
        ("length.more", "1", "has no key more"),
        ("channel..snr_db", "1", "names joined by dots"),
        ("length", "[1", "not valid YAML"),
        ("receivers.rx9.iterations", "5", 'there is no "rx9" in receivers'),
    ],
)
def test_a_bad_override_is_named(key, value, cause):
    with pytest.raises(
        InputError, match=f"^link.yml, override of {key}: .*{re.escape(cause)}"
    ):
        load(LINK, {key: value})


def test_streams_group_messages_by_who_wants_them():
    names = {
        preset: [stream.name for stream in Link.load(preset).streams]
        for preset in ("ic-hk", "bc-rayleigh", "mac")
    }
    assert names == {
        "ic-hk": ["u1+w1", "u2+w2"],
        "bc-rayleigh": ["y", "z"],
        "mac": ["m1", "m2"],
    }


@pytest.mark.parametrize(
    "old, new, line, cause",
    [
        ("format: 1", "format: 2", 1, "format 2 is newer"),
        ("length: 256", "lenght: 256", 2, 'unknown key "lenght" (did you mean length?)'),
        ("length: 256", "length: 2.5", 2, "must be a whole number"),
        ("length: 256", "length: 1e9", 2, "from 2 to 33554432"),
        ("format: 1", "length: 512", 2, '"length" is given twice, also at link.yml:1'),
        ("format: 1", "Length: 512", 1, "length is given twice"),
        ("power: 0.25", "power: -1", 6, "power must be between 0"),
        ("power: 0.25", "power: 0,25", 6, "0,25 looks like a decimal comma"),
        ("2: 0.3", "2:0.3", 6, "needs a space after its colon"),
        ("{rate: 0.14}", "{code: h.alist}", 10, "`code: {file: h.alist}`"),
        ("rate: 0.14", "rate: 1/0", 10, "must be a number"),
        ("3: 0.7", "3: 0.6", 6, "lambda: the fractions add up to 0.9,"),
        ("3: 0.7", "300: 0.7", 6, "degree 300 needs as many checks"),
        ("3: 0.7", "three: 0.7", 6, "a degree of lambda must be a whole number"),
        ("rate: 0.25, ", "", 6, "lambda needs rho or a rate"),
        ("phase_deg: 90", "rate: 0.3", 7, "lambda and rho give rate 0.5, not 0.3"),
        ("w2: {rate: 0.14}", "u1: {rate: 0.14}", 10, "already a message named u1"),
        ("w2: {rate: 0.14}", "w/2: {rate: 0.14}", 10, "cannot name a message"),
        ("{rate: 0.14}", "{code: {file: no.alist}}", 10, "no.alist: cannot be read"),
        ("{rate: 0.14}", "{code: {file: h.alist}}", 10, "sends 7 bits, but the link's"),
        ("{rate: 0.14}", "{code: {file: link.yml}}", 10, "link.yml: holds no row"),
        (
            "{rate: 0.14}",
            "{code: {seed: 1}}",
            10,
            "needs a file, a lambda, a protograph, multi_edge, root, coupled, nr or",
        ),
        ("fading: fast", "fading: fats", 12, "(did you mean fast?)"),
        ("-2.5", "-2,5", 13, "decimal comma"),
        ("-2.5", ".nan", 13, "must be a number"),
        (
            "rx1: {tx2: -1}",
            "rx1: {tx3: -1}",
            15,
            '"tx3", but the transmitters are tx1, tx2',
        ),
        ("rx1: {tx2: -1}", "rx1: [0, -1]", 15, "must be a map"),
        (
            "[w1, u1]",
            "[w3]",
            18,
            'receiver rx1 wants "w3", but the messages are u1, w1, w2',
        ),
        ("[w1, u1]", "[]", 18, "wants nothing"),
        ("[u1, w1, w2]", "[u1]", 18, "wants w1, so `decodes` must include it"),
        ("iterations: 7", "iterations: 0", 18, "from 1 to"),
        ("[w1, u1]", "[w1, u1", 18, "not valid YAML"),
        ("wants: w2", "wants: &a [*a]", 19, "inside its own anchor"),
        ("wants: w2", "wants: " + "[" * 50 + "]" * 50, 19, "nested more than"),
        ("exact}", "exact}\n---\nlength: 1", 20, "more text follows"),
    ],
)
def test_a_bad_link_names_its_line(old, new, line, cause):
    Path("h.alist").write_text(HAMMING_ALIST)
    with pytest.raises(InputError, match=f"^link.yml:{line}: .*{re.escape(cause)}"):
        load(LINK.replace(old, new))


@pytest.mark.parametrize("content", ["", "text", "- a list", ",", "transmitters: {}"])
def test_what_is_no_link_is_refused(content):
    with pytest.raises(InputError, match="^link.yml:1: "):
        load(content)


def test_aliases_cannot_fill_the_memory():
    lines = ["a0: &a0 [x, x]"] + [
        f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]" for n in range(1, 60)
    ]
    with pytest.raises(InputError, match="the aliases expand"):
        load("\n".join(lines))


@given(st.integers(0, len(LINK)), st.text(":,{}[]&*!|'\"#- \n0a", max_size=4))
def test_a_damaged_link_is_refused_or_stays_in_range(position, junk):
    try:
        link = load(LINK[:position] + junk + LINK[position + 1 :])
    except InputError as error:
        assert re.match(r"link.yml:\d+: ", str(error))
    else:
        assert np.shape(link.gains_db) == (len(link.receivers), len(link.transmitters))


def test_a_missing_link_lists_the_presets():
    assert {"ic-hk", "ic-sud-half-8k", "bc-rayleigh", "mac"} <= set(multiuser.presets())
    with pytest.raises(InputError, match="ic-kh: no such file or preset; .* ic-hk"):
        Link.load("ic-kh")


@pytest.mark.parametrize(
    "slip, message",
    [
        ("  snr_db:5", ":2: .* a colon and a space"),
        ("  snr_db = 5", ":2: .* a colon and a space"),
        ("\tsnr_db: 5", ":3: .* indent the keys of a map alike"),
        ('  discrete: "C:\\Users"', "backslash in single quotes"),
    ],
)
def test_a_slip_in_the_yaml_is_explained(slip, message):
    with pytest.raises(multiuser.InputError, match=message):
        multiuser.Link.parse(f"channel:\n{slip}\n  fading: fast\n")


@pytest.mark.parametrize(
    "code",
    [
        "{lambda: {2: 0.3, 3: 0.7}, rho: {5: 1}, information: BACKWARDS}",
        "{lambda: {2: 0.3, 3: 0.7}, rho: {5: 1}, punctured: [3, 7-9]}",
        "{file: codes/h.npz, variable: other, transposed: true, punctured: 0-3}",
        "{file: codes/h.qc}",
    ],
)
def test_a_saved_link_has_the_same_encoder(code):
    text = "length: 96\ntransmitters: {tx: {count: 2, messages: {m: {code: CODE}}}}"
    matrix = multiuser.Matrix.from_degrees(100, {3: 1}, rate=0.5)
    Path("codes").mkdir()
    matrix.with_punctured("96-99").save("codes/h.qc")
    np.savez("codes/h.npz", H=np.eye(2, 3), other=matrix.to_dense().T)
    plain = Link.parse(text.replace("CODE", "{lambda: {2: 0.3, 3: 0.7}, rho: {5: 1}}"))
    backwards = str(plain.code("m_1").information_columns[::-1])
    link = Link.parse(text.replace("CODE", code.replace("BACKWARDS", backwards)))

    Path("moved").mkdir()
    Path("moved/absolute.yml").write_text(link.to_yaml())
    Path("moved/relative.yml").write_text(link.to_yaml("moved"))
    assert ("../codes" in link.to_yaml("moved")) == ("file" in code)
    bits = random_bits(link.code("m_1").k)
    for saved in Path("moved").iterdir():
        again = Link.load(saved).code("m_2")
        assert np.array_equal(again.encode(bits), link.code("m_2").encode(bits))
