# SPDX-License-Identifier: GPL-3.0-or-later
"""What `check` says: its figures, and what to change."""

from collections.abc import Iterator
from typing import Any

from ..air.channel_filter import Placement
from ..air.diagnosis import placement_advice
from ..air.check.measurement import DECODING_SHARE, Measurement

#: Clipping distorts 256-QAM from about this share of the samples on.
MOST_CLIPPED_SHARE = 0.002
#: Beyond these, an offset takes half of what `rx` searches by default, at 915 MHz.
MOST_PPM, MOST_OFFSET_SHARE = 30, 0.0275
#: A neighbour limits the larger constellations within the band, and the gain outside it.
MOST_NEIGHBOUR_DB = {True: -15, False: 3}
#: The presets for the air need about this much.
LEAST_SNR_DB = 10
#: Below this level, an ADC of 8 bits uses only two or three of them.
LEAST_LEVEL_DB = -32

Finding = tuple[str, str]


def offset_ppm(found: Measurement, frequency: float | None) -> float | None:
    offset = found.frequency_offset_hz
    return None if offset is None or not frequency else 1e6 * offset / frequency


def _no_signal(found: Measurement, has_radios: bool, has_cause: bool) -> Finding:
    """It advises more power only where the receiver hears little."""
    text = "no frame of the test signal decoded"
    if has_cause:
        return "no-signal", text
    if not has_radios:
        return "no-signal", f"{text}: check the addresses, and what joins them"
    if found.level_db > LEAST_LEVEL_DB:
        return "no-signal", (
            f"{text}, though the receiver hears something: check the cable or the "
            "antennas, and try another frequency"
        )
    return "no-signal", (
        f"{text}: check the cable or the antennas, and raise --rx-gain and then "
        "--tx-gain in steps of 10 dB"
    )


def _of_the_signal(
    found: Measurement, given: Placement, frequency: float | None
) -> Iterator[Finding]:
    offset = found.frequency_offset_hz
    if offset is None or found.snr_db is None:
        return
    if found.placement.swaps_iq != given.swaps_iq:
        flag = "give rx --swap-iq" if found.placement.swaps_iq else "leave --swap-iq out"
        yield "swapped-iq", f"I and Q are swapped: {flag}"
    if found.placement.signal_rate != given.signal_rate:
        yield "sample-rate", placement_advice(given, found.placement)
    clock_ppm = 0 if given.shift else found.clock_offset_ppm  # no shift mends that
    ppm = max(offset_ppm(found, frequency) or 0, clock_ppm or 0, key=abs)
    if abs(ppm) > MOST_PPM or abs(offset) > MOST_OFFSET_SHARE * given.signal_rate:
        shift = f"{(given.shift + offset) / 1e3:.0f}k"
        yield "offset", (
            f"the signal lies {offset / 1e3:+.1f} kHz off, or {abs(ppm):.0f} ppm: give "
            f"rx --shift={shift}, and check --rx-shift={shift}"
        )
    if found.snr_db < LEAST_SNR_DB and found.clipped_share <= MOST_CLIPPED_SHARE:
        flag = "--rx-gain" if found.level_db < LEAST_LEVEL_DB else "--tx-gain"
        yield "weak", f"the SNR is too low for most links: raise {flag}"


def findings(
    found: Measurement,
    given: Placement,
    frequency: float | None,
    rounds: int,
    faults: list[Finding],
    has_radios: bool,
) -> list[Finding]:
    """A keyword and a sentence for each thing to change, after the radios' `faults`."""
    listed = list(faults)
    if found.clipped_share > MOST_CLIPPED_SHARE:
        text = f"{found.clipped_share:.1%} of the samples are clipped"
        listed.append(("clipping", f"{text}: lower --rx-gain, or add an attenuator"))
    neighbour = found.neighbour
    if neighbour and neighbour.level_db > MOST_NEIGHBOUR_DB[neighbour.is_in_band]:
        text = f"a strong neighbour lies {neighbour.offset_hz / 1e3:+.0f} kHz from --freq"
        listed.append(("neighbour", f"{text}: choose another frequency"))
    if found.snr_db is None:
        listed.append(_no_signal(found, has_radios, bool(listed)))
    listed += _of_the_signal(found, given, frequency)
    kinds = [kind for kind, _ in listed]
    if found.lost_samples and "overflow" not in kinds:
        text = f"{found.lost_samples} samples were lost on their way from the source"
        listed.append(("overflow", f"{text}: lower the sample rate"))
    if found.inserted_samples and "transmitter" not in kinds:
        text = "the transmitter paused within the signal, since samples came too slowly"
        listed.append(("transmitter", f"{text}: lower the sample rate"))
    if not listed and found.good_frames["bpsk"] < DECODING_SHARE * rounds:
        text = "frames were lost at a good SNR, as when a neighbour sends now and then"
        listed.append(("losses", f"{text}: try another frequency"))
    return listed


def lines_of(report: dict[str, Any]) -> Iterator[str]:
    def shown(key: str, form: str) -> str:
        return "unknown" if report[key] is None else form.format(report[key])

    offset = shown("frequency_offset_hz", "{:+.0f} Hz")
    if report["frequency_offset_ppm"] is not None:
        offset += shown("frequency_offset_ppm", ", {:+.1f} ppm")
    good = ", ".join(f"{name} {count}" for name, count in report["good_frames"].items())
    rows = {
        "Frequency offset": offset,
        "Clock offset": shown("clock_offset_ppm", "{:+.1f} ppm"),
        "SNR": shown("snr_db", "{:.1f} dB"),
        "Level": shown("level_db", "{:.0f} dBFS")
        + shown("clipped_share", ", {:.1%} clipped"),
        "Lost samples": shown("lost_samples", "{}")
        + shown("overflows", ", overflows {}"),
        "Delay": shown("delay_s", "{:.3f} s"),
        "Good frames": f"{good}, of {report['frames']} each",
        "Largest constellation": report["largest_constellation"] or "none",
    }
    yield from (f"{name:<23}{value}" for name, value in rows.items())
    yield ""
    for finding in report["findings"]:
        yield finding["text"][0].upper() + finding["text"][1:] + "."
    if not report["findings"]:
        yield "Nothing needs to change."
