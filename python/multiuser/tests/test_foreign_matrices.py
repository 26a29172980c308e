# SPDX-License-Identifier: GPL-3.0-or-later
"""Matrices as MATLAB, NumPy, SciPy and spreadsheets save them."""

import re
import threading
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from gnuradio.multiuser import InputError, Link, Matrix
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support import HAMMING, HAMMING_ALIST

sparse = scipy.sparse.csr_matrix


@contextmanager
def matlab_73(name):
    """HDF5 behind MATLAB's header."""
    with h5py.File(name, "w", userblock_size=512) as file:
        yield file
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_matlab_73(name, value):
    with matlab_73(name) as file:
        file["n"] = [[7.0]]
        if scipy.sparse.issparse(value):
            group, stored = file.create_group("checks"), value.tocsc()
            group.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            group.update(jc=stored.indptr, ir=stored.indices, data=stored.data)
        else:
            file.create_dataset("checks", data=1.0 * value.T, compression="gzip")


def save_matlab(name, value, **options):
    scipy.io.savemat(name, {"n": 7, "note": "text", "checks": value}, **options)


SAVERS = {
    "float.npy": lambda name, h: np.save(name, h.astype(float)),
    "half.npy": lambda name, h: np.save(name, h.astype("f2")),
    "bool.npy": lambda name, h: np.save(name, h.astype(bool)),
    "fortran.npy": lambda name, h: np.save(name, np.asfortranarray(h, ">i4")),
    "arrays.npz": lambda name, h: np.savez_compressed(name, G=h.T, H=h, n=7),
    "csr.npz": lambda name, h: scipy.sparse.save_npz(name, sparse(h)),
    "csc.npz": lambda name, h: scipy.sparse.save_npz(name, sparse(h, dtype="f").tocsc()),
    "coo.npz": lambda name, h: scipy.sparse.save_npz(name, sparse(h).tocoo(), False),
    "double.mat": lambda name, h: save_matlab(name, h.astype(float)),
    "logical.mat": lambda name, h: save_matlab(name, h == 1, do_compression=True),
    "sparse.mat": lambda name, h: save_matlab(name, sparse(h, dtype=float)),
    "sparse logical.mat": lambda name, h: save_matlab(name, sparse(h == 1)),
    "v4.mat": lambda name, h: save_matlab(name, h.astype(float), format="4"),
    "v7.3.mat": save_matlab_73,
    "v7.3 sparse.mat": lambda name, h: save_matlab_73(name, sparse(h)),
    "array.mtx": scipy.io.mmwrite,
    "real.mtx": lambda name, h: scipy.io.mmwrite(name, sparse(h, dtype=float)),
    "pattern.mtx": lambda name, h: scipy.io.mmwrite(name, sparse(h), field="pattern"),
    "savetxt.txt": np.savetxt,
    "dénse H.CSV": lambda name, h: np.savetxt(name, h, "%d", ","),
}


@pytest.mark.parametrize("name", SAVERS)
@given(
    dense=arrays(
        "i1", array_shapes(min_dims=2, max_dims=2, min_side=2), elements=st.booleans()
    )
)
def test_any_matrix_comes_from_any_format(name, dense):
    dense[0, -1] = 1
    SAVERS[name](name, dense)
    assert Matrix.load(name, transposed=False) == Matrix.from_dense(dense)


@pytest.mark.parametrize("name", SAVERS)
def test_a_tall_matrix_must_be_declared_and_a_wrong_entry_is_named(name):
    SAVERS[name](name, HAMMING.T)
    with pytest.raises(InputError, match="7 rows and 3 columns look transposed"):
        Matrix.load(name)
    assert (Matrix.load(name, transposed=True).to_dense() == HAMMING).all()
    if not re.search("bool|logical|pattern", name):
        SAVERS[name](name, HAMMING * [1, 1, -1, 1, 1, 1, 1])
        with pytest.raises(InputError, match="row 2, column 3 .* holds -1") as refusal:
            Matrix.load(name)
        if "save it as a dense array" not in str(refusal.value):
            assert Matrix.load(name, lifting=5).edges == 19 * 5


