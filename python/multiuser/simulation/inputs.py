# SPDX-License-Identifier: GPL-3.0-or-later
"""The links and numbers that Python's entry points take."""

import math
import os
from numbers import Real
from typing import Any

from ..multiuser_python import Code, InputError, Link

PathLike = str | os.PathLike[str]


def as_link(link: Link | Code | PathLike) -> Link:
    if isinstance(link, Link):
        return link
    if not isinstance(link, (Code, str, os.PathLike)):
        raise InputError(
            f"a {type(link).__name__} is no Link, Code or path; Code(matrix) and "
            "Code(Matrix.from_dense(array)) make a code"
        )
    return Link.for_code(link) if isinstance(link, Code) else Link.load(link)


def link_as_run(link: Link) -> str | None:
    """Its text with all overrides, or None if a program gave it a code without a name."""
    try:
        return str(link.to_yaml())
    except InputError:
        return None


def ebn0_offset_db(link: Link) -> float:
    """Eb/N0 minus snr_db, where Eb is all transmitted energy per information bit."""
    if link.is_discrete:
        raise InputError(f"{link.name}: a discrete channel has no Eb/N0")
    power = sum(message.power for message in link.messages)
    rate = sum(message.code.k for message in link.messages) / link.length
    if power == 0:
        raise InputError(f"{link.name}: no message has any power")
    return 10 * math.log10(power / rate)


def whole(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    is_number = isinstance(value, Real)
    if not is_number or not least <= value <= most or value != int(value):
        raise InputError(
            f"{name} must be a whole number from {least} to {most}, not {value}"
        )
    return int(value)
