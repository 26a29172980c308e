# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a radio's settings back.

Drivers do not all report a setting that fails. SoapyPlutoSDR stays on its previous
frequency, SoapyHackRF and gr-soapy only log, and UHD takes the nearest value that it has.
"""

from dataclasses import dataclass
from typing import Any

from ...multiuser_python import InputError

#: Radios round their sample rates. Bursts bear an error of about 100 ppm.
RATE_TOLERANCE = 1e-4
#: Synthesisers have steps of some hertz.
FREQUENCY_TOLERANCE_HZ = 100
#: Drivers round a gain to whole decibels, some of them downwards.
GAIN_TOLERANCE_DB = (-1, 0.5)
#: A receiver's search covers more than this share of its sample rate.
RECEIVER_FREQUENCY_TOLERANCE = 0.01
#: A receiver's gain may have coarse steps, and harms nobody if it is too high.
RECEIVER_GAIN_TOLERANCE_DB = (-3, 3)


@dataclass
class Settings:
    frequency: float
    gain: float
    sample_rate: float


def _is_soapy(radio: Any) -> bool:
    return hasattr(radio, "get_frequency_range")


def read_settings(radio: Any, channel: int = 0) -> Settings:
    """Of a source or sink of gr-soapy or gr-uhd."""
    gain = radio.get_gain(channel)
    if _is_soapy(radio):
        return Settings(
            radio.get_frequency(channel), gain, radio.get_sample_rate(channel)
        )
    return Settings(radio.get_center_freq(channel), gain, radio.get_samp_rate())


def check_sample_rate(asked: float, got: float) -> None:
    if not abs(got / asked - 1) <= RATE_TOLERANCE:
        raise InputError(
            f"the radio gives {got:g} samples a second for {asked:g}; "
            "choose a --samp-rate that both ends have"
        )


def _check_in_range(what: str, asked: float, ranges: list[Any], unit: str) -> None:
    limits = [(one.minimum(), one.maximum()) for one in ranges]
    if limits and not any(least <= asked <= most for least, most in limits):
        listed = " and ".join(f"{least:g} to {most:g}" for least, most in limits)
        raise InputError(f"the radio's {what} is {listed} {unit}, not {asked:g}")


def check_channel(
    radio: Any,
    channel: int,
    frequency: float,
    gain: float | None,
    sample_rate: float,
    sends: bool,
) -> None:
    tolerance_hz, tolerance_db = (
        (FREQUENCY_TOLERANCE_HZ, GAIN_TOLERANCE_DB)
        if sends
        else (RECEIVER_FREQUENCY_TOLERANCE * sample_rate, RECEIVER_GAIN_TOLERANCE_DB)
    )
    if _is_soapy(radio):  # a HackRF reads back even what it could not set
        # An RTL-SDR in direct sampling receives below its range.
        ranges = radio.get_frequency_range(channel) if sends else []
        _check_in_range("frequency range", frequency, ranges, "Hz")
        if gain is not None:
            _check_in_range("gain", gain, [radio.get_gain_range(channel)], "dB")
    got = read_settings(radio, channel)
    check_sample_rate(sample_rate, got.sample_rate)
    if not abs(got.frequency - frequency) <= tolerance_hz:
        raise InputError(
            f"the radio tunes to {got.frequency:.10g} Hz instead of {frequency:.10g}"
        )
    if gain is not None and not tolerance_db[0] <= got.gain - gain <= tolerance_db[1]:
        raise InputError(f"the radio has a gain of {got.gain:g} dB instead of {gain:g}")


def check_tuning(
    radio: Any,
    frequency: float,
    gain: float | None,
    sample_rate: float,
    channels: int = 1,
) -> None:
    """Raises an InputError unless a gr-soapy or gr-uhd sink is set as it was told.

    Call it before the flowgraph starts, so that nothing is sent on a wrong frequency.
    """
    for channel in range(channels):
        check_channel(radio, channel, frequency, gain, sample_rate, sends=True)