@pytest.mark.parametrize("name", [n for n in SAVERS if re.search(r"\.(np.|mat|mtx)", n)])
def test_a_cut_file_is_refused_or_read_right(name):
    SAVERS[name](name, HAMMING)
    whole = Path(name).read_bytes()
    for size in range(0, len(whole), 1 + len(whole) // 150):
        Path(name).write_bytes(whole[:size])
        try:
            assert Matrix.load(name) == Matrix.from_dense(HAMMING)
        except InputError as error:
            assert str(error).startswith(name)


@pytest.mark.parametrize(
    "text",
    [
        "H for the lab\n\n1;1;0;;\n0;1;1;;\n;;;;\n",
        ",0,1,2\n0,1,1,0\n1,0,1,1\n",
        "0,1,2\n1,1,0\n0,1,1",
        ",,Centred title\n1,1,0\n0,1,1",
        "\tH\n1\t1\t0\n0\t1\t1",
        "Hamming 3 1\n1 1 0\n0 1 1",
        '"","V1","V2","V3"\n"1",1,1,0\n"2",0,1,1\n',
        "TRUE\tTRUE\tFALSE\r\nFALSE\tTRUE\tTRUE\r\n",
        "H =\n\n   1   1   0\n   0   1   1\n",
        "# Created by Octave\n# name: H\n# type: matrix\n 1 1 0\n 0 1 1\n",
    ],
)
def test_dense_text(text):
    Path("h.csv").write_text(text, "utf-16")
    assert Matrix.load("h.csv").to_dense().tolist() == [[1, 1, 0], [0, 1, 1]]


BANNER = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    "text, message",
    [
        ("1,0;0,0;1,0\n", "h:1: this looks like a decimal comma"),
        ("1,0 0,0 1,0\n", "h:1: this looks like a decimal comma"),
        ('"1,0","0,0"\n', "h:1: this looks like a decimal comma"),
        ("1 1 0; 0 1 1", 'h:1: "1 1 0" is not a number; a line holds one row'),
        ("1,1,0\n0,1\n", "h:2: the row has 2 entries, but the first has 3"),
        ("1,,1\n", "h:1: a cell is empty"),
        ("a,b,c,d\n1,1,0,\n", "h:2: a cell is empty; write 0 in cell 4"),
        ("1,1,0\n#DIV/0!,1,1\n", 'h:2: "#DIV/0!" is not a number'),
        ("1,1,#N/A\n", 'h:1: "#N/A" is not a number'),
        ("a, b, c, d\n1, 1, 0,\n", "h:2: a cell is empty; write 0 in cell 4"),
        ("NaN NaN NaN 1\n0 1 1 1\n", 'h:1: "NaN" is not a number'),
        ("O,O,O,1\n0,1,1,1\n", 'h:1: "O" is not a number'),
        ("1 O O O\n0 1 1 1\n", 'h:1: "O" is not a number'),
        (",a,b\n1,1,0\n0,1,1\n1,0,1\n", 'h:4: .* labels; but "1" comes twice'),
        ("110\n11\n", "h:2: the row has 2 entries, but the first has 3"),
        ("# punctured: 0\n2 1 3\n0 1\n1 0\n", "h:1: .* give the puncturing already"),
        ("about 1,1,0\n0,1,1\n", 'h:1: "about" is not a number'),
        ("l,1,0\n0,1,1\n", 'h:1: "l" is not a number'),
        ("# name: H\n1 1 0\n# name: G\n1 1 1\n", 'h: "H" is no plain matrix'),
        (BANNER + "2 3 1\n0 1 1\n", "h:3: row 0, column 1 .* lies outside"),
        (BANNER + "2 3 2\n1 1 1\n1 1 1\n", "h: row 1, column 1 .* given twice"),
        (BANNER + "2 3 2\n1 1 1\n", "h:3: the file ends before"),
        (BANNER + "2 3 1\n1 1 1\n2 2 1\n", "h:4: .* follows the end"),
        (BANNER.replace("integer", "complex") + "2 3 1\n", "the first line should be"),
    ],
)
def test_bad_text_names_its_cause(text, message):
    Path("h").write_text(text)
    with pytest.raises(InputError, match=message):
        Matrix.load("h")


def test_other_names_go_by_their_content():
    Path("a.txt").write_text(HAMMING_ALIST)
    Path("q.txt").write_text("2 1 3\n0 1\n")
    np.save("n.npy", HAMMING)
    assert Matrix.load("a.txt") == Matrix.load(Path("n.npy").rename("n.alist"))
    assert Matrix.load("q.txt").lifting == 3


