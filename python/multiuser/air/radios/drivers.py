# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening and tuning radios through gr-uhd, gr-soapy and gr-iio."""

import re
from dataclasses import dataclass, replace
from typing import Any

from ...multiuser_python import InputError, radio_feeder
from .endpoints import Endpoint, Tuning, naming
from .tuning import check_channel

LENGTH_TAG = "burst_length"
REFUSAL = "the radio refuses its settings"

#: Where a signal is resampled anyway, the radio's filters get this much room around it.
OVERSAMPLING = 1.5


@dataclass(frozen=True)
class Traits:
    """What a kind of radio needs."""

    queue: int = radio_feeder.deepest_queue  #: the samples that its sink holds back
    least_rate: float = 0
    least_frequency: float = 0  #: where the driver states none
    #: For a transmitter that would otherwise start near its full power.
    safe_gain: float | None = None
    #: A transmit gain below this one is too weak even for a cable.
    least_useful_gain: float = 0


#: By the name of SoapySDR's driver.
TRAITS = {
    # Its queue has 15 buffers, 4 USB transfers and the one being filled. Packets wait for
    # 5 of them, and its narrowest filter of 1.75 MHz leaves images of lower rates in.
    "hackrf": Traits(queue=20 * radio_feeder.buffer, least_rate=4e6, least_frequency=1e6),
    # It needs a FIR filter below 2.083 MS/s. Its full power is at a gain of 89 dB.
    "plutosdr": Traits(1 << 19, least_rate=2.5e6, safe_gain=59, least_useful_gain=30),
}


def driver_of(endpoint: Endpoint) -> str:
    named = re.search(r"driver\s*=\s*(\w+)", endpoint.address)
    return "plutosdr" if endpoint.kind == "pluto" else named[1] if named else ""


def traits_of(endpoint: Endpoint) -> Traits:
    """A LimeSDR's queue can be lengthened in its address."""
    traits = TRAITS.get(driver_of(endpoint), Traits())
    added = re.search(r"txBufferLength\s*=\s*([0-9]{1,12})\b", endpoint.address)
    return replace(traits, queue=traits.queue + int(added[1])) if added else traits


def _least_within(ranges: list[Any], least: float) -> float | None:
    values = [max(one.minimum(), least) for one in ranges if one.maximum() >= least]
    return min(values, default=None)


def _choose_rate(ranges: list[Any], traits: Traits, tuning: Tuning, sends: bool) -> None:
    """Raises the radio's rate above the signal's, if it needs that."""
    signal_rate = tuning.burst_rate
    least = max(traits.least_rate, tuning.bandwidth() if sends else signal_rate)
    if _least_within(ranges, max(least, tuning.sample_rate)) == tuning.sample_rate:
        return
    if rate := _least_within(ranges, max(least, OVERSAMPLING * signal_rate)):
        tuning.sample_rate, tuning.signal_rate = rate, signal_rate


def _tune_like_soapy(radio: Any, tuning: Tuning, channels: int, sends: bool) -> None:
    if tuning.clock_source:
        radio.set_clock_source(tuning.clock_source)
    if tuning.time_source:
        radio.set_time_source(tuning.time_source)
    needed = tuning.bandwidth() if sends else tuning.sample_rate
    for channel in range(channels):
        radio.set_sample_rate(channel, tuning.sample_rate)
        if bandwidth := _least_within(radio.get_bandwidth_range(channel), needed):
            radio.set_bandwidth(channel, bandwidth)
        radio.set_frequency(channel, tuning.frequency)
        if tuning.antenna:
            radio.set_antenna(channel, tuning.antenna)
        if not sends and (tuning.agc is not None or tuning.gain is not None):
            radio.set_gain_mode(channel, bool(tuning.agc))
        if tuning.gain is not None:
            radio.set_gain(channel, tuning.gain)


def _tune_usrp(radio: Any, tuning: Tuning, channels: int) -> None:
    if tuning.clock_source:
        radio.set_clock_source(tuning.clock_source, 0)
    if tuning.time_source:
        radio.set_time_source(tuning.time_source, 0)
    radio.set_samp_rate(tuning.sample_rate)
    for channel in range(channels):
        radio.set_center_freq(tuning.frequency, channel)
        if tuning.antenna:
            radio.set_antenna(tuning.antenna, channel)
        if tuning.agc:  # a USRP starts without it, and most have none
            radio.set_rx_agc(True, channel)
        if tuning.gain is not None:
            radio.set_gain(tuning.gain, channel)


def _make_usrp(address: str, channels: int, sends: bool) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    if sends:
        return uhd.usrp_sink(address, stream, LENGTH_TAG)
    return uhd.usrp_source(address, stream)


def _make_soapy(address: str, channels: int, sends: bool) -> Any:
    from gnuradio import soapy

    # The sink gets no length tag. With one, it starts from an uninitialised count and
    # drops bursts (gr-soapy 3.10.4 to 3.10.12), so a radio_feeder pushes them out.
    make = soapy.sink if sends else soapy.source
    radio = make(address, "fc32", channels, "", "", [""], [""])
    if sends:  # it warns of every wait for a full queue
        radio.set_log_level("error")
    return radio


def _make_pluto(address: str, channels: int, sends: bool) -> Any:
    from .pluto import PlutoSink, PlutoSource

    if channels > 1:
        raise InputError(f"a Pluto has one channel, not {channels}")
    return PlutoSink(address) if sends else PlutoSource(address)


def _why_missing(endpoint: Endpoint) -> str:
    if endpoint.kind != "soapy":
        return "no such radio was found"
    if driver_of(endpoint) == "plutosdr":
        return "no such radio was found; without SoapyPlutoSDR, name it as pluto:"
    return "no such radio was found, or its soapysdr-module package is missing"


def check_has_frequency(endpoint: Endpoint, tuning: Tuning) -> None:
    if endpoint.is_radio and tuning.frequency is None:
        raise InputError(f"{endpoint}: a radio needs --freq; there is no default")
    if (tuning.frequency or 0) < traits_of(endpoint).least_frequency:
        raise InputError(
            f"{endpoint}: it cannot tune to {tuning.frequency:g} Hz; write MHz as in 915M"
        )


def open_radio(endpoint: Endpoint, tuning: Tuning, channels: int, sends: bool) -> Any:
    """Its block, not yet tuned."""
    check_has_frequency(endpoint, tuning)
    make = {"uhd": _make_usrp, "soapy": _make_soapy, "pluto": _make_pluto}[endpoint.kind]
    with naming(endpoint, _why_missing(endpoint)):
        return make(endpoint.address, channels, sends)


def tune(
    radio: Any, endpoint: Endpoint, tuning: Tuning, channels: int, sends: bool
) -> None:
    """`tuning` gets any sample rate and gain that were chosen for the radio."""
    with naming(endpoint, REFUSAL):
        if endpoint.kind == "uhd":
            return _tune_usrp(radio, tuning, channels)
        traits = traits_of(endpoint)
        if not tuning.fixes_rate:
            _choose_rate(radio.get_sample_rate_range(0), traits, tuning, sends)
        if sends and tuning.gain is None:
            tuning.gain = traits.safe_gain
        _tune_like_soapy(radio, tuning, channels, sends)


def verify(
    radio: Any, endpoint: Endpoint, tuning: Tuning, channels: int, sends: bool
) -> None:
    """Reads the settings back."""
    with naming(endpoint, REFUSAL):
        asked = tuning.frequency or 0, tuning.gain, tuning.sample_rate
        for channel in range(channels):
            check_channel(radio, channel, *asked, sends)
