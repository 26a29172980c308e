# SPDX-License-Identifier: GPL-3.0-or-later
"""What an over-the-air receiver has heard of each transmitter."""

from typing import Any

from ..multiuser_python import Link
from ..simulation import PathLike, as_link


def heard_transmitters(
    link: Link, receiver: Any, sample_rate: float
) -> dict[str, dict[str, Any]]:
    """By name. `frames` counts the good ones, or is None if none is wanted."""
    streams = {stream.name: stream for stream in receiver.statistics()}
    heard = {}
    for index, own in enumerate(receiver.air().transmitters):
        wanted = [
            streams[stream.name]
            for stream in link.streams
            if stream.transmitter == index and stream.name in streams
        ]
        if own.bursts:
            heard[link.transmitters[index].name] = {
                "bursts": own.bursts,
                "frames": min((s.delivered for s in wanted), default=None),
                "snr_db": own.latest.snr_db,
                "offset_hz": own.latest.offset * sample_rate,
            }
    return heard


def transmitter_table(link: Link | PathLike, receiver: Any, sample_rate: float) -> str:
    """A line for each transmitter that an `air_receiver` has heard, for a display."""
    return "\n".join(
        f"{name}: {one['snr_db']:.1f} dB, {one['offset_hz']:+.0f} Hz, "
        f"{one['bursts']} bursts"
        + ("" if one["frames"] is None else f", {one['frames']} good frames")
        for name, one in heard_transmitters(as_link(link), receiver, sample_rate).items()
    )
