# SPDX-License-Identifier: GPL-3.0-or-later
"""What `tx`, `rx`, `net` and `air` share."""

import argparse
import os
import stat
from collections.abc import Hashable, Sequence
from pathlib import Path

from ..air.radios.endpoints import Endpoint, Tuning
from ..air.formats.recordings import files_of, files_read_for
from ..air.formats.sample_formats import RAW_FORMATS
from ..multiuser_python import BurstLayout, InputError, Link
from .common import checked_number

PREFIXES = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


def with_prefix(text: str) -> float:
    factor = PREFIXES.get(text[-1:])
    return float(text[:-1]) * factor if factor else float(text)


def number(text: str) -> float:
    """An argument type that also takes 915M."""
    wanted = "a number such as 2.5, 1e6 or 915M"
    return checked_number(text, with_prefix, lambda value: abs(value) < 1e15, wanted)


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0")
    return value


def endpoint(text: str) -> Endpoint:
    try:
        return Endpoint.parse(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_sample_options(
    parser: argparse.ArgumentParser, default_rate: str = "(default: the link's, or 1M)"
) -> None:
    parser.add_argument("--samp-rate", type=positive, metavar="HZ", help=default_rate)
    parser.add_argument(
        "--format",
        choices=list(RAW_FORMATS),
        help="of recordings whose names do not tell it (default cf32)",
    )


def add_placement_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--signal-rate",
        type=positive,
        metavar="HZ",
        help="the signal's sample rate, if the radio or recording has another",
    )
    parser.add_argument(
        "--shift",
        type=number,
        metavar="HZ",
        help="how far the signal lies above the centre of the radio or recording",
    )


def add_receiving_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--agc",
        choices=("on", "off"),
        help="the radio's automatic gain control (default: off if a gain is given)",
    )
    parser.add_argument(
        "--swap-iq", action="store_true", help="for a source whose I and Q are swapped"
    )


def add_radio_options(parser: argparse.ArgumentParser) -> None:
    option = parser.add_argument
    option(
        "--freq", type=positive, metavar="HZ", help="a radio's centre; it has no default"
    )
    add_sample_options(parser)
    add_placement_options(parser)
    option(
        "--gain",
        type=number,
        metavar="DB",
        help="(default: the radio's, if that is safe)",
    )
    option("--antenna", metavar="NAME", help="the radio's connector, such as TX/RX")
    option("--clock-source", metavar="NAME", help="such as internal, external or gpsdo")
    option("--time-source", metavar="NAME", help="where the PPS comes from")
    option("--gui", action="store_true", help="show the spectrum in a window")


def tuning_of(arguments: argparse.Namespace, link: Link) -> Tuning:
    return tuning_at_rate(arguments, BurstLayout(link).sample_rate)


def tuning_at_rate(arguments: argparse.Namespace, default_rate: float) -> Tuning:
    given = vars(arguments)
    rate = arguments.samp_rate or default_rate
    if given.get("agc") == "on" and arguments.gain is not None:
        raise InputError("--agc on sets the gain by itself, so it goes without one")
    return Tuning(
        rate,
        frequency=given.get("freq"),
        gain=given.get("gain"),
        antenna=given.get("antenna"),
        clock_source=given.get("clock_source"),
        time_source=given.get("time_source"),
        raw_format=given.get("format"),
        signal_rate=given.get("signal_rate"),
        shift=given.get("shift") or 0,
        agc=given["agc"] == "on" if given.get("agc") else None,
        fixes_rate=bool(arguments.samp_rate and given.get("signal_rate")),
    )


def check_radio_flags(arguments: argparse.Namespace, ends: Sequence[Endpoint]) -> None:
    """Refuses those that none of the sources or sinks can use."""
    for name in ("gain", "agc", "antenna", "clock_source", "time_source"):
        if vars(arguments).get(name) is not None and not any(
            one.is_radio for one in ends
        ):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} goes with a radio: uhd:, soapy: or pluto:")
    if arguments.format and not any(end.kind == "file" for end in ends):
        raise InputError("--format goes with a recording, file:")


def recorded_paths(endpoints: Sequence[Endpoint]) -> list[Path]:
    return [
        path for one in endpoints if one.kind == "file" for path in files_of(one.path)
    ]


def paths_read(endpoints: Sequence[Endpoint]) -> list[Path]:
    files = [one.path for one in endpoints if one.kind == "file"]
    return [path for file in files for path in files_read_for(file)]


def identity_of(path: Path, descriptor: int) -> Hashable:
    """What all names of a file share. `-` is the descriptor. None for a device."""
    try:
        status = os.fstat(descriptor) if str(path) == "-" else path.stat()
    except OSError:
        return path.resolve()
    if stat.S_ISCHR(status.st_mode) or stat.S_ISSOCK(status.st_mode):
        return None
    return status.st_dev, status.st_ino


def check_distinct(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    for paths, kind in ((inputs, "input"), (outputs, "output")):
        if sum(str(path) == "-" for path in paths) > 1:
            raise InputError(f"only one {kind} can be -, standard {kind}")
    read = {identity_of(path, 0) for path in inputs}
    written = set()
    for path in outputs:
        if (identity := identity_of(path, 1)) is None:
            continue
        if identity in read:
            raise InputError(f"{path}: the command reads it, so it would be overwritten")
        if identity in written:
            raise InputError(f"{path}: it is named twice, so it would be overwritten")
        written.add(identity)


def check_count(flag: str, given: int, names: Sequence[str], kind: str) -> None:
    if given != len(names):
        raise InputError(
            f"{flag} needs one entry for each {kind} ({', '.join(names)}), not {given}"
        )


def transmitters_named(link: Link, names: list[str]) -> list[int]:
    chosen = [link.transmitter_index(name) for name in names]
    if len(set(chosen)) < len(chosen):
        raise InputError("a transmitter is named twice")
    return chosen


def antenna_names(link: Link, transmitters: Sequence[int]) -> list[str]:
    return [
        link.transmitters[t].name + (f".{a + 1}" if link.antennas[t] > 1 else "")
        for t in transmitters
        for a in range(link.antennas[t])
    ]


def receive_antenna_names(link: Link, receiver: str) -> list[str]:
    count = link.receive_antennas[link.receiver_index(receiver)]
    return [f"{receiver}.{a + 1}" for a in range(count)] if count > 1 else [receiver]
