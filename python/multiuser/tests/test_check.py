# SPDX-License-Identifier: GPL-3.0-or-later
"""`check` between the real drivers of a HackRF and an RTL-SDR, and on other ends."""

import json
from pathlib import Path

import numpy as np
import pytest
from fake_iiod import FakePluto
from setups import HACKRF, RTLSDR, commands_on, ended
from support import free_addresses, needs_real_time


@pytest.fixture
def check(start, ether):
    """Returns the report, and the findings by their kinds."""

    def run(*more, sink=HACKRF, **air):
        vars(ether).update(air)
        words = ("--sink", sink, "--source", RTLSDR, "--freq=915M", "--duration=0.2")
        status, out, err = ended(start("check", *words, "--json", *more))
        assert out, err
        found = {one["kind"]: one["text"] for one in json.loads(out)["findings"]}
        assert status == bool(found)
        return json.loads(out), found

    return run


def test_the_manuals_listing_finds_nothing_to_change(start, ether, command):
    (words,) = commands_on("radios/check.md")
    status, out, err = ended(start(*words, "--report=r.json", "--recording=r.sigmf"))
    assert status == 0 and b"Nothing needs to change" in out, out.decode() + err
    report = json.loads(Path("r.json").read_text())
    assert report["largest_constellation"] == "256qam" and report["lost_samples"] == 0
    assert report["level_db"] == pytest.approx(-12 + ether.gain_db, abs=1)
    assert abs(report["frequency_offset_hz"]) < 5 and abs(report["clock_offset_ppm"]) < 1
    assert report["delay_s"] > 3 * 131072 / 4e6  # the HackRF's transfers in flight
    replayed = command("rx", "root-36", "--source=file:r.sigmf", "--out=x", "--json").json
    assert replayed["foreign_bursts"] > report["frames"]


def test_the_snr_and_the_largest_constellation_follow_the_noise(check):
    report, found = check(noise_db=-31)
    # The signal fills three quarters of the band.
    assert report["snr_db"] == pytest.approx(-18 + 31 + 1.25, abs=0.7)
    assert report["largest_constellation"] == "16qam" and not found


def test_no_signal(check):
    report, found = check(gain_db=-100)
    assert list(found) == ["no-signal"] and report["snr_db"] is None
    assert "raise --rx-gain" in found["no-signal"]


def test_more_power_is_not_advised_to_a_receiver_that_hears_something(check):
    assert "gain" not in check(gain_db=-100, noise_db=-20)[1]["no-signal"]


@needs_real_time
def test_one_pluto_at_both_ends_with_a_shift(check, ether):
    with FakePluto(ether) as pluto:
        words = ("--source", pluto.name, "--tx-shift=800k", "--rx-shift=800k")
        report, found = check(*words, sink=pluto.name)
    assert not found and report["source"]["sample_rate"] == 2.6e6


def test_a_weak_signal(check):
    assert "raise --rx-gain" in check(gain_db=-35)[1]["weak"]


def test_clipping(check):
    assert list(check(gain_db=12)[1]) == ["clipping"]


@pytest.mark.parametrize("frequency, ppm", [(433e6, 40), (1700e6, -80)])
def test_an_offset(check, frequency, ppm):
    words = (f"--freq={frequency}", "--rx-samp-rate=2M", "--signal-rate=500k")
    # Starts are known to a fraction of a sample, so 1 ppm needs a long signal.
    report, found = check(*words, "--duration=1.5", ppm=ppm)
    assert report["frequency_offset_ppm"] == pytest.approx(ppm, abs=0.1)
    assert report["clock_offset_ppm"] == pytest.approx(ppm, abs=1)
    assert list(found) == ["offset"]
    assert f"--shift={ppm * frequency / 1e9:.0f}k" in found["offset"]
    assert not check(*words, found["offset"].split()[-1])[1]


def test_swapped_i_and_q(check):
    report, found = check(swaps_iq=True)
    assert list(found) == ["swapped-iq"] and report["largest_constellation"] == "256qam"


@needs_real_time
def test_overflows(check):
    report, found = check("--rx-samp-rate=3M", "--duration=3", hold_up=(0.3, 1.4))
    assert list(found) == ["overflow"] and report["overflows"] >= 1
    assert report["lost_samples"] >= 15 * 131072


@pytest.mark.parametrize("amplitude, hertz", [(0.1, 200e3), (0.4, -450e3)])
def test_a_strong_neighbour(check, amplitude, hertz):
    report, found = check(tone=(amplitude, hertz))
    assert list(found) == ["neighbour"]
    assert report["neighbour"]["offset_hz"] == pytest.approx(hertz, abs=2e3)
    level_db = 20 * np.log10(amplitude) + 18
    assert report["neighbour"]["level_db"] == pytest.approx(level_db, abs=1)


def test_a_usrp_as_the_sink(check):
    report, found = check("--tx-gain=40", sink="uhd:")
    assert not found and report["good_frames"]["qpsk"] == report["frames"]


@needs_real_time
def test_through_the_emulator(start):
    sink, source = free_addresses(2)
    impairments = ("--snr=20", "--clock-ppm=40", "--offset-hz=36.6k", "--doppler-hz=0")
    start("air", "root-36", "--source", sink, "--sink", source, *impairments)
    words = (
        "--sink",
        sink,
        "--source",
        source,
        "--freq=915M",
        "--duration=0.3",
        "--json",
    )
    report = json.loads(ended(start("check", *words))[1])
    assert [one["kind"] for one in report["findings"]] == ["offset"]
    assert report["frequency_offset_ppm"] == pytest.approx(40, abs=0.2)


@pytest.mark.parametrize(
    "words, cause",
    [
        (("--sink", HACKRF, "--source", RTLSDR), "needs --freq"),
        (("--sink", HACKRF, "--source=zmq:tcp://127.0.0.1:1"), "needs --freq"),
        (("--sink", HACKRF, "--source", HACKRF, "--freq=915M"), "at once"),
        (("--sink", HACKRF, "--source=file:x", "--freq=915M"), "radio or ZeroMQ"),
        (
            ("--sink", HACKRF, "--source", RTLSDR, "--freq=1G", "--duration=1e6"),
            "too many",
        ),
        (("--sink", HACKRF, "--source", RTLSDR, "--freq=1G", "--signal-rate=2k"), "many"),
        (("--sink", HACKRF, "--source", RTLSDR, "--freq=1G", "--report=no/x"), "no/x"),
    ],
)
def test_it_refuses_before_it_transmits(start, ether, words, cause):
    status, out, err = ended(start("check", *words))
    assert (status, out) == (2, b"") and cause in err
    assert not ether.radios("hackrf", "start")
