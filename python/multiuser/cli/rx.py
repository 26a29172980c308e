# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser rx: receive bursts."""

import argparse
import math
import sys
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import blocks

from ..air.formats.annotations import AnnotationSink, metadata_for
from ..air.formats.files import FileSink, Output, is_standard_output
from ..air.heard import transmitter_table
from ..air.packets import PacketSink
from ..air.running import Run, Watchdog
from ..multiuser_python import BurstLayout, InputError, Link, air_receiver
from . import common, radio_options
from .rx_report import complaints, describe, has_failed, settle_losses, status_line
from .rx_sources import Sources, channels_per_source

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
        help="uhd:ARGS, soapy:ARGS, pluto:URI or a SigMF or WAV file:PATH, with a "
        "channel for each antenna; or for each antenna file:PATH or zmq:ADDRESS",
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
    option(
        "--annotations",
        type=Path,
        metavar="FILE",
        help="write the bursts that it finds as SigMF metadata",
    )
    radio_options.add_radio_options(parser)
    radio_options.add_receiving_options(parser)
    seconds = radio_options.positive
    option(
        "--threads",
        type=partial(common.small_number, least=0),
        default=0,
        metavar="N",
        help="any number gives the same result (default 0: as many as help)",
    )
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


def check_outputs(
    link: Link, arguments: argparse.Namespace, streams: list[str]
) -> list[Path]:
    """Returns the files that it writes."""
    if arguments.out:
        radio_options.check_count("--out", len(arguments.out), streams, "stream")
    elif not (arguments.packets or arguments.folder):
        raise InputError(
            "give --out with a file for each stream, or --packets or --folder for packets"
        )
    outputs = [*arguments.out, *filter(None, [arguments.packets, arguments.annotations])]
    inputs = [*link.files, *radio_options.paths_read(arguments.source)]
    radio_options.check_distinct(inputs, outputs)
    return outputs


class Outputs:
    """The files of the streams, the packets and the annotations."""

    def __init__(
        self,
        work: Run,
        link: Link,
        block: Any,
        sources: Sources,
        arguments: argparse.Namespace,
    ) -> None:
        self._block, placement = block, sources.placement
        self._files = [work.own(FileSink(Output(path))) for path in arguments.out]
        for port, sink in enumerate(self._files or [blocks.null_sink(1)]):
            work.graph.connect((block, port), sink)
        self._messages: dict[str, Any] = {}
        if arguments.packets or arguments.folder:
            ends = (arguments.packets, arguments.folder, placement.signal_rate)
            self._messages["pdus"] = work.own(PacketSink(link, *ends))
        if path := arguments.annotations:
            meta = metadata_for(
                path, sources.recording, placement.source_rate, sources.frequency
            )
            self._messages["status"] = work.own(
                AnnotationSink(path, link, placement, sources.centre_at, meta)
            )
        for name, sink in self._messages.items():
            work.graph.msg_connect(block, name, sink, "in")

    def have_stopped(self) -> bool:
        """A silent ZeroMQ source does not notice that by itself."""
        return bool(self._files) and all(sink.has_stopped for sink in self._files)

    def finish(self) -> None:
        """Writes what was on its way when the flowgraph stopped."""
        for sink, held in zip(self._files, self._block.take_held_bytes()):
            if not sink.error:
                sink.output.write(held)
        for sink, stream in zip(self._files, self._block.statistics()):
            sink.spares_old_file = not stream.delivered
        for sink in self._messages.values():
            sink.finish()

    def count_packets(self, streams: dict[str, Any]) -> None:
        if not self._files:
            for name, stream in streams.items():
                stream["packets"] = self._messages["pdus"].packets[name]
                stream["packet_bytes"] = self._messages["pdus"].packet_bytes[name]


def link_at(rate: float, link: Link, arguments: argparse.Namespace) -> Link:
    """At a lower sample rate, the same offset in Hz is a larger share of it."""
    if not 1 <= rate < BurstLayout(link).sample_rate:
        return link
    return common.load_link(arguments, {"air.sample_rate": rate})


def has_heard(block: Any) -> bool:
    return any(stream.frames > stream.damaged for stream in block.statistics())


def run(arguments: argparse.Namespace) -> int:
    """Receive from a radio or a recording, into files or pipes, or as packets.

    Bursts may collide. With a radio or ZeroMQ and --out, it stops once every stream has
    ended. If it gets nothing, it says what it saw and what to try.
    """
    link = common.load_link(arguments)
    is_live = arguments.source[0].kind != "file"
    radio_options.check_radio_flags(arguments, arguments.source)
    if arguments.timeout and not is_live:
        raise InputError(
            "--timeout goes with a radio or ZeroMQ; a recording takes --duration"
        )
    receiver = chosen_receiver(link, arguments.receiver)
    antennas = radio_options.receive_antenna_names(link, receiver)
    channels = channels_per_source(arguments.source, antennas)
    index = link.receiver_index(receiver)
    streams = [stream.name for stream in link.streams if index in stream.receivers]
    written = check_outputs(link, arguments, streams)
    timeout = arguments.timeout or (USUAL_TIMEOUT if arguments.out else math.inf)

    with Run(f"rx {link.name}", arguments.gui, salvages=True) as work:
        sources = Sources(work, link, channels, arguments)
        rate = sources.placement.signal_rate
        stops = is_live and bool(arguments.out)
        block = air_receiver(
            link_at(rate, link, arguments), receiver, stops, arguments.threads
        )
        block.set_log_level("error")  # the report tells of damage
        sources.connect(work, block, arguments.duration)
        outputs = Outputs(work, link, block, sources, arguments)
        # Only frames of the wanted streams start and renew it; others' signals do not.
        patience = Watchdog(timeout if is_live else math.inf, start=0)

        def is_over() -> bool:
            sources.loudest.is_needed = not has_heard(block)
            is_late = is_live and work.seconds > (arguments.duration or math.inf) + 1
            frames = sum(stream.frames for stream in block.statistics())
            has_broken_off = patience.has_run_out(frames) or sources.have_died()
            return has_broken_off or is_late or (stops and outputs.have_stopped())

        try:
            work.until_done(
                lambda: status_line(describe(link, block, rate)),
                is_over,
                lambda: transmitter_table(link, block, rate),
            )
        finally:
            outputs.finish()

    result = describe(link, block, rate)
    result["damage"] = work.damage()
    is_through = stops and all(stream.ended for stream in block.statistics())
    result |= sources.radio_faults(not (work.was_stopped or is_through))
    result["truncated"] |= sources.are_truncated()
    result["diagnosis"] = None
    if not has_heard(block) or any(stream.lost for stream in block.statistics()):
        has_preambles = bool(result["bursts"] or result["foreign_bursts"])
        result["diagnosis"] = sources.diagnosis(
            link, receiver, has_heard(block), has_preambles
        )
    outputs.count_packets(result["streams"])
    for stream in result["streams"].values():
        settle_losses(stream)
    out = sys.stderr if any(map(is_standard_output, written)) else sys.stdout
    if arguments.json:
        common.print_json(result, out)
    else:
        print(status_line(result), file=out)
    for complaint in complaints(result, ", ".join(map(str, arguments.source))):
        common.warn(complaint)
    has_lost = bool(result["damage"]) or any(map(has_failed, result["streams"].values()))
    has_lost |= sources.watch is not None and sources.watch.is_dead
    if result["bursts"] and not has_lost:
        return common.SUCCESS
    return common.INTERRUPTED if work.is_interrupted else common.LOST
