# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF annotations of the bursts that a receiver has found."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pmt

from ...multiuser_python import BurstLayout, InputError, Link
from . import sigmf
from ..channel_filter import Placement, occupied_share
from .files import Output
from ..message_sink import MessageSink, arrival_in
from .sample_formats import Recording, SampleFormat


def metadata_for(
    path: Path, recording: Recording | None, sample_rate: float, frequency: float | None
) -> dict[str, Any]:
    """It names the recording as its dataset, if SigMF's readers can open that as one."""
    if sigmf.is_pair(path) and sigmf.pair_of(path)[1].exists():
        raise InputError(f"{path}: it belongs to a recording, which would be overwritten")
    samples = recording.samples if recording else SampleFormat.named("cf32_le")
    channels = recording.channels if recording else 1
    meta = sigmf.new_metadata(samples, sample_rate, frequency, "Bursts", channels)
    if recording and recording.metadata:
        meta |= {key: recording.metadata.get(key, []) for key in ("global", "captures")}
    elif recording and recording.offset:
        meta["captures"][0]["core:header_bytes"] = recording.offset
    whole = {key: one for key, one in meta["global"].items() if key != "core:dataset"}
    is_plain = recording and not recording.pieces and recording.path.is_file()
    if recording and is_plain and recording.path.parent.samefile(path.parent):
        return meta | {"global": whole | {"core:dataset": recording.path.name}}
    return meta | {"global": whole | {"core:metadata_only": True}}


class AnnotationSink(MessageSink):
    """Takes a receiver's status messages, and writes the file when it is closed."""

    def __init__(
        self,
        path: Path,
        link: Link,
        placement: Placement,
        centre_at: Callable[[int], float],
        meta: dict[str, Any],
    ) -> None:
        super().__init__("annotation sink")
        self._output, self._link, self._placement = Output(path), link, placement
        self._meta, self._layout = meta, BurstLayout(link)
        self._annotations: list[dict[str, Any]] = []
        self._centre_at = centre_at

    def take(self, message: Any) -> None:
        status, placement = pmt.to_python(message), self._placement
        if status["state"] == "silent":
            return
        snr_db, offset = arrival_in(self._link, status)
        shift = placement.shift + offset * placement.signal_rate
        stretch = placement.source_rate / placement.signal_rate
        start = max(round(status["sample"] * stretch), 0)
        centre = self._centre_at(start) + (-shift if placement.swaps_iq else shift)
        half = occupied_share(self._layout) * placement.signal_rate / 2
        number = f" {status['sequence']}" if "sequence" in status else ""
        self._annotations.append(
            {
                "core:sample_start": self._meta["global"].get("core:offset", 0) + start,
                "core:sample_count": round(self._layout.length * stretch),
                "core:freq_lower_edge": round(centre - half),
                "core:freq_upper_edge": round(centre + half),
                "core:label": status["transmitter"],
                "core:comment": f"{status['stream']}: {status['state']} frame{number}, "
                f"{snr_db:.1f} dB",
            }
        )

    def close(self, keep: bool) -> None:
        ordered = sorted(self._annotations, key=lambda one: one["core:sample_start"])
        if not keep:
            return self._output.close(False)
        with self._output as output:
            text = json.dumps(self._meta | {"annotations": ordered}, indent=2) + "\n"
            output.write(text.encode())
