# SPDX-License-Identifier: GPL-3.0-or-later
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr
from gnuradio.multiuser import Code, InputError, Link, Matrix
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support import HAMMING, HAMMING_ALIST, random_bits

QC = "3 2 3\n\n0 1 -1\n-1 2 0\n\n1 0 1\n"


def load(content, name="h.alist", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Matrix.load(name, **options)


def with_line(text, number, line):
    lines = text.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


SPELLINGS = {
    "plain": lambda text: text,
    "tabs": lambda text: text.replace(" ", "\t"),
    "commas": lambda text: text.replace(" ", ", "),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "comments": lambda text: "# a code\n" + text.replace("\n", " # note\n% more\n"),
    "title": lambda text: "Code of 2024\n" + text,
    "blank lines": lambda text: text.replace("\n", " \n\n"),
    "no final newline": str.rstrip,
    "floats": lambda text: re.sub(r"(\d+)", r"\1.0e+00", text),
    "typeset": lambda text: text.replace("-", "\N{MINUS SIGN}").replace(" ", "\xa0"),
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big": lambda text: text.encode("utf-16-be"),
    "latin-1 comment": lambda text: ("# caf\xe9\n" + text).encode("latin-1"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_same_matrix(spelling):
    assert (load(SPELLINGS[spelling](HAMMING_ALIST)).to_dense() == HAMMING).all()
    assert load(SPELLINGS[spelling](QC), "h.qc") == load(QC, "h.QC")


@pytest.mark.parametrize(
    "text",
    [
        HAMMING_ALIST.replace(" 0", ""),
        HAMMING_ALIST.replace("1 2 4 5", "5 1 4 2"),
        HAMMING_ALIST.replace("2 2 2 3 1 1 1", "2 2 2\n3 1 1 1"),
    ],
    ids=["unpadded", "unsorted", "wrapped degrees"],
)
def test_alist_dialects(text):
    assert (load(text).to_dense() == HAMMING).all()


def test_a_shift_joins_row_k_to_column_k_plus_shift():
    shifted = [np.roll(np.eye(3), shift, axis=1) for shift in range(3)]
    zero = np.zeros((3, 3))
    matrix = load(QC, "h.qc")
    assert (
        matrix.to_dense()
        == np.block([[shifted[0], shifted[1], zero], [zero, shifted[2], shifted[0]]])
    ).all()
    assert (matrix.lifting, matrix.punctured) == (3, [3, 4, 5])


def test_written_files_are_the_usual_ones():
    Matrix.from_dense(HAMMING).save("out.alist")
    load(QC, "h.qc").save("out.qc")
    assert Path("out.alist").read_text() == HAMMING_ALIST
    assert Path("out.qc").read_text() == QC


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)), st.data())
def test_any_matrix_survives_both_formats(dense, data):
    columns = st.lists(st.integers(0, dense.shape[1] - 1), max_size=dense.shape[1] - 1)
    matrix = Matrix.from_dense(dense)
    matrix.save("m.qc")
    assert Matrix.load("m.qc") == matrix
    matrix = matrix.with_punctured(data.draw(columns))
    matrix.save("m.alist")
    assert Matrix.load("m.alist", transposed=False) == matrix


def test_circulants_and_puncturing_survive_an_alist():
    load(QC, "h.qc").save("via.alist")
    Matrix.load("via.alist").save("back.qc")
    assert Path("back.qc").read_text() == QC


def test_a_transposed_alist_must_be_declared():
    Matrix.from_dense(HAMMING.T).save("t.alist")
    with pytest.raises(
        InputError, match="t.alist:1: 3 columns and 7 rows look transposed"
    ):
        Matrix.load("t.alist")
    assert (Matrix.load("t.alist", transposed=True).to_dense() == HAMMING).all()


