# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser rx: receive bursts."""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ..air.files import FileSink, Output
from ..air.radios import Endpoint, Tuning, open_source, recorded_rate
from ..air.running import Run
from ..multiuser_python import InputError, Link, air_receiver
from . import common, radio_options

#: A radio's samples wait here while a frame is decoded: a quarter of a second at 2 MS/s.
BUFFERED_SAMPLES = 1 << 19
MOST_NAMED_GAPS = 20


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "rx", run)
    common.add_link_argument(parser)
    option = parser.add_argument
    option("--receiver", metavar="R", help="its name in the link")
    option(
        "--source",
        type=radio_options.endpoint,
        action="append",
        required=True,
        help="uhd:ARGS, soapy:ARGS or a SigMF file:PATH, with a channel for each "
        "antenna; or for each antenna file:PATH or zmq:ADDRESS",
    )
    option(
        "--out",
        type=Path,
        action="extend",
        nargs="+",
        required=True,
        metavar="FILE",
        help="one for each stream that it wants; - is standard output",
    )
    radio_options.add_radio_options(parser)
    seconds = radio_options.positive
    option("--duration", type=seconds, metavar="SECONDS", help="of samples to take")
    option(
        "--timeout",
        type=seconds,
        default=10,
        metavar="SECONDS",
        help="for a radio or ZeroMQ: stop this long after its last frame (default 10)",
    )


def chosen_receiver(link: Link, name: str | None) -> str:
    if name is None and len(link.receivers) > 1:
        known = ", ".join(spec.name for spec in link.receivers)
        raise InputError(f"{link.name}: give --receiver, which is one of {known}")
    return name or link.receivers[0].name


class Patience:
    """Tells when a transmission has broken off.

    Only frames of the wanted streams start and renew the timeout, and other people's
    signals do neither.
    """

    def __init__(self, block: Any, seconds: float) -> None:
        self._block, self._seconds = block, seconds
        self._frames, self._deadline = 0, float("inf")

    def has_run_out(self) -> bool:
        frames = sum(stream.frames for stream in self._block.statistics())
        if frames > self._frames:
            self._frames, self._deadline = frames, time.monotonic() + self._seconds
        return time.monotonic() > self._deadline


def describe(link: Link, block: Any, sample_rate: float) -> dict[str, Any]:
    air = block.air()
    names = radio_options.antenna_names(link, range(len(link.transmitters)))
    counts = ("frames", "damaged", "lost", "bytes", "restarts", "ended", "complete")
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
        "streams": {
            stream.name: {key: getattr(stream, key) for key in counts}
            | {"lost_frames": [[first, first + n - 1] for first, n in stream.gaps]}
            for stream in block.statistics()
        },
    }


def status_line(result: dict[str, Any]) -> str:
    if not result["bursts"]:
        return f"no burst in {result['samples'] / result['sample_rate']:.1f} s of samples"
    streams = (
        f"{name} {one['bytes']} bytes, {one['lost']} lost"
        for name, one in result["streams"].items()
    )
    antennas = (
        f"{name} {one['snr_db']:.1f} dB {one['offset_hz']:+.0f} Hz"
        for name, one in result["antennas"].items()
    )
    return " | ".join([f"{result['bursts']} bursts", *streams, *antennas])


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
        parts.append("its transmitter broke off and began anew; the pieces are joined")
    if not stream["ended"]:
        arrived = stream["frames"] - stream["damaged"] + stream["lost"]
        parts.append(f"the end is missing: lost frames from {arrived} on")
    return f"{name}: " + "; ".join(parts)


def complaints(result: dict[str, Any], source: Any) -> list[str]:
    found = [f"{source}: the recording is truncated"] * result["truncated"]
    if result["bursts"]:
        streams = result["streams"].items()
        return found + [
            complaint_about(*entry) for entry in streams if not entry[1]["complete"]
        ]
    if result["samples"] == 0:
        cause = "no samples came"
    elif result["foreign_bursts"]:
        cause = (
            f"{result['foreign_bursts']} bursts have other pilots: they are someone "
            "else's, or the link does not match the signal in its length or its `air`, "
            "or the samples' format is wrong, or I and Q are swapped"
        )
    else:
        cause = (
            f"no burst in {result['samples']} samples: there is no signal, the "
            "frequency, sample rate or format is wrong, or the link does not match the "
            "signal"
        )
    return [*found, f"{source}: {cause}"]