def test_a_variable_is_chosen_by_name(command):
    scipy.io.savemat("two.mat", {"A": HAMMING[:2], "B": HAMMING})
    command("code", "info", "two.mat").assert_refused('"A", "B"', "--variable")
    assert command("code", "info", "two.mat", "--variable=B", "--json").json["k"] == 4
    scipy.io.savemat("tall.mat", {"A": HAMMING[:2].T, "B": HAMMING})
    words = "tall.mat", "--variable=A", "--transposed=yes", "--punctured=0,2"
    code = Link.parse(command("links", *words).out).code("m1")
    assert (code.k, code.length) == (5, 5)
    assert command("sim", *words, "--frames=1").status == 0


@pytest.mark.parametrize(
    "variables, cause",
    [
        ({"H": {"bits": HAMMING}, "G": HAMMING}, '"H" is no plain matrix'),
        ({"H": np.ones((2, 2, 2)), "G": HAMMING}, '"H" is no plain matrix'),
        ({"code": {"H": HAMMING}, "G": HAMMING}, 'choose one of "G" .* structure'),
        ({"code": {"H": HAMMING}, "word": [1, 0, 1]}, "holds no matrix"),
    ],
)
def test_no_other_variable_stands_in_for_a_hidden_matrix(variables, cause):
    scipy.io.savemat("5.mat", variables)
    np.savez("h.npz", **variables)
    with matlab_73("7.mat") as file:
        for name, value in variables.items():
            if isinstance(value, dict):
                file.create_group(name).update(value)
            else:
                file[name] = np.atleast_2d(value)
    for name in ("5.mat", "h.npz", "7.mat"):
        with pytest.raises(InputError, match=cause):
            Matrix.load(name)


@pytest.mark.parametrize(
    "storage, cause",
    [
        ({}, "not in the file"),
        ({"chunks": (1000, 1000)}, "not in the file"),
        ({"external": [("other", 0, 1 << 28)]}, "not in the file"),
        ({"chunks": (1, 1)}, "268435456 chunks"),
    ],
)
def test_hdf5_does_not_make_up_what_is_missing(storage, cause):
    with matlab_73("h.mat") as file:
        file.create_dataset("H", (1 << 14, 1 << 14), "u1", **storage)
    with pytest.raises(InputError, match=cause):
        Matrix.load("h.mat")


def test_damage_that_would_crash_hdf5_is_an_error():
    save_matlab_73("h.mat", sparse(HAMMING))
    damaged = bytearray(Path("h.mat").read_bytes())
    damaged[2583], damaged[5754] = 32, 129  # HDF5 1.10.8 smashes its stack on these
    Path("h.mat").write_bytes(damaged)
    with pytest.raises(InputError, match="damaged"):
        Matrix.load("h.mat")


@pytest.mark.parametrize(
    "sound, damaged",
    [
        (b"\7\0\0\0\3\0\0\0\x08", b"\7\0\0\0\x30\0\0\0\x08"),  # of a chunk
        (b"\x3f\0\x08\0", b"\x3f\0\xf7\0"),  # of a double
    ],
)
def test_a_size_that_would_make_hdf5_read_too_far_is_damage(sound, damaged):
    save_matlab_73("h.mat", HAMMING)
    Path("h.mat").write_bytes(Path("h.mat").read_bytes().replace(sound, damaged))
    with pytest.raises(InputError, match="damaged or cut short"):
        Matrix.load("h.mat")


@pytest.mark.parametrize("starts", [[0, 2, 1, 3], [0, 1, 2, 99], [1, 1, 2, 3], [0] * 4])
def test_a_sparse_matrix_with_wrong_starts_is_refused(starts):
    parts = {"data": [1] * 3, "indices": [0, 1, 2], "indptr": starts}
    np.savez("h.npz", format=b"csr", shape=[3, 4], **parts)
    with pytest.raises(InputError, match="indptr does not fit"):
        Matrix.load("h.npz")


@pytest.mark.parametrize("text", ["2 1 3\n0 1\n", BANNER + "1 3 1\n1 1 1\n"])
def test_any_text_takes_a_comment_on_puncturing(text):
    Path("h").write_text(text + "%% Punctured: 1\n")
    assert Matrix.load("h").punctured == [1]


