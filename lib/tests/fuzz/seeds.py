# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes sound files into a folder for each parser, for the fuzzer to start from."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import scipy.sparse
from gnuradio import multiuser

EXAMPLES = multiuser.data_directory() / "examples"
DENSE = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])


def seed(parser, name):
    Path(parser).mkdir(exist_ok=True)
    return Path(parser, name)


matrix = multiuser.Matrix.from_dense(np.kron(DENSE, np.eye(2))).with_punctured("0-1")
for parser in ("alist", "qc", "mtx"):
    matrix.save(seed(parser, f"h.{parser}"))
    text = seed(parser, f"h.{parser}").read_text()
    seed(parser, "wide").write_text(f"Title\r\n{text}", "utf-16")
scipy.io.mmwrite(seed("mtx", "array.mtx"), DENSE)
scipy.io.mmwrite(seed("mtx", "half.mtx"), scipy.sparse.coo_matrix(np.ones((3, 3))))
np.savetxt(seed("csv", "plain"), DENSE)
seed("csv", "labels").write_text(',0,1,2\na,1,"0",TRUE # note\nb,0,1,1e0\n')
seed("csv", "sized").write_text("2 4\n1101\n0111\n")
seed("csv", "lists").write_text("1,2,4,5\n1,3,4,6\n2,3,4,7\n")
seed("table", "plain").write_text('y0;y1\n0.9;"0.1"\n% note\n2e-1;.8\n')
for number, kind in enumerate(("<f8", ">i2", "?", "<f2")):
    np.save(seed("npy", f"{number}.npy"), np.asfortranarray(DENSE, kind))
np.savez(seed("npz", "dense.npz"), H=DENSE, G=DENSE.T)
for kind in ("csr", "csc", "coo"):
    sparse = scipy.sparse.coo_matrix(DENSE).asformat(kind)
    scipy.sparse.save_npz(seed("npz", f"{kind}.npz"), sparse, compressed=kind == "csc")
for name, value in (("dense", DENSE), ("sparse", sparse.astype(float))):
    scipy.io.savemat(seed("mat", f"{name}6.mat"), {"n": 6, "H": value})
    scipy.io.savemat(seed("mat", f"{name}7.mat"), {"H": value}, do_compression=True)
for name in ("dense", "sparse"):
    with h5py.File(seed("mat", f"{name}73.mat"), "w", userblock_size=512) as file:
        if name == "dense":
            file.create_dataset("H", data=DENSE.T, compression="gzip")
        else:
            parts = scipy.sparse.csc_matrix(DENSE)
            file.create_group("H").attrs["MATLAB_sparse"] = len(DENSE)
            file["H"].update(jc=parts.indptr, ir=parts.indices, data=parts.data)
    with seed("mat", f"{name}73.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
ONES = "".join(f"{row + 1} {column + 1} 1\n" for row, column in np.argwhere(DENSE))
SIZES = "# rows: 3\n# columns: 6\n"
ROWS = "".join(" ".join(map(str, row)) + "\n" for row in DENSE)
TEXTS = {
    "shifts": [
        "Table\n0 1 - 2\n3 -1 0 4\n",
        "H = [0, 1, ...\n -1, 2; 3 – 0 4];\nZ = 5;\n",
        "int H[2][3] = {{0, 1, -1}, // a\n{3, -1, 0}};\n",
        "row;column\n;;0;1\n0;0;0;2\n;1;1;0\n;3;2;1\n1;0;3;1\n;2;0;0\n;3;4;2\n",
        ",0,1,2\n0,0,1,-1\n1,3,-1,0\n",
        "shift,Column index,row\n-,-,-\n0+3,0,0\n1,1,0\n2,2,1\n4,0,1\n",
        "| a | b | c |\n|---|---|---|\n| 0+1 | 1 | 2 |\n| 1 | 1 | 0 |\n",
    ],
    "adjacency": ["{{0, 1, 3, -1},\n{1, 2, 4, 5}}\n", "1 2\n2 3 0\n3 1 4\n1\n2\n"],
    "ones": [ONES, f"3 6 9\n{ONES}", f"{ONES}3 6 0\n", ONES.replace(" 1\n", "\n")],
    "octave": [
        f"# name: H\n# type: sparse matrix\n# nnz: 9\n{SIZES}{ONES}",
        f"# name: n\n# type: scalar\n6\n\n# name: A\n# type: matrix\n{SIZES}{ROWS}",
        "# name: H\n# type: bool matrix\n# ndims: 2\n 2 3\n" + "1\n1\n0\n" * 2,
    ],
    "generator": [ROWS, ONES],
    "degrees": ["2:0.5,3:1/2", "L(x) = 0.5*x^{2} + 0.5x³", "[0, .5, .5]"],
}
for parser, texts in TEXTS.items():
    for number, text in enumerate(texts):
        seed(parser, str(number)).write_text(text, "utf-8")
np.array([0x5080, 2, 3, -1, 1, 2, -2, 2, 3, 0], "<i4").tofile(seed("pchk", "h"))
seed("net", "block").write_bytes(bytes([1, 12, 2, 0, 1, 0, 99, 0, 3, 0, 1, 7, 0, 0]))
seed("frames", "empty").write_bytes(bytes(64))
shutil.copytree(EXAMPLES / "links", "link", dirs_exist_ok=True)
shutil.copytree(EXAMPLES / "trellises", "trellis", dirs_exist_ok=True)
seed("link", "more").write_text(
    """length: 12
transmitters:
  a: {count: 2, messages: {m: &m {code: {file: qc/h.qc, punctured: []}}}}
  b: {antennas: 2, messages: {n: {<<: *m, power: 1/2, phase_deg: 90}}}
channel: {fading: block-erasure, blocks: 2, erasure_probability: 0.1}
air: {fft_size: 64, prefix: 8, carriers: 48, preamble: 4, segment: 64}
"""
)
seed("link", "table").write_text(
    """transmitters: {a: {combine: or, messages: {m: {rate: 0.1, ones: 0.3}}}}
channel: {discrete: {rx1: [[0.9, 0.1], [0.2, 0.8]]}, flip: 0.1}
"""
)