def channels_per_source(sources: list[Endpoint], antennas: list[str]) -> int:
    if len(sources) == 1 and sources[0].has_channels:
        return len(antennas)
    if any(source.is_radio for source in sources):
        raise InputError("a radio takes all antennas, so it is the only --source")
    if len({source.kind for source in sources}) > 1:
        raise InputError("the sources are all file: or all zmq:")
    radio_options.check_count("--source", len(sources), antennas, "receive antenna")
    return 1


def connect_sources(
    work: Run, block: Any, channels: int, tuning: Tuning, arguments: argparse.Namespace
) -> list[Any]:
    """Recordings may set the sample rate."""
    sources = [work.own(open_source(one, tuning, channels)) for one in arguments.source]
    tuning.sample_rate = recorded_rate(sources) or tuning.sample_rate
    outputs = [(source, channel) for source in sources for channel in range(channels)]
    for branch, (source, channel) in enumerate(outputs):
        source.set_min_output_buffer(channel, BUFFERED_SAMPLES)
        heads = []
        if arguments.duration:
            count = min(round(arguments.duration * tuning.sample_rate), 2**62)
            heads.append(blocks.head(gr.sizeof_gr_complex, count))
            heads[0].set_min_output_buffer(0, BUFFERED_SAMPLES)
        work.graph.connect((source, channel), *heads, (block, branch))
    work.show(sources[0], tuning.sample_rate, tuning.frequency)
    return sources


def run(arguments: argparse.Namespace) -> int:
    """Receive from a radio or a recording, into files or pipes.

    With a radio or ZeroMQ, it stops once every stream has ended.
    """
    link = common.load_link(arguments)
    tuning = radio_options.tuning_of(arguments, link)
    is_live = arguments.source[0].kind != "file"
    receiver = chosen_receiver(link, arguments.receiver)
    antennas = radio_options.receive_antenna_names(link, receiver)
    channels = channels_per_source(arguments.source, antennas)
    block = air_receiver(link, receiver, is_live)
    block.set_log_level("error")  # the report tells of damage
    names = [stream.name for stream in block.statistics()]
    radio_options.check_count("--out", len(arguments.out), names, "stream")
    recordings = radio_options.recorded_paths(arguments.source)
    radio_options.check_distinct([arguments.link, *recordings], arguments.out)

    with Run(f"rx {link.name}", arguments.gui) as work:
        sources = connect_sources(work, block, channels, tuning, arguments)
        rate = tuning.sample_rate
        sinks = [work.own(FileSink(Output(path))) for path in arguments.out]
        for port, sink in enumerate(sinks):
            work.graph.connect((block, port), sink)
        patience = Patience(block, arguments.timeout if is_live else float("inf"))
        work.until_done(
            lambda: status_line(describe(link, block, rate)),
            lambda: patience.has_run_out()
            or (is_live and work.seconds > (arguments.duration or float("inf")) + 1),
        )
        for sink, stream in zip(sinks, block.statistics()):
            sink.spares_old_file = stream.frames == stream.damaged

    result = describe(link, block, rate)
    result["truncated"] |= any(getattr(source, "stray_bytes", b"") for source in sources)
    out = sys.stderr if Path("-") in arguments.out else sys.stdout
    if arguments.json:
        common.print_json(result, out)
    else:
        print(status_line(result), file=out)
    for complaint in complaints(result, ", ".join(map(str, arguments.source))):
        common.warn(complaint)
    if all(stream["complete"] for stream in result["streams"].values()):
        return common.SUCCESS
    return common.INTERRUPTED if work.is_interrupted else common.LOST
