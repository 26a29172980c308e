# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser tx: send bytes in OFDM bursts."""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ..air.files import FileSource, is_regular, open_input
from ..air.radios import LENGTH_TAG, Tuning, next_start_time, open_sink, set_clock_at_pps
from ..air.running import Run
from ..multiuser_python import BurstLayout, InputError, Link, air_transmitter
from . import common, radio_options

#: A radio plays its buffer after the flowgraph has ended.
DRAIN_SECONDS = 0.5

PADDING = 8192
#: Two of a HackRF's buffers.
SOAPY_PADDING = 1 << 18


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "tx", run)
    common.add_link_argument(parser)
    several: dict[str, Any] = {"action": "extend", "nargs": "+"}
    option = parser.add_argument
    option("--transmitter", metavar="T", help="one, or several for one radio", **several)
    option(
        "--in",
        dest="inputs",
        type=Path,
        required=True,
        metavar="FILE",
        help="one for each of their streams; - is standard input",
        **several,
    )
    option(
        "--sink",
        type=radio_options.endpoint,
        required=True,
        help="uhd:ARGS or soapy:ARGS; or for each antenna file:PATH or zmq:ADDRESS",
        **several,
    )
    radio_options.add_radio_options(parser)
    option(
        "--start-time",
        type=radio_options.positive,
        metavar="SECONDS",
        help="with --time-source, in Unix time (default: the next multiple of 10)",
    )
    count = common.whole_number(0)
    option(
        "--min-frames", type=count, default=0, metavar="N", help="pad with empty frames"
    )
    option(
        "--padding",
        type=count,
        metavar="N",
        help=f"zeros at the end (default {PADDING}; {SOAPY_PADDING} for soapy:)",
    )


def chosen_transmitters(link: Link, names: list[str] | None) -> list[int]:
    if names is None and len(link.transmitters) > 1:
        known = ", ".join(spec.name for spec in link.transmitters)
        raise InputError(
            f"{link.name}: give --transmitter, which is one or more of {known}"
        )
    chosen = [link.transmitter_index(name) for name in names] if names else [0]
    if len(set(chosen)) < len(chosen):
        raise InputError("a transmitter is named twice")
    return chosen


def with_known_size(descriptor: int) -> int:
    """Reads a pipe to its end."""
    if is_regular(descriptor):
        return descriptor
    with open(descriptor, "rb") as pipe, tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(pipe, copy)
        copy.seek(0)
        return os.dup(copy.fileno())


