# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes as standards and other tools write them: shifts, lists of ones, generators."""

import itertools
import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from gnuradio import gr, multiuser
from support import HAMMING, HAMMING_ALIST

SHIFTS = [[0, 1, -1, 2], [3, -1, 0, 4]]
ONES = np.argwhere(HAMMING)
GENERATOR = np.hstack([np.eye(4, dtype=int), HAMMING[:, :4].T])


def lifted(shifts, size):
    unit = np.eye(size, dtype=int)
    return np.block([[np.roll(unit, s, 1) * (s >= 0) for s in row] for row in shifts])


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def octave(kind, body, **sizes):
    head = {"name": "H", "type": kind} | sizes
    return (
        "# Created by Octave\n" + "".join(f"# {k}: {v}\n" for k, v in head.items()) + body
    )


def pchk(dense):
    numbers = [0x5080, *dense.shape]
    for number, row in enumerate(dense, 1):
        numbers += [-number, *np.flatnonzero(row) + 1]
    return struct.pack(f"<{len(numbers) + 1}i", *numbers, 0)


def stored(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


TABLES = {
    "spaces.txt": lines(SHIFTS),
    "headless.qc": lines(SHIFTS),
    "commas.csv": lines(SHIFTS, ","),
    "semicolons.csv": lines(SHIFTS, ";"),
    "tabs.tsv": lines(SHIFTS, "\t"),
    "hyphens.txt": "0 1 - 2\n3 - 0 4\n",
    "dashes.txt": "Table 1\n0 1 – 2\n3 — 0 4\n",
    "minus.txt": "0 1 −1 2\n3 −1 0 4\n",
    "dashes.qc": "4 2 5\n0 1 - 2\n3 - 0 4\n",
    "matlab.m": "% rate 1/2\nH = [0 1 -1 2; 3 -1 0 4];\nZ = 5;\n",
    "continued.m": "H = [0, 1, ...\n -1, 2\n 3, -1, 0, 4];\n",
    "nested.json": f"{SHIFTS}\n",
    "array.h": "int H[2][4] = {\n {0, 1, -1, 2},\n {3, -1, 0, 4}};\n",
    "latex.tex": "0 & 1 & -1 & 2 \\\\\n3 & -1 & 0 & 4 \\\\\n",
    "labels.csv": ",0,1,2,3\n0,0,1,-1,2\n1,3,-1,0,4\n",
    "from-r.csv": '"","V1","V2","V3","V4"\n"1",0,1,-1,2\n"2",3,-1,0,4\n',
    "assigned.txt": "802.11n rate 1/2\nZ = 5\nH = " + lines(SHIFTS),
    "ruled.md": "|a|b|c|d|\n|--|--|--|--|\n|0|1|-1|2|\n|3|-1|0|4|\n",
    "numpy.py": f"H = np.array({SHIFTS}, dtype=np.int8)\nprint(H)\n",
    "fenced.md": "```\n" + lines(SHIFTS) + "```\n",
    "bmatrix.tex": "\\begin{bmatrix}\n" + lines(SHIFTS, "&") + "\\end{bmatrix}\n",
    "comments.c": "int H[2][4] = { /* Z */\n {0, 1, -1, 2}, /* 1 */\n {3, -1, 0, 4}};\n",
    "larger.txt": "10 6 -1 17\n8 -1 25 14\n",
    "list.txt": "0 0 0\n0 1 1\n0 3 2\n1 0 3\n1 2 0\n1 3 4\n",
    "octave.mat": octave("matrix", lines(SHIFTS), rows=2, columns=4),
}

HAMMINGS = {
    "from-0.txt": lines(ONES),
    "from-1.txt": lines(ONES + 1),
    "header.csv": "row,column\n" + lines(ONES, ","),
    "header-pandas.csv": ",row,col\n" + lines(np.c_[range(12), ONES], ","),
    "by-columns.txt": lines(sorted(ONES.tolist(), key=lambda one: one[1])),
    "sized.txt": "3 7 12\n" + lines(ONES + 1),
    "spconvert.dat": lines([*np.c_[ONES + 1, [1] * 12], (3, 7, 0)]),
    "sparse.mat": octave(
        "sparse matrix", lines(np.c_[ONES + 1, [1] * 12]), nnz=12, rows=3, columns=7
    ),
    "dense.mat": octave("matrix", lines(HAMMING), rows=3, columns=7),
    "brackets.m": "H = [" + lines(HAMMING).replace("\n", ";") + "];\n",
    "neal.pchk": pchk(HAMMING),
    "neal.bin": pchk(HAMMING),
    "dense.txt": lines(HAMMING),
    "sized-dense.txt": "3 7\n" + lines(HAMMING),
    "unspaced.txt": lines(HAMMING, ""),
    "header-swapped.csv": "column,row\n" + lines(ONES[:, ::-1], ","),
    "96.33.964": HAMMING_ALIST,
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_of_shifts(name):
    code = multiuser.Code.load(stored(name, TABLES[name]), lifting=5)
    assert (code.n, code.k, code.matrix.edges) == (20, 10, 30)
    assert np.array_equal(code.matrix.to_dense(), lifted(SHIFTS, 5))


def test_shifts_in_arrays():
    np.save("shifts.npy", SHIFTS)
    scipy.io.savemat("shifts.mat", {"H": SHIFTS})
    for name in ("shifts.npy", "shifts.mat"):
        matrix = multiuser.Matrix.load(name, lifting=5)
        assert np.array_equal(matrix.to_dense(), lifted(SHIFTS, 5))


@pytest.mark.parametrize("name", TABLES)
def test_a_table_asks_for_its_lifting_size_and_then_works(command, name):
    stored(name, TABLES[name])
    if name != "dashes.qc":
        command("code", "info", name).assert_refused(name, "--lifting")
        command("sim", name).assert_refused(name, "--lifting")
    assert command("code", "info", name, "--lifting=5", "--json").json["k"] == 10
    assert command("sim", name, "--lifting=5", "--frames=1").status == 0


def test_a_list_with_several_sets_asks_for_one(command):
    stored("list.csv", "row;column;set;\n;;0;1\n0;0;0;2\n;1;1;0\n;3;2;1\n")
    with open("list.csv", "a") as file:
        file.write("1;0;3;1\n;2;0;0\n;3;4;2\n")
    command("code", "info", "list.csv", "--lifting=5").assert_refused("--shift-set")
    for number, shifts in enumerate([SHIFTS, [[2, 0, -1, 1], [1, -1, 0, 2]]]):
        matrix = multiuser.Matrix.load("list.csv", lifting=5, shift_set=number)
        assert np.array_equal(matrix.to_dense(), lifted(shifts, 5))
    text = command("links", "list.csv", "--lifting=5", "--shift-set=1").out
    assert multiuser.Link.parse(text).code("m1").matrix == matrix


LIST = [(r, c, s) for (r, c), s in np.ndenumerate(SHIFTS) if s >= 0]


@pytest.mark.parametrize(
    "header, order",
    [
        ("shift,column,row", (2, 1, 0)),
        ("column,row,shift", (1, 0, 2)),
        ("row,column,shift\n-,-,-", (0, 1, 2)),
        ("Column index,Shift value,Row index (i)", (1, 2, 0)),
        ("id,check,bit,exponent", (3, 0, 1, 2)),
    ],
)
def test_a_header_names_its_columns_in_any_order(header, order):
    text = header + "\n" + lines(np.c_[LIST, range(6)][:, order], ",")
    matrix = multiuser.Matrix.load(stored("h.csv", text), lifting=5)
    assert np.array_equal(matrix.to_dense(), lifted(SHIFTS, 5))


@pytest.mark.parametrize(
    "base", [HAMMING, [[2, 1, 0, 0, 1], [1, 1, 2, 1, 0], [0, 1, 1, 2, 1]]], ids=str
)
def test_a_base_graph_is_not_taken_for_shifts(command, base):
    name = stored("base.txt", lines(base))
    for words in (["code", "info"], ["sim"], ["links"]):
        command(*words, name, "--lifting=50").assert_refused("--layout base-graph")
    text = command("links", name, "--lifting=50", "--layout=base-graph").out
    matrix = multiuser.Link.parse(text).code("m1").matrix
    blocks = matrix.to_dense().reshape(3, 50, -1, 50)
    assert (blocks.sum(3) == np.array(base)[:, None]).all() and matrix.girth() > 4


def test_in_a_link_file_a_lifting_size_means_shifts():
    stored("base.txt", lines(HAMMING))
    text = "transmitters: {t: {messages: {m: {code: {file: base.txt, lifting: 5}}}}}"
    matrix = multiuser.Link.parse(text).code("m").matrix
    assert np.array_equal(matrix.to_dense(), lifted(HAMMING, 5))


CHECKS = [list(np.flatnonzero(row)) for row in HAMMING]
BITS = [list(np.flatnonzero(column) + 1) for column in HAMMING.T]


@pytest.mark.parametrize(
    "text",
    [
        "Checks of each bit, one bit to a line\n" + lines(BITS),
        lines(row + [0] * (3 - len(row)) for row in BITS),
        "const short h[3][5] = {\n"
        + lines((["{", *row, -1, "}"] for row in CHECKS), ",").replace("{,", "{")
        + "};",
    ],
    ids=["ragged", "padded", "C"],
)
def test_adjacency_lists(command, text):
    assert np.array_equal(multiuser.Matrix.load(stored("h", text)).to_dense(), HAMMING)
    command("code", "info", "h", "--lifting=7").assert_refused("--layout adjacency")


def test_the_checks_of_each_bit_are_no_list_of_shifts(command):
    stored("h", lines(itertools.combinations(range(1, 6), 3)))
    found = command("code", "info", "h", "--json").json
    assert (found["n"], found["edges"]) == (10, 30)
    command("code", "info", "h", "--lifting=7").assert_refused("--layout adjacency")


def test_a_block_may_be_a_sum_of_circulants():
    name = stored("h.txt", "0+3 1 -1 2\n3 -1 0+1+2 4\n")
    more = [[3, -1, -1, -1], [-1, -1, 1, -1]], [[-1] * 4, [-1, -1, 2, -1]]
    expected = sum(lifted(one, 5) for one in (SHIFTS, *more))
    assert np.array_equal(multiuser.Matrix.load(name, lifting=5).to_dense(), expected)


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_link_opens_the_file_that_it_names(quote):
    stored("H-1.alist", "not this one")
    stored("H–1\xa0a.alist", HAMMING_ALIST)
    code = f"{{file:\xa0{quote}H–1\xa0a.alist{quote}, punctured: 0–1}}"
    text = f"channel: {{snr_db: −3}}\ntransmitters: {{t: {{messages: {{m: {{code: {code}"
    link = multiuser.Link.load(stored("l.yml", text + "}}}}"))
    assert (link.snr_db, link.length) == (-3, 5)
    assert multiuser.Link.parse(link.to_yaml()).code("m").k == 4


@pytest.mark.parametrize("name", HAMMINGS)
def test_a_matrix_under_any_name_is_a_link(command, name):
    code = multiuser.Link.load(stored(name, HAMMINGS[name])).code("m1")
    assert code.k == 4 and np.array_equal(code.matrix.to_dense(), HAMMING)
    assert command("sim", name, "--ebn0=4", "--frames=5").status == 0


# These have no size and no end mark, so the end of any line could be the end of the file.
def is_open_ended(name):
    return name.startswith(
        (
            "from-0",
            "from-1",
            "header",
            "by-",
            "spconvert",
            "dense.txt",
            "unspaced",
            "list",
        )
    )


@pytest.mark.parametrize("name", [*TABLES, *HAMMINGS])
def test_a_file_that_is_cut_short_is_no_other_matrix(name):
    options = {"lifting": 100} if name in TABLES and name != "dashes.qc" else {}
    whole = multiuser.Matrix.load(stored(name, (TABLES | HAMMINGS)[name]), **options)
    content = Path(name).read_bytes()
    for size in range(len(content)):
        if is_open_ended(name) and b"\n" in content[max(size - 1, 0) : size + 1]:
            continue
        Path(name).unlink()
        try:
            found = multiuser.Matrix.load(stored(name, content[:size]), **options)
        except multiuser.InputError as error:
            assert name in str(error)
            continue
        assert found == whole


@pytest.mark.parametrize(
    "text, lifting, cause",
    [
        ("NaN 1 0 2\n" + lines(SHIFTS), 5, 'h:1: "NaN" is not a'),
        ("3 7\n" + lines(ONES), None, "may be a size or a one"),
        ("row,column\n1,1\n1,2\n#REF!,4\n2,3\n", None, 'h:4: "#REF!" is not a'),
        ("4 2 16\n1 2 1 2\n3 3\n1 3 2 7 4 1\n2 2 3 5 4 9\n", None, r"over GF\(16\)"),
        ("2 3 4\n0 1 3 4\n0 0 1 1\n1 1 1 1\n", None, "compressed sparse columns"),
        ("4 7\n" + lines(HAMMING), None, "size 4 x 7, but it has 3 rows"),
        ("0 1 2 3\n" + lines(SHIFTS), 5, "first row counts up"),
        (lines(np.array(LIST)[:, [1, 0, 2]]), 5, "look transposed"),
        ("0+5 1 -1 2\n3 -1 0 4\n", 5, "would cancel"),
        ("3 2 31\n0 1 2\n0 2 1", None, "add a line end"),
        (lines(ONES), 5, "leave out `lifting`"),
        (lines(ONES[ONES[:, 1] != 5]), None, "column 5 is in no check"),
        ("0 0 0 0\n0 1 2 3\n0 2 4 6\n", None, "--lifting"),
        ("2000000 2097152 4\n0 0\n0 1\n1 2\n1 3\n", None, "4 ones for 2097152 columns"),
    ],
)
def test_a_doubtful_table_is_refused(text, lifting, cause):
    with pytest.raises(multiuser.InputError, match=cause):
        multiuser.Matrix.load(stored("h", text), lifting=lifting)


def test_a_generator_matrix_encodes_as_it_says(command):
    stored("generator.csv", lines(GENERATOR, ","))
    command("code", "info", "generator.csv").assert_refused("--generator")
    for flag, k in (("--generator", 4), ("--no-generator", 3)):
        told = command("code", "info", "generator.csv", flag, "--json")
        assert (told.json["k"], told.err) == (k, "")

    bits = np.array(list(itertools.product([0, 1], repeat=4)))
    for matrix in (GENERATOR, GENERATOR[:, ::-1]):
        code = multiuser.Code.load(stored("g.txt", lines(matrix)), generator=True)
        assert np.array_equal(code.encode(bits), bits @ matrix % 2)
    mixed = np.triu(np.ones((4, 4), int)) @ GENERATOR % 2
    code = multiuser.Code.load(stored("g.txt", lines(mixed)), generator=True)
    assert not (code.encode(bits) @ HAMMING.T % 2).any() and code.k == 4


def test_a_generator_is_refused_before_it_is_lifted_too_far():
    name = stored("g.txt", lines([[2] * 16] * 8))
    with pytest.raises(multiuser.InputError, match="limit of 262144 rows or columns"):
        multiuser.Code.load(name, lifting=130000, generator=True, layout="shifts")


def test_gnu_radios_generator_matrix():
    folder = Path(gr.prefix(), "share/gnuradio/fec/ldpc")
    name = folder / "n_0100_k_0058_gen_matrix.alist"
    assert multiuser.Code.load(name, generator=True).k == 58


@pytest.mark.parametrize(
    "words",
    [
        ["2:0.5,3:0.5"],
        ["0.5x + 0.5x^2"],
        ["λ(x) = 1/2·x + 0.5*x**2"],
        ["0.5 x^{1} + 0.5x²"],
        ["0 0.5 0.5"],
        ["[0, .5, .5]"],
        ["2:0.6,3:0.4", "--node-fractions"],
        ["0.6x^2 + 0.4x^3", "--node-fractions"],
    ],
)
def test_degree_distributions(command, words):
    fixed = "code make --rate 0.5 --length 240 -o h.alist --json --lambda".split()
    assert command(*fixed, *words).json["variable_degrees"] == {"2": 144, "3": 96}
    key = "transmitters.tx1.messages.m1.code"
    code = {"lambda": words[0], "node_fractions": len(words) > 1}
    link = multiuser.Link.parse(
        "length: 240\ntransmitters: {tx1: {messages: {m1: {rate: 0.5}}}}", {key: code}
    )
    assert link.code("m1").matrix == multiuser.Matrix.load("h.alist")


@pytest.mark.parametrize("text", ["", "x +", "2:", "0.5y", "2:0.5,2:0.5", "x^-3"])
def test_other_text_is_no_distribution(text):
    with pytest.raises(multiuser.InputError, match="degree"):
        multiuser.parse_degrees(text)


def test_legacy_encodings_are_no_reason_to_refuse():
    link = "length: 64 # Größe\ndescription: 90° apart\ntransmitters: {t: {messages: "
    link += "{m: {code: {lambda: {3: 1}, rho: {6: 1}}}}}}\n"
    assert multiuser.Link.load(stored("a.yml", link.encode("cp1252"))).description == (
        "90° apart"
    )
    table = ("# Größe\n" + lines(SHIFTS).replace("-1", "–")).encode("cp1252")
    assert multiuser.Matrix.load(stored("a.txt", table), lifting=5).edges == 30
