# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples go and come from: files, ZeroMQ, UHD and SoapySDR."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..multiuser_python import InputError, radio_feeder
from .files import standard_output_muted
from .recordings import RecordingSink, RecordingSource, has_channels
from .tuning import check_sample_rate, read_settings

KINDS = ("file", "zmq", "uhd", "soapy")
LENGTH_TAG = "burst_length"

#: A ZeroMQ sink drops what it still holds a second after it closes, so it holds little.
QUEUED_MESSAGES = 8

#: Samples that SoapySDR drivers hold, by their names, with what their libraries add.
SOAPY_QUEUES = {"hackrf": (15 + 4 + 1) << 17, "plutosdr": 1 << 18}


@dataclass(frozen=True)
class Endpoint:
    kind: str
    address: str

    @classmethod
    def parse(cls, text: str) -> "Endpoint":
        kind, colon, address = text.partition(":")
        if kind.lower() not in KINDS or not (
            address or colon and kind.lower() in KINDS[2:]
        ):
            raise InputError(
                f"{text!r} is none of file:PATH, zmq:ADDRESS, uhd:ARGS and soapy:ARGS"
            )
        if kind.lower() == "zmq" and "://" not in address:
            raise InputError(f"{text!r} needs a transport, as in zmq:tcp://{address}")
        return cls(kind.lower(), address)

    def __str__(self) -> str:
        return f"{self.kind}:{self.address}"

    @property
    def is_radio(self) -> bool:
        return self.kind in ("uhd", "soapy")

    @property
    def has_channels(self) -> bool:
        """Whether it can carry the samples of several antennas."""
        return self.is_radio or self.kind == "file" and has_channels(self.path)

    @property
    def path(self) -> Path:
        return Path(self.address).expanduser()


@dataclass
class Tuning:
    """What is None stays as the radio has it."""

    sample_rate: float
    frequency: float | None = None
    gain: float | None = None
    antenna: str | None = None
    clock_source: str | None = None
    time_source: str | None = None
    raw_format: str | None = None


@contextmanager
def naming(endpoint: Endpoint, failure: str) -> Iterator[None]:
    """The drivers' errors do not say which radio they are about."""
    try:
        with standard_output_muted():
            yield
    except InputError as error:
        raise InputError(f"{endpoint}: {error}") from None
    except (RuntimeError, ValueError, LookupError) as error:
        raise InputError(
            f"{endpoint}: {failure}: {' '.join(str(error).split())}"
        ) from None


def _open_usrp(endpoint: Endpoint, tuning: Tuning, channels: int, sends: bool) -> Any:
    from gnuradio import uhd

    with naming(endpoint, "no such radio was found"):
        stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
        radio = (
            uhd.usrp_sink(endpoint.address, stream, LENGTH_TAG)
            if sends
            else uhd.usrp_source(endpoint.address, stream)
        )
    with naming(endpoint, "the radio refuses its settings"):
        if tuning.clock_source:
            radio.set_clock_source(tuning.clock_source, 0)
        if tuning.time_source:
            radio.set_time_source(tuning.time_source, 0)
        radio.set_samp_rate(tuning.sample_rate)
        for channel in range(channels):
            radio.set_center_freq(tuning.frequency, channel)
            if tuning.gain is not None:
                radio.set_gain(tuning.gain, channel)
            if tuning.antenna:
                radio.set_antenna(tuning.antenna, channel)
    return radio


def _open_soapy(endpoint: Endpoint, tuning: Tuning, channels: int, sends: bool) -> Any:
    from gnuradio import soapy

    missing = "no such radio was found, or its soapysdr-module package is missing"
    with naming(endpoint, missing):
        make = soapy.sink if sends else soapy.source
        radio = make(endpoint.address, "fc32", channels, "", "", [""], [""])
    with naming(endpoint, "the radio refuses its settings"):
        if tuning.clock_source:
            radio.set_clock_source(tuning.clock_source)
        if tuning.time_source:
            radio.set_time_source(tuning.time_source)
        for channel in range(channels):
            radio.set_sample_rate(channel, tuning.sample_rate)
            radio.set_frequency(channel, tuning.frequency)
            if tuning.gain is not None:
                radio.set_gain(channel, tuning.gain)
            if tuning.antenna:
                radio.set_antenna(channel, tuning.antenna)
    # The sink gets no length tag. With one, it starts from an uninitialised count and
    # drops bursts (gr-soapy 3.10.4 to 3.10.12), so a radio_feeder pushes them out.
    return radio


def _open_radio(endpoint: Endpoint, tuning: Tuning, channels: int, sends: bool) -> Any:
    if tuning.frequency is None:
        raise InputError(f"{endpoint}: a radio needs --freq; there is no default")
    opener = _open_usrp if endpoint.kind == "uhd" else _open_soapy
    return opener(endpoint, tuning, channels, sends)


def open_sink(endpoint: Endpoint, tuning: Tuning, channels: int, description: str) -> Any:
    """A radio's settings are left to check_tuning()."""
    if endpoint.is_radio:
        return _open_radio(endpoint, tuning, channels, sends=True)
    if endpoint.kind == "file":
        return RecordingSink(
            endpoint.path,
            tuning.sample_rate,
            tuning.frequency,
            description,
            tuning.raw_format,
            channels,
        )
    from gnuradio import zeromq

    with naming(endpoint, "cannot listen there"):
        size = gr.sizeof_gr_complex
        return zeromq.push_sink(size, 1, endpoint.address, 100, False, QUEUED_MESSAGES)


def open_source(
    endpoint: Endpoint, tuning: Tuning, channels: int = 1, may_be_real: bool = False
) -> Any:
    if endpoint.is_radio:
        radio = _open_radio(endpoint, tuning, channels, sends=False)
        with naming(endpoint, "the radio does not tell its settings"):
            got = read_settings(radio)
            check_sample_rate(tuning.sample_rate, got.sample_rate)
            if abs(got.frequency - (tuning.frequency or 0)) > tuning.sample_rate / 100:
                raise InputError(f"the radio tunes to {got.frequency:.10g} Hz instead")
        return radio
    if endpoint.kind == "file":
        return RecordingSource(endpoint.path, tuning.raw_format, channels, may_be_real)
    from gnuradio import zeromq

    with naming(endpoint, "cannot connect there"):
        return zeromq.pull_source(
            gr.sizeof_gr_complex, 1, endpoint.address, 100, False, -1
        )


def recorded_rate(sources: Sequence[Any]) -> float | None:
    """The sample rate that the recordings among the sources state, if any does."""
    stated = {one.sample_rate for one in sources if isinstance(one, RecordingSource)}
    rates = sorted(filter(None, stated))
    if len(rates) > 1:
        listed = " and ".join(f"{rate:g}" for rate in rates)
        raise InputError(f"the sources have different sample rates, {listed}")
    return rates[0] if rates else None


def soapy_queue(address: str) -> int:
    """The most samples that a SoapySDR sink can hold back."""
    arguments = dict(re.findall(r"(\w+)\s*=\s*([^,\s]+)", address))
    usual: int = SOAPY_QUEUES.get(arguments.get("driver", ""), radio_feeder.deepest_queue)
    chosen = arguments.get("txBufferLength", "")  # of a LimeSDR
    return usual + (int(chosen) if re.fullmatch(r"[0-9]{1,12}", chosen) else 0)
