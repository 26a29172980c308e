# SPDX-License-Identifier: GPL-3.0-or-later
"""The checks that GNU Radio Companion runs on the blocks that take a link.

Companion shows a failed check's own text, so the names say what is wrong. A link file
that it cannot find passes them all: its path may be relative to where the flowgraph runs.
"""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .multiuser_python import InputError, Link, find_link_file


@dataclass
class Fit:
    link_is_valid: bool = True
    name_is_in_link: bool = True
    channel_kind_matches_link: bool = True
    streams_match_link: bool = True
    antennas_match_link: bool = True
    transmitters_match_link: bool = True
    receivers_match_link: bool = True
    receive_antennas_match_link: bool = True


RETRY_SECONDS = 2  # what is wrong may be a file that the link names

_last: dict[str, tuple[Link | None, float]] = {}


def _load(source: str, overrides: dict[str, Any]) -> Link | None:
    """None if it is invalid. Companion asks again for each check and at each edit."""
    key = repr((source, overrides, find_link_file(source).stat().st_mtime_ns))
    if key not in _last or time.monotonic() > _last[key][1]:
        if len(_last) > 16:
            _last.clear()
        try:
            _last[key] = Link.load(source, overrides), math.inf
        except InputError as error:
            print(f"gr_multiuser: {error}", file=sys.stderr)
            _last[key] = None, time.monotonic() + RETRY_SECONDS
    return _last[key][0]


def fit(
    source: str,
    overrides: dict[str, Any],
    *,
    tx: str | None = None,
    rx: str | None = None,
    kind: str | None = None,
    streams: int | None = None,
    antennas: int | None = None,
    transmitters: int | None = None,
    receivers: int | None = None,
    receive_antennas: Sequence[int] | None = None,
) -> Fit:
    """Compares a block's settings, those that are given, with its link."""
    try:
        link = _load(source, overrides)
    except InputError:
        return Fit(link_is_valid="." in str(source) or "/" in str(source))  # no preset
    if link is None:
        return Fit(link_is_valid=False)
    found = Fit(
        channel_kind_matches_link=kind
        in (None, "byte" if link.is_discrete else "complex"),
        transmitters_match_link=transmitters in (None, sum(link.antennas)),
        receivers_match_link=receivers is None or receivers <= len(link.receivers),
        receive_antennas_match_link=receive_antennas is None
        or (list(receive_antennas) or [1] * len(link.receivers)) == link.receive_antennas,
    )
    try:
        if tx is not None:
            index = link.transmitter_index(tx)
            own = [one for one in link.streams if one.transmitter == index]
            found.streams_match_link = streams in (None, len(own))
            found.antennas_match_link = antennas in (None, link.antennas[index])
        if rx is not None:
            index = link.receiver_index(rx)
            found.antennas_match_link = antennas in (None, link.receive_antennas[index])
            own = [one for one in link.streams if index in one.receivers]
            found.streams_match_link = streams is None or streams <= len(own)
    except InputError:
        found.name_is_in_link = False
    return found


@contextmanager
def exiting_on_bad_input() -> Iterator[None]:
    """For a flowgraph's snippets: an InputError ends it with its message alone."""
    try:
        yield
    except InputError as error:
        sys.exit(str(error))
