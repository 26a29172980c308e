# SPDX-License-Identifier: GPL-3.0-or-later
"""Matrices that others publish, against the frame error rates of AFF3CT's references.

MULTIUSER_MATRICES names a folder with files from aff3ct/configuration_files, with
ar4ja_1_2_1024.alist from daniestevez/gr-ldpc-toolbox, and with DVB-S2's code of rate 1/2
and three of 5G's with Z = 384, under the names below. 5G_bg1.csv and 5G_bg2.csv
are from NVlabs/sionna, and the .vectors files hold outputs of OCUDU's encoder.
"""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from support import random_bits, users

FOLDER = os.environ.get("MULTIUSER_MATRICES")
pytestmark = pytest.mark.skipif(not FOLDER, reason="MULTIUSER_MATRICES is not set")


@pytest.mark.parametrize(
    "name, n, k, length",
    [
        ("MACKAY_4000_8000.alist", 8000, 4000, 8000),
        ("WIMAX_288_576.alist", 576, 288, 576),
        ("10GBPS-ETHERNET_1723_2048.alist", 2048, 1723, 2048),
        ("AR4JA_4096_8192.qc", 10240, 4096, 8192),
        ("ar4ja_1_2_1024.alist", 2560, 1024, 2560),
        ("PEG_Reg_1008x504.alist", 1008, 504, 1008),
        ("DEBUG_6_3.alist", 6, 3, 6),
    ],
)
def test_sizes_and_codewords(name, n, k, length):
    code = multiuser.Code.load(Path(FOLDER, name))
    assert (code.n, code.k, code.length) == (n, k, length)
    word = code.encode(random_bits(k), punctured=False)
    assert not any(word[code.matrix.row(r)].sum() % 2 for r in range(code.matrix.rows))


def measure(name, iterations, ebn0_db):
    link = multiuser.Link.load(
        Path(FOLDER, name), {"receivers.rx1.iterations": iterations}
    )
    return multiuser.simulate(link, ebn0_db=ebn0_db, errors=100).points[0]


@pytest.mark.parametrize("ebn0_db, fer", [(1.4, 5.5e-2), (1.5, 1.2e-2)])
def test_mackays_code_is_within_a_twentieth_of_a_db(ebn0_db, fer):
    below, above = (
        measure("MACKAY_4000_8000.alist", 20, ebn0_db + step) for step in (-0.05, 0.05)
    )
    assert above.fer < fer < below.fer


@pytest.mark.parametrize(
    "name, ebn0_db, fer",
    [
        ("WIMAX_288_576.alist", 2.0, 1.7e-2),
        ("10GBPS-ETHERNET_1723_2048.alist", 3.6, 1.0e-2),
        ("AR4JA_4096_8192.qc", 1.0, 9.6e-2),
    ],
)
def test_the_others_are_no_worse(name, ebn0_db, fer):
    assert measure(name, 100, ebn0_db).fer_interval[0] < fer


@pytest.mark.parametrize(
    "name, most_db",
    [
        ("dvbs2_64800_r1_2.alist", 0.7),
        ("nr_bg1_z384_r1_3.qc", 0.7),
        ("nr_bg1_z384_r22_27.qc", 0.7),
        ("nr_bg2_z384_r1_5.qc", 0.7),
        ("AR4JA_4096_8192.qc", 0.7),
        ("MACKAY_4000_8000.alist", 0.7),
        ("ar4ja_1_2_1024.alist", 1.5),
        ("10GBPS-ETHERNET_1723_2048.alist", 1.5),
        ("PEG_Reg_1008x504.alist", 1.5),
        ("WIMAX_288_576.alist", 2),
    ],
)
def test_frames_start_to_decode_a_little_above_the_threshold(name, most_db):
    found = multiuser.threshold(Path(FOLDER, name))
    assert found.limit_snr_db < found.threshold_snr_db
    snrs_db = [found.threshold_snr_db, found.threshold_snr_db + most_db]
    at_it, above = multiuser.simulate(found.link, snrs_db, frames=32).column("fer")
    assert at_it > 0.2 and above == 0


def test_5g_thresholds_are_those_of_protograph_exit_analysis():
    for name, snr_db in (("nr_bg1_z384_r1_3.qc", -4.99), ("nr_bg2_z384_r1_5.qc", -7.68)):
        found = multiuser.threshold(Path(FOLDER, name))
        assert found.threshold_snr_db == pytest.approx(snr_db, abs=0.1)
        matrix = found.link.code("m1").matrix.with_punctured([])
        unpunctured = multiuser.threshold(multiuser.Link.for_code(multiuser.Code(matrix)))
        assert unpunctured.limit_snr_db < unpunctured.threshold_snr_db < snr_db


def test_a_graph_without_cycles_has_no_threshold():
    found = multiuser.threshold(Path(FOLDER, "DEBUG_6_3.alist"))
    assert found.threshold_snr_db is None and "no threshold" in found.warnings[0]


def vectors_in(name):
    """Each line has the base graph and some numbers, and then two strings of bits."""
    for line in Path(FOLDER, name).read_text().splitlines():
        graph, *numbers, information, output = line.split()
        bits = [
            np.frombuffer(text.encode(), np.uint8) % 2 for text in (information, output)
        ]
        yield Path(FOLDER, f"5G_bg{graph}.csv"), *map(int, numbers), *bits


def test_5g_codewords_equal_ocudus():
    vectors = list(vectors_in("nr_all_sets.vectors"))
    assert len(vectors) >= 16
    for table, lifting, information, word in vectors:
        code = multiuser.Code.load(table, lifting=lifting)
        assert np.array_equal(code.encode(information), word)


def test_5g_rate_matching_equals_ocudus():
    vectors = list(vectors_in("nr_rate_matching.vectors"))
    assert len(vectors) >= 16
    for table, lifting, fillers, length, rv, bits, buffer, information, sent in vectors:
        k = (22 if "bg1" in table.name else 10) * lifting - fillers
        code = multiuser.Code.nr(
            table, k, length, rv=rv, bits_per_symbol=bits, buffer=buffer, lifting=lifting
        )
        assert np.array_equal(code.encode(information[:k]), sent)


def test_a_5g_table_that_is_cut_short_is_refused():
    lines = Path(FOLDER, "5G_bg2.csv").read_text().splitlines(True)
    for count in range(3, len(lines), 7):
        Path(f"{count}.csv").write_text("".join(lines[:count]))
        with pytest.raises(multiuser.InputError):
            multiuser.Matrix.load(f"{count}.csv", lifting=8)


def test_5g_on_16_qam_is_no_worse_than_in_sionna():
    code = {"nr": str(Path(FOLDER, "5G_bg2.csv")), "k": 600}
    link = users(1, "16qam", None, "none", 300, code, iterations=20)
    assert multiuser.simulate(link, ebn0_db=4, frames=4000).points[0].fer < 1.3e-2