def connect_payloads(
    work: Run, senders: list[Any], arguments: argparse.Namespace
) -> list[Any]:
    """Transmitters that share a radio all go on until the longest input is through."""
    frames, sources = arguments.min_frames, []
    ports = [(one, *entry) for one in senders for entry in enumerate(one.frame_bytes())]
    for (sender, port, capacity), path in zip(ports, arguments.inputs):
        descriptor = open_input(path)
        if len(senders) > 1:
            descriptor = with_known_size(descriptor)
            frames = max(frames, os.fstat(descriptor).st_size // capacity + 1)
        sources.append(work.own(FileSource(descriptor)))
        work.graph.connect(sources[-1], (sender, port))
    for sender in senders:
        sender.set_min_frames(frames)
    return sources


def start_time_for(arguments: argparse.Namespace, radio: Any) -> float | None:
    if arguments.sink[0].kind != "uhd" or arguments.time_source in (
        None,
        "internal",
        "none",
    ):
        return None
    set_clock_at_pps(radio)
    start: float = arguments.start_time or next_start_time()
    if start < time.time() + 0.5:
        raise InputError(f"--start-time {start:.0f} is past: it is {time.time():.0f} now")
    common.warn(f"starting at {start:.0f}; all transmitters must say the same")
    return start


def with_first_channel_last(graph: gr.top_block, antennas: list[Any]) -> list[Any]:
    """gr-soapy's sink takes as much from every channel as its first one holds."""
    together = blocks.copy(gr.sizeof_gr_complex)  # which fills its outputs in order
    together.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
    for port, antenna in enumerate(reversed(antennas)):
        graph.connect(antenna, (together, port))
    return [(together, port) for port in reversed(range(len(antennas)))]


def connect_sinks(
    work: Run,
    antennas: list[Any],
    names: list[str],
    tuning: Tuning,
    arguments: argparse.Namespace,
) -> Any:
    """Returns the first."""
    description = f"Bursts of the link {arguments.link.name}"
    if len(arguments.sink) == 1 and arguments.sink[0].is_radio:
        radio = open_sink(arguments.sink[0], tuning, len(antennas), description)
        ports = [(radio, channel) for channel in range(len(antennas))]
        if arguments.sink[0].kind == "soapy" and len(antennas) > 1:
            antennas = with_first_channel_last(work.graph, antennas)
    elif any(sink.is_radio for sink in arguments.sink):
        raise InputError("a radio takes all antennas, so it is the only --sink")
    else:
        radio_options.check_count("--sink", len(arguments.sink), names, "antenna")
        ports = [
            (work.own(open_sink(sink, tuning, 1, description)), 0)
            for sink in arguments.sink
        ]
    for antenna, port in zip(antennas, ports):
        work.graph.connect(antenna, port)
    return ports[0][0]


def run(arguments: argparse.Namespace) -> int:
    """Send files or pipes over the air, or into a recording.

    Transmitting needs a licence for the frequency, or a cable with an attenuator.
    """
    link = common.load_link(arguments)
    layout, tuning = BurstLayout(link), radio_options.tuning_of(arguments, link)
    chosen = chosen_transmitters(link, arguments.transmitter)
    streams = [s.name for t in chosen for s in link.streams if s.transmitter == t]
    radio_options.check_count("--in", len(arguments.inputs), streams, "stream")
    recordings = radio_options.recorded_paths(arguments.sink)
    radio_options.check_distinct([arguments.link, *arguments.inputs], recordings)
    if arguments.start_time and not (
        arguments.sink[0].kind == "uhd" and arguments.time_source
    ):
        raise InputError("--start-time goes with a uhd: sink and a --time-source")

    usual = SOAPY_PADDING if arguments.sink[0].kind == "soapy" else PADDING
    padding = usual if arguments.padding is None else arguments.padding
    senders = [
        air_transmitter(
            link,
            link.transmitters[t].name,
            "",
            LENGTH_TAG,
            None,
            tuning.sample_rate,
            padding,
        )
        for t in chosen
    ]
    antennas = [
        (one, a) for one, t in zip(senders, chosen) for a in range(link.antennas[t])
    ]
    with Run(f"tx {link.name}", arguments.gui) as work:
        sources = connect_payloads(work, senders, arguments)
        names = radio_options.antenna_names(link, chosen)
        sink = connect_sinks(work, antennas, names, tuning, arguments)
        work.show(antennas[0], tuning.sample_rate, tuning.frequency)
        start_time = start_time_for(arguments, sink)
        for sender in senders:
            sender.set_start_time(start_time)
        work.until_done(lambda: f"{senders[0].bursts()} bursts in {work.seconds:.0f} s")
        if arguments.sink[0].is_radio and not work.is_interrupted:
            time.sleep(DRAIN_SECONDS + max((start_time or 0) - time.time(), 0))

    bursts = senders[0].bursts()
    result = {
        "link": link.name,
        "bursts": bursts,
        "burst_samples": layout.length,
        "overhead": layout.overhead,
        "sample_rate": tuning.sample_rate,
        "air_seconds": bursts * layout.length / tuning.sample_rate,
        "start_time": start_time,
        "streams": {
            name: {"bytes": source.bytes_read, "frame_bytes": size}
            for name, source, size in zip(
                streams, sources, (size for one in senders for size in one.frame_bytes())
            )
        },
    }
    out = sys.stderr if Path("-") in recordings else sys.stdout
    if arguments.json:
        common.print_json(result, out)
    else:
        sent = sum(source.bytes_read for source in sources)
        print(
            f"{sent} bytes in {bursts} bursts, {result['air_seconds']:.3g} s on the air",
            file=out,
        )
    return common.INTERRUPTED if work.is_interrupted else common.SUCCESS
