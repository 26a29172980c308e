# SPDX-License-Identifier: GPL-3.0-or-later
"""The names of sources and sinks, and the settings that they are given."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...multiuser_python import InputError
from ..formats.files import standard_output_muted
from ..formats.recordings import has_channels

RADIO_KINDS = ("uhd", "soapy", "pluto")
KINDS = ("file", "zmq", *RADIO_KINDS)


@dataclass(frozen=True)
class Endpoint:
    kind: str
    address: str

    @classmethod
    def parse(cls, text: str) -> "Endpoint":
        kind, colon, address = text.partition(":")
        if kind.lower() not in KINDS or not (
            address or colon and kind.lower() in RADIO_KINDS
        ):
            raise InputError(
                f"{text!r} is none of file:PATH, zmq:ADDRESS, uhd:ARGS, soapy:ARGS "
                "and pluto:URI"
            )
        if kind.lower() == "zmq" and "://" not in address:
            raise InputError(f"{text!r} needs a transport, as in zmq:tcp://{address}")
        return cls(kind.lower(), address)

    def __str__(self) -> str:
        return f"{self.kind}:{self.address}"

    @property
    def is_radio(self) -> bool:
        return self.kind in RADIO_KINDS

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
    signal_rate: float | None = None  #: if it differs from the sample rate
    shift: float = 0  #: of the signal above the centre
    agc: bool | None = None
    #: Whether the sample rate must stay as it is, even where it does not suit the radio.
    fixes_rate: bool = False

    @property
    def burst_rate(self) -> float:
        """The sample rate of the bursts, before any resampling for the radio."""
        return self.signal_rate or self.sample_rate

    def bandwidth(self) -> float:
        """Around the centre, as far as the signal's band reaches."""
        return self.burst_rate + 2 * abs(self.shift)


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
