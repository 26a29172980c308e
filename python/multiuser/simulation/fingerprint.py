# SPDX-License-Identifier: GPL-3.0-or-later
"""Hashes that tell experiments apart, so that their counts are never added."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..multiuser_python import Link, names_a_matrix

#: The keys of a link that format 1's hash depends on, or that change no count.
KEYS_OF_FORMAT_1 = (
    *("transmitters.*", "length", "description", "air.*"),
    *(f"channel.{key}*" for key in ("gains_db", "fading", "blocks", "erasure_", "flip")),
    *(f"channel.{key}*" for key in ("discrete", "snr_db", "target_outage")),
    *(f"receivers.*.{key}" for key in ("wants", "decodes", "iterations", "rule")),
    *(f"receivers.*.{key}" for key in ("detector", "window", "shift")),
)


def _leaves(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(node, dict):
        yield path, node
        return
    for key, value in node.items():
        yield from _leaves(value, f"{path}.{key}".lstrip("."))


def _beyond_format_1(link: Link) -> dict[str, Any]:
    import yaml  # which is slow to load

    keys = _leaves(yaml.load(link.to_yaml(), yaml.BaseLoader), "")
    orders = {f"receivers.{one.name}.decodes": one.succession for one in link.receivers}
    return {key: order for key, order in orders.items() if order} | {
        key: value
        for key, value in keys
        if not any(fnmatch(key, known) for known in KEYS_OF_FORMAT_1)
    }


def _hash_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass
class Fingerprints:
    link: Link
    #: The seed, the sweep and the stopping rules, as JSON takes them.
    settings: Any
    #: Loads the link as its file has it.
    without_overrides: Callable[[], Link]
    #: The other links of a sweep.
    variants: list[Link] = field(default_factory=list)

    @cached_property
    def _frame(self) -> bytes:
        """One that the link sends, which depends on all of its codes."""
        bits = {
            one.name: np.unpackbits(
                np.frombuffer(hashlib.shake_128(b"bits").digest(one.code.k), np.uint8)
            )[: one.code.k]
            for one in self.link.messages
        }
        # Rounded, since the last bits of a sine differ between machines.
        symbols = self.link.transmit(bits).astype(np.complex64).view(np.float32)
        return bytes(np.rint(symbols * 1021).astype("<i4").tobytes())

    def _digest(self, facts: list[Any]) -> str:
        return hashlib.sha256(json.dumps(facts).encode() + self._frame).hexdigest()[:16]

    @cached_property
    def whole(self) -> str:
        """Of all the links' keys, matrices and traces. It stays if their folder moves."""
        files = self.link.files
        folder = files[-1].absolute().parent if files else None
        own, *others = (link.to_yaml(folder) for link in (self.link, *self.variants))
        paths = {path for link in (self.link, *self.variants) for path in link.files}
        arrays = {_hash_of(p) for p in paths if p.is_file() and names_a_matrix(p)}
        return self._digest([self.settings, own, sorted(arrays), *others])

    @cached_property
    def of_format_1(self) -> str:
        link = self.link
        facts = [self.settings, link.gains_db, link.fading, link.blocks]
        facts.append(link.erasure_probability)
        if link.is_discrete:
            facts.append([link.tables, [link.flip(one.name) for one in link.receivers]])
        facts += [
            [one.name, one.wants, one.decodes, one.iterations, one.flexible]
            + [one.rule, one.detector, one.window, one.shift]
            for one in link.receivers
        ]
        return self._digest([*facts, [message.name for message in link.messages]])

    def overrides_beyond_format_1(self) -> list[str]:
        """The keys that the overrides change, and that format 1's hash leaves out."""
        own, plain = map(_beyond_format_1, (self.link, self.without_overrides()))
        return sorted(key for key in own | plain if own.get(key) != plain.get(key))