@pytest.mark.parametrize(
    "number, line, cause",
    [
        (1, "7", "expected 2 numbers"),
        (1, "1000000000 3", "a matrix has 1 to 2097152 columns"),
        (1, "7 -3", "rows, not -3"),
        (3, "2 2 2 9 1 1 1", "column 4 has degree 9"),
        (3, "2 2 2 3 1 1 1 1", "expected 7 column degrees"),
        (4, "4 4 3", "the row degrees add up to 11, but the column degrees to 12"),
        (5, "1 x 0", '"x" is not a whole number'),
        (5, "1 2.5 0", '"2.5" is not a whole number'),
        (5, "1 4 0", "column 1 names row 4, but the rows are 1 to 3"),
        (5, "0 1 0", "column 1 has degree 2, but its line names 1"),
        (5, "1 1 0", "names row 1 twice"),
        (13, "1 3 4 7", "row 2 names column 7, but column 7 does not name row 2"),
        (14, "# gone", "the file ends before the ones of row 3"),
    ],
)
def test_a_bad_alist_names_its_line(number, line, cause):
    with pytest.raises(InputError, match=f"^h.alist:{number}: .*{re.escape(cause)}"):
        load(with_line(HAMMING_ALIST, number, line))


@pytest.mark.parametrize(
    "number, line, cause",
    [
        (1, "3 2 0", "1 or more"),
        (1, "3 2 1000000000", "exceed the limit"),
        (3, "0 1", "expected 3 numbers"),
        (4, "-2 2 0", "not -2"),
        (6, "1 2 1", "0 or 1, not 2"),
        (6, "0 0 0", "nothing would be sent"),
    ],
)
def test_a_bad_qc_file_names_its_line(number, line, cause):
    with pytest.raises(InputError, match=f"^h.qc:{number}: .*{cause}"):
        load(with_line(QC, number, line), "h.qc")


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "h.alist:1: the file ends before"),
        (HAMMING_ALIST + "1 2\n", 'h.alist:15: "1 2" follows the end'),
        (HAMMING_ALIST + "# punctured: 7\n", "h.alist:15: column 7 cannot be punctured"),
        (bytes(100), "h.alist: is not a text file"),
    ],
)
def test_other_bad_files(content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@given(st.integers(0, len(HAMMING_ALIST) - 1), st.binary(max_size=3))
def test_a_damaged_alist_is_refused_or_read_right(position, junk):
    text = HAMMING_ALIST.encode()
    try:
        matrix = load(text[:position] + junk + text[position + 1 :])
    except InputError as error:
        assert str(error).startswith("h.alist:")
    else:
        assert (matrix.to_dense() == HAMMING).all()


def test_a_failed_write_keeps_the_old_file():
    Path("old.qc").write_text("old")
    with pytest.raises(InputError, match="old.qc: .* whole blocks"):
        load(QC, "h.qc").with_punctured([0]).save("old.qc")
    assert Path("old.qc").read_text() == "old"
    Path("full.alist").symlink_to("/dev/full")
    with pytest.raises(InputError, match="full.alist: cannot be written: No space"):
        Matrix.from_dense(HAMMING).save("full.alist")


@pytest.mark.parametrize(
    "path",
    sorted(Path(gr.prefix(), "share/gnuradio/fec/ldpc").glob("*")),
    ids=lambda path: path.name,
)
def test_the_matrices_of_gnu_radio_load_and_encode(path):
    code = Code.load(path, generator=bool(re.search("_g(en)?_", path.name)))
    if named := re.search(r"k_(\d+)_gap", path.name):
        assert code.k == int(named[1])
    word = code.encode(random_bits(code.k))
    assert word.any() and not (code.matrix.to_dense() @ word % 2).any()


@pytest.mark.parametrize(
    "name, is_suspect",
    [
        ("generator.csv", True),
        ("n_0007_k_0004_gen_matrix.csv", True),
        ("hamming-G.csv", True),
        ("5G_bg1.csv", False),
        ("general.csv", False),
        ("H_from_G.csv", False),
    ],
)
def test_a_name_that_says_generator_must_be_declared(command, name, is_suspect):
    np.savetxt(name, HAMMING, "%d", ",")
    outcome = command("code", "info", name)
    assert (outcome.status, "dual code" in outcome.err) == (2 * is_suspect, is_suspect)
    assert command("code", "info", name, "--no-generator", "--json").json["k"] == 4


def test_a_link_file_keeps_a_low_density_matrix_whatever_its_name():
    Matrix.from_degrees(96, {3: 1}, rate=0.5).save("peg_gen_1.alist")
    Path("a.yml").write_text(
        "transmitters: {tx: {messages: {m: {code: {file: peg_gen_1.alist}}}}}"
    )
    assert Link.load("a.yml").messages[0].code.k == 48
