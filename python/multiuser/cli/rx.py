# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser rx: receive bursts."""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ..air.files import FileSink, Output
from ..air.heard import transmitter_table
from ..air.packets import PacketSink
from ..air.radios import Endpoint, Tuning, open_source, recorded_rate
from ..air.running import Run
from ..multiuser_python import InputError, Link, air_receiver
from . import common, radio_options
from .rx_report import complaints, describe, has_failed, status_line

#: A radio's samples wait here while a frame is decoded: a quarter of a second at 2 MS/s.
BUFFERED_SAMPLES = 1 << 19
USUAL_TIMEOUT = 10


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
        default=[],
        metavar="FILE",
        help="one for each stream that it wants; - is standard output",
    )
    option(
        "--packets",
        type=Path,
        metavar="FILE",
        help="append a line of JSON for each packet; - is standard output",
    )
    option(
        "--folder",
        type=Path,
        metavar="DIR",
        help="write each packet as a file, in a subfolder for its transmitter",
    )
    radio_options.add_radio_options(parser)
    seconds = radio_options.positive
    option("--duration", type=seconds, metavar="SECONDS", help="of samples to take")
    option(
        "--timeout",
        type=seconds,
        metavar="SECONDS",
        help="for a radio or ZeroMQ: stop this long after its last frame "
        f"(default {USUAL_TIMEOUT} with --out, and otherwise never)",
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
    work.show_residual(block, tuning.sample_rate, tuning.frequency)
    return sources


def check_outputs(arguments: argparse.Namespace, streams: list[str]) -> list[Path]:
    """Returns the files that it writes."""
    if arguments.out:
        radio_options.check_count("--out", len(arguments.out), streams, "stream")
    elif not (arguments.packets or arguments.folder):
        raise InputError(
            "give --out with a file for each stream, or --packets or --folder for packets"
        )
    outputs = [*arguments.out, *filter(None, [arguments.packets])]
    recordings = radio_options.recorded_paths(arguments.source)
    radio_options.check_distinct([arguments.link, *recordings], outputs)
    return outputs


def connect_outputs(
    work: Run, block: Any, sample_rate: float, arguments: argparse.Namespace
) -> tuple[list[FileSink], PacketSink | None]:
    sinks = [work.own(FileSink(Output(path))) for path in arguments.out]
    for port, sink in enumerate(sinks or [blocks.null_sink(1)]):
        work.graph.connect((block, port), sink)
    if not (arguments.packets or arguments.folder):
        return sinks, None
    packets = work.own(PacketSink(arguments.packets, arguments.folder, sample_rate))
    work.graph.msg_connect(block, "pdus", packets, "pdus")
    return sinks, packets


def run(arguments: argparse.Namespace) -> int:
    """Receive from a radio or a recording, into files or pipes, or as packets.

    Bursts may collide. With a radio or ZeroMQ and --out, it stops once every stream has
    ended.
    """
    link = common.load_link(arguments)
    tuning = radio_options.tuning_of(arguments, link)
    is_live = arguments.source[0].kind != "file"
    receiver = chosen_receiver(link, arguments.receiver)
    antennas = radio_options.receive_antenna_names(link, receiver)
    channels = channels_per_source(arguments.source, antennas)
    block = air_receiver(link, receiver, is_live and bool(arguments.out))
    block.set_log_level("error")  # the report tells of damage
    outputs = check_outputs(arguments, [stream.name for stream in block.statistics()])
    timeout = arguments.timeout or (USUAL_TIMEOUT if arguments.out else float("inf"))

    with Run(f"rx {link.name}", arguments.gui) as work:
        sources = connect_sources(work, block, channels, tuning, arguments)
        rate = tuning.sample_rate
        sinks, packets = connect_outputs(work, block, rate, arguments)
        patience = Patience(block, timeout if is_live else float("inf"))
        work.until_done(
            lambda: status_line(describe(link, block, rate)),
            lambda: patience.has_run_out()
            or (is_live and work.seconds > (arguments.duration or float("inf")) + 1),
            lambda: transmitter_table(link, block, rate),
        )
        for sink, stream in zip(sinks, block.statistics()):
            sink.spares_old_file = stream.frames == stream.damaged
        if packets:
            packets.finish()

    result = describe(link, block, rate)
    result["truncated"] |= any(getattr(source, "stray_bytes", b"") for source in sources)
    if packets and not sinks:
        for name, stream in result["streams"].items():
            stream["packets"] = packets.packets[name]
    out = sys.stderr if Path("-") in outputs else sys.stdout
    if arguments.json:
        common.print_json(result, out)
    else:
        print(status_line(result), file=out)
    for complaint in complaints(result, ", ".join(map(str, arguments.source))):
        common.warn(complaint)
    if result["bursts"] and not any(map(has_failed, result["streams"].values())):
        return common.SUCCESS
    return common.INTERRUPTED if work.is_interrupted else common.LOST
