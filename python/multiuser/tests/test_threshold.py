# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest
from gnuradio import multiuser
from gnuradio.multiuser import Link
from gnuradio.multiuser.papers.fading_interference import AR4JA
from pytest import approx
from support import lone_user, unfaded_link


def snr_db_of(sigma):
    return -10 * np.log10(2 * sigma**2)


# Richardson and Urbanke (2001); with fading, Hou, Siegel and Milstein (2001).
@pytest.mark.parametrize(
    "degree, rate, fading, sigma",
    [
        (3, 0.5, "none", 0.8809),
        (4, 0.5, "none", 0.8376),
        (3, 0.25, "none", 1.2667),
        (3, 0.5, "fast", 0.7031),
    ],
)
def test_regular_codes_have_their_known_thresholds(degree, rate, fading, sigma):
    link = lone_user(rate, fading, code={"lambda": {degree: 1}})
    for method, tolerance_db in (("de", 0.02), ("exit", 0.1)):
        found = multiuser.threshold(link, method).threshold_snr_db
        assert found == approx(snr_db_of(sigma), abs=tolerance_db)


def test_a_punctured_protograph_has_its_known_threshold():
    link = lone_user(0.5, code={"protograph": AR4JA, "punctured": "2048-2559"})
    ebn0_db = multiuser.threshold(link, "de").threshold_snr_db + 3.0103
    assert ebn0_db == approx(0.628, abs=0.02)  # Divsalar, Dolinar, Jones and Andrews


def test_a_matrix_file_counts_by_its_degrees():
    multiuser.Matrix.from_degrees(1000, {3: 1}, rate=0.5, construction="peg").save(
        "m.alist"
    )
    found = multiuser.threshold("m.alist").threshold_snr_db
    assert found == approx(snr_db_of(0.8809), abs=0.05)


def test_long_codes_start_to_decode_at_the_joint_threshold():
    code = {"lambda": {2: 0.15, 3: 0.85}, "lifting": 512}
    settings = {"length": 131072, "transmitters.*.messages.*.code": code}
    link = Link.load("ic-sud-half-8k", settings)
    found = multiuser.threshold(link, "de").threshold_snr_db
    curve = multiuser.simulate(link, [found - 0.12, found + 0.15], frames=2)
    assert list(curve.column("fer")) == [1, 0]


def test_exit_is_not_fooled_by_many_nodes_of_low_degree():
    """Matching entropies alone puts this threshold 0.3 dB too low."""
    lambda_ = {2: 0.26549, 3: 0.19502, 6: 0.20354, 7: 0.04419, 20: 0.29176}
    link = unfaded_link(
        [0.65**0.5, 0.35**0.5], "{wants: [m1]}", [0.44, 0.5], {"lambda": lambda_}
    )
    by_exit, by_de = (
        multiuser.threshold(link, m).threshold_snr_db for m in ("exit", "de")
    )
    assert by_exit > by_de - 0.05


@pytest.mark.parametrize("fading, constant", [("none", np.exp(-2)), ("fast", 1 / 3)])
def test_stability_of_a_lone_user(fading, constant):
    code = {"lambda": {2: 0.4, 3: 0.6}}  # all checks have degree 5
    link = lone_user(0.5, fading, code=code, snr_db=10 * np.log10(2))
    assert multiuser.threshold(link).stability["rx1/m1"] == approx(
        {"bhattacharyya": constant, "growth": 0.4 * 4 * constant}, abs=0.002
    )


def test_stability_under_interference():
    """Equation (14) of Shakiba-Herfeh, Tanc and Duman."""
    gains, code = [0.8 + 0.3j, 0.2 - 0.6j], {"lambda": {2: 0.6, 3: 0.4}}
    for receiver, constant in (("{wants: [m1]}", 0.482109), ("{}", np.exp(-0.73))):
        found = multiuser.threshold(unfaded_link(gains, receiver, [0.6, 0.6], code))
        assert found.stability["rx1/m1"]["bhattacharyya"] == approx(constant, abs=3e-4)
        assert not found.stable


def test_the_command(command):
    result = command("threshold", "bc-awgn", "--json", "--plot", "c.svg").json
    assert result["threshold_snr_db"] == max(result["receivers"].values())
    assert result["gap_db"] == approx(result["threshold_snr_db"] - result["limit_snr_db"])
    assert result["stable"] and list(result["stability"]) == ["rx1/y", "rx1/z", "rx2/z"]
    assert "rx2/z" in Path("c.svg").read_text()
    assert (
        "no: rx1/y" in command("threshold", "bc-awgn", "--set", "channel.snr_db=-5").out
    )


def test_the_path_passes_only_above_the_threshold():
    link = Link.load("ic-sud-half-2k")
    found = multiuser.threshold(link).threshold_snr_db
    for offset_db, passes in ((0.05, True), (-0.05, False)):
        for chart in multiuser.multiuser_python.exit_charts(link, found + offset_db):
            assert (chart.path_from_checks[-1] > 0.999) == passes
            tunnel = np.subtract(chart.from_checks, chart.into_variables)
            assert (tunnel.min() > 0) == passes


def test_codes_that_never_decode_or_are_missing(command):
    link = unfaded_link([1, 1], "{}", [0.8, 0.8], {"lambda": {3: 1}})
    assert multiuser.threshold(link).to_dict()["threshold_snr_db"] is None
    Path("l.yml").write_text("transmitters: {tx1: {messages: {m1: {rate: 0.5}}}}")
    command("threshold", "l.yml").assert_refused("l.yml:1", "m1", "code")
