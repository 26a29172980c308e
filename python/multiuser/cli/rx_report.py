# SPDX-License-Identifier: GPL-3.0-or-later
"""What `rx` says: its JSON, its status line, and its complaints."""

from typing import Any

from ..air.heard import heard_transmitters
from ..multiuser_python import Link
from . import radio_options

MOST_NAMED_GAPS = 20
MOST_KEPT_GAPS = 1000
#: With more transmitters or streams than this, the status line only counts them.
MOST_IN_A_LINE = 4


def describe(link: Link, block: Any, sample_rate: float) -> dict[str, Any]:
    air = block.air()
    names = radio_options.antenna_names(link, range(len(link.transmitters)))
    counts = (
        "frames",
        "damaged",
        "lost",
        "lost_at_end",
        "bytes",
        "repaired",
        "delivered",
        "restarts",
        "next_sequence",
        "ended",
        "complete",
    )
    return {
        "link": link.name,
        "sample_rate": sample_rate,
        "samples": air.samples,
        "bursts": air.bursts,
        "foreign_bursts": air.foreign_bursts,
        "refined": air.refined,
        "truncated": air.is_cut_short,
        "antennas": {
            name: {
                "snr_db": one.snr_db,
                "offset_hz": one.offset * sample_rate,
                "delay_us": one.delay / sample_rate * 1e6,
            }
            for name, one in zip(names, air.arrivals)
            if one.is_present
        },
        "transmitters": heard_transmitters(link, block, sample_rate),
        "streams": {
            stream.name: {key: getattr(stream, key) for key in counts}
            | {"lost_frames": [[first, first + n - 1] for first, n in stream.gaps]}
            for stream in block.statistics()
        },
    }


def settle_losses(stream: dict[str, Any]) -> None:
    """Once no more can come, the frames that failed at the end are lost too.

    Those of a file whose end is missing are part of that end.
    """
    if stream["lost_at_end"] and (stream["ended"] or "packets" in stream):
        stream["lost"] += stream["lost_at_end"]
        stream["complete"] = False


def status_line(result: dict[str, Any]) -> str:
    if not result["bursts"]:
        return f"no burst in {result['samples'] / result['sample_rate']:.1f} s of samples"
    heard = {name: one for name, one in result["streams"].items() if one["frames"]}
    streams = [
        f"{name} {one['bytes']} bytes, {one['lost']} lost"
        + (f", {one['repaired']} repaired" if one["repaired"] else "")
        for name, one in heard.items()
    ]
    transmitters = [
        f"{name} {one['snr_db']:.1f} dB {one['offset_hz']:+.0f} Hz"
        for name, one in result["transmitters"].items()
    ]
    if len(streams) > MOST_IN_A_LINE:
        size, lost = (
            sum(one[key] for one in heard.values()) for key in ("bytes", "lost")
        )
        streams = [f"{size} bytes, {lost} lost"]
    if len(transmitters) > MOST_IN_A_LINE:
        transmitters = [f"{len(transmitters)} transmitters"]
    return " | ".join([f"{result['bursts']} bursts", *streams, *transmitters])


def has_failed(stream: dict[str, Any]) -> bool:
    """Where packets are counted, a stream need neither be heard nor end."""
    if "packets" not in stream:
        return not stream["complete"]
    is_unpacketed = stream["bytes"] > stream["packet_bytes"]
    return bool(stream["lost"] or stream["restarts"] or is_unpacketed)


def complaint_about(name: str, stream: dict[str, Any]) -> str:
    if stream["frames"] == 0:
        return f"{name}: its transmitter was not heard"
    if stream["frames"] == stream["damaged"]:
        return (
            f"{name}: none of {stream['frames']} frames decoded: the SNR is too low, "
            "or the link does not match the signal in its codes"
        )
    gaps = [str(a) if a == b else f"{a}-{b}" for a, b in stream["lost_frames"]]
    named = ", ".join(gaps[:MOST_NAMED_GAPS]) + ", ..." * (len(gaps) > MOST_NAMED_GAPS)
    parts = [f"lost frames {named} (from 0), whose bytes are left out"] if gaps else []
    if stream["restarts"]:
        parts.append(
            "its transmitter broke off and began anew"
            + "; the pieces are joined" * ("packets" not in stream)
        )
    numbered = sum(last + 1 - first for first, last in stream["lost_frames"])
    if stream["lost"] > numbered and len(gaps) < MOST_KEPT_GAPS:
        parts.append(
            "a run's last frames were heard, but did not decode"
            if stream["damaged"]
            else "its last packet is unfinished"
        )
    if "packets" in stream and not parts:
        cause = "some bytes were in no packet" if stream["packets"] else "no packet came"
        parts.append(f"{cause}: give `tx` the flag --packets, or `rx` --out")
    if "packets" not in stream and not stream["ended"]:
        parts.append(f"the end is missing: lost frames from {stream['next_sequence']} on")
    return f"{name}: " + "; ".join(parts)


def complaints(result: dict[str, Any], source: Any) -> list[str]:
    found = [f"{source}: the recording is truncated"] * result["truncated"]
    found += result["damage"] + [f"{source}: {fault}" for fault in result["faults"]]
    kind, seen = (result["diagnosis"] or {"kind": None, "text": None}).values()
    if result["bursts"] and kind not in ("placement", "format"):
        streams = result["streams"].items()
        found += [f"{source}: {seen}"] * (kind in ("clipping", "echo"))
        return found + [complaint_about(*one) for one in streams if has_failed(one[1])]
    if result["samples"] == 0:
        cause = "no samples came"
    elif kind in ("placement", "format", "clipping", "echo"):
        cause = seen
    elif result["foreign_bursts"]:
        cause = (
            f"{result['foreign_bursts']} bursts have other pilots: they are another "
            "link's, or the link does not match the signal in its length or its `air`"
        )
    else:
        doubt = "; or the link does not match the signal in its `air`"
        cause = f"no burst in {result['samples']} samples; {seen}" + doubt * (
            kind != "no-signal"
        )
    return [*found, f"{source}: {cause}"]
