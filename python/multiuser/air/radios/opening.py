# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening the blocks of sources and sinks: files, ZeroMQ and receiving radios."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from ...multiuser_python import InputError
from .drivers import open_radio, tune, verify
from .endpoints import Endpoint, Tuning, naming
from ..formats.files import poll_promptly
from ..formats.recordings import RecordingSink, RecordingSource

#: A ZeroMQ sink drops what it still holds a second after it closes, so it holds little.
QUEUED_MESSAGES = 8


def open_sink(endpoint: Endpoint, tuning: Tuning, channels: int, description: str) -> Any:
    """A file or ZeroMQ. A RadioOutlet opens a transmitting radio."""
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
        radio = open_radio(endpoint, tuning, channels, sends=False)
        tune(radio, endpoint, tuning, channels, sends=False)
        verify(radio, endpoint, tuning, channels, sends=False)
        return radio
    if endpoint.kind == "file":
        return RecordingSource(endpoint.path, tuning.raw_format, channels, may_be_real)
    from gnuradio import zeromq

    with naming(endpoint, "cannot connect there"):
        size = gr.sizeof_gr_complex
        source = zeromq.pull_source(size, 1, endpoint.address, 100, False, -1)
    poll_promptly(source)
    return source


def recorded_rate(sources: Sequence[Any]) -> float | None:
    """The sample rate that the recordings among the sources state, if any does."""
    stated = {one.sample_rate for one in sources if isinstance(one, RecordingSource)}
    rates = sorted(filter(None, stated))
    if len(rates) > 1:
        listed = " and ".join(f"{rate:g}" for rate in rates)
        raise InputError(f"the sources have different sample rates, {listed}")
    return rates[0] if rates else None