def test_what_a_file_cannot_give_is_said():
    scipy.io.savemat("nested.mat", {"code": {"H": HAMMING}})
    np.save("pickled.npy", sparse(HAMMING))
    np.save("cube.npy", np.ones((2, 2, 2)))
    scipy.sparse.save_npz("dia.npz", sparse(HAMMING).todia())
    with zipfile.ZipFile("h.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
    causes = {"pickled.npy": "save_npz", "cube.npy": "two axes", "dia.npz": "tocsr"}
    causes |= {"nested.mat": "not in a structure", "h.xlsx": "as CSV"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            Matrix.load(name)


def test_scipy_takes_and_gives_matrices():
    matrix = Matrix.from_sparse(sparse(HAMMING)).with_punctured([2])
    matrix.save("h.mtx")
    assert (scipy.io.mmread("h.mtx").toarray() == HAMMING).all()
    assert Matrix.load("h.mtx") == matrix


def test_links_prints_a_link_file_for_a_matrix(command):
    np.save('a "b": é.npy', HAMMING)
    assert Link.parse(command("links", 'a "b": é.npy').out).code("m1").k == 4


def test_a_cut_workspace_does_not_give_the_matrix_before_the_cut():
    scipy.io.savemat("h.mat", {"G": HAMMING[:2], "word": np.ones(99), "H": HAMMING})
    Path("h.mat").write_bytes(Path("h.mat").read_bytes()[:600])
    with pytest.raises(InputError, match="cut short"):
        Matrix.load("h.mat")


@pytest.mark.parametrize("name", ["logical_sparse", "testbool_8_WIN64"])
def test_files_that_matlab_itself_wrote(name):
    path = Path(scipy.io.__file__).parent / f"matlab/tests/data/{name}.mat"
    ((variable, *_),) = scipy.io.whosmat(path)
    expected = sparse(scipy.io.loadmat(path)[variable])
    assert Matrix.load(path, False) == Matrix.from_sparse(expected)


def test_a_lock_in_another_thread_does_not_stall_the_reader():
    save_matlab_73("h.mat", HAMMING)
    is_inside, may_leave = threading.Event(), threading.Event()

    def hold_the_lock(name):  # HDF5 holds its global lock around a callback
        is_inside.set()
        may_leave.wait()

    with h5py.File("h.mat") as file:
        holder = threading.Thread(target=file.visit, args=[hold_the_lock])
        holder.start()
        is_inside.wait()
        try:
            assert np.array_equal(Matrix.load("h.mat").to_dense(), HAMMING)
        finally:
            may_leave.set()
            holder.join()


def test_no_flipped_bit_of_a_compressed_file_gives_another_matrix():
    dense = np.random.default_rng(1).random((12, 24)) < 0.3
    scipy.io.savemat("h.mat", {"H": 1.0 * dense}, do_compression=True)
    whole = Path("h.mat").read_bytes()
    for place in range(180, len(whole)):
        Path("h.mat").write_bytes(
            whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]
        )
        with suppress(InputError):
            assert Matrix.load("h.mat") == Matrix.from_dense(dense)


ROWS = "1 0 1 1\n0 1 1 1\n"


@pytest.mark.parametrize(
    "text, cause",
    [
        ("H = 1101\n1011\n0111\n", "not a number"),
        ("11O1\n1011\n0111\n", "not a number"),
        ("1 1 0 1 (w = 3)\n" + ROWS, "not a number"),
        ("H matrix: 1 1 0 1\n" + ROWS, "not a number"),
        ("\\hline 1&1&0&1 \\\\\n" + ROWS, "not a number"),
        (f"H = horzcat([{ROWS}], eye(2));\n", "may change the table"),
        (f"H = np.array([{ROWS}]).reshape(4, 2)\n", "follows the end"),
        (f"H = [{ROWS}];\nH(1,1) = 0;\n", "follows the end"),
        ("H = [[1 1; 1 0], [1 0; 0 1]];\n", "several blocks"),
        ("int H[2][4] = {1,1,0,1, 1,0,1,1};\n", "its own braces"),
        (f"H = [{ROWS}%{{\n1 1 1 1\n%}}\n];\n", "switches off"),
        (f"G = [{ROWS}];\n", "--generator"),
        ("7\n1 2 4 5\n1 3 4 6\n2 3 4 7\n", "may be a size"),
    ],
)
def test_what_surrounds_a_matrix_does_not_change_it_unseen(text, cause):
    Path("h").write_text(text)
    with pytest.raises(InputError, match=cause):
        Matrix.load("h")


@pytest.mark.parametrize("above", ["#NOTE! check", "H 3 7", "Code 7 3"])
def test_any_title_may_stand_above_a_format_that_states_its_size(above):
    Path("h").write_text(f"{above}\n{HAMMING_ALIST}")
    assert Matrix.load("h") == Matrix.from_dense(HAMMING)
