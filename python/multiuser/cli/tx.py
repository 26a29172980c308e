# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser tx: send bytes in OFDM bursts."""

import argparse
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from ..air.files import FileSource, is_regular, is_standard_output, open_input
from ..air.outlets import RadioOutlet, SinkWatch
from ..air.packets import PACKET_TAG, LineSource
from ..air.radios import LENGTH_TAG, Endpoint, Tuning, open_sink
from ..air.running import Run
from ..multiuser_python import BurstLayout, InputError, Link, air_transmitter
from . import common, radio_options

PADDING = 8192
#: After so long without progress, it says that it waits for a peer.
PEER_SECONDS = 2


def percentage(text: str) -> float:
    return radio_options.number(text.removesuffix("%"))


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "tx", run)
    common.add_link_argument(parser)
    option = parser.add_argument
    several = partial(option, action="extend", nargs="+")
    several("--transmitter", metavar="T", help="one, or several for one radio")
    several(
        "--in",
        dest="inputs",
        type=Path,
        required=True,
        metavar="FILE",
        help="one for each of their streams; - is standard input",
    )
    several(
        "--sink",
        type=radio_options.endpoint,
        required=True,
        help="uhd:ARGS or soapy:ARGS; or for each antenna file:PATH or zmq:ADDRESS",
    )
    option(
        "--packets",
        action="store_true",
        help="send each line of the input as a packet, as soon as it is there",
    )
    option(
        "--repair",
        type=percentage,
        default=0,
        metavar="PERCENT",
        help="send so many more frames, from which `rx` rebuilds lost ones",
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
        "--run-id",
        type=count,
        metavar="N",
        help="number this run, which makes a recording repeatable (default: at random)",
    )
    option(
        "--padding",
        type=count,
        default=PADDING,
        metavar="N",
        help=f"zeros at the end (default {PADDING}), beside those that a radio needs",
    )


def chosen_transmitters(link: Link, names: list[str] | None) -> list[int]:
    if names is None and len(link.transmitters) > 1:
        known = ", ".join(spec.name for spec in link.transmitters)
        raise InputError(
            f"{link.name}: give --transmitter, which is one or more of {known}"
        )
    return radio_options.transmitters_named(link, names) if names else [0]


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
    ports = [(one, port) for one in senders for port in range(len(one.frame_bytes()))]
    for (sender, port), path in zip(ports, arguments.inputs):
        descriptor = open_input(path)
        if len(senders) > 1:
            descriptor = with_known_size(descriptor)
            frames = max(frames, sender.frames_for(port, os.fstat(descriptor).st_size))
        source = LineSource(descriptor) if arguments.packets else FileSource(descriptor)
        sources.append(work.own(source))
        work.graph.connect(sources[-1], (sender, port))
    for sender in senders:
        sender.set_min_frames(frames)
        sender.set_run_id(arguments.run_id)
    return sources


def uses_pps(arguments: argparse.Namespace) -> bool:
    has_pps = (arguments.time_source or "none").lower() not in ("internal", "none")
    return arguments.sink[0].kind == "uhd" and has_pps


def say_if_pipe(path: Path) -> None:
    """Opening a named pipe waits for its other end."""
    if path.is_fifo():
        common.warn(f"{path}: waiting for a peer to open this pipe")


def connect_sinks(
    work: Run,
    senders: list[Any],
    names: list[str],
    tuning: Tuning,
    arguments: argparse.Namespace,
) -> tuple[RadioOutlet | None, dict[Endpoint, SinkWatch]]:
    """Returns any radio, and a watch on each ZeroMQ sink."""
    antennas = [
        (sender, port)
        for sender in senders
        for port in range(sender.output_signature().min_streams())
    ]
    if len(arguments.sink) == 1 and arguments.sink[0].is_radio:
        return RadioOutlet(work, arguments.sink[0], tuning, senders, antennas), {}
    if any(sink.is_radio for sink in arguments.sink):
        raise InputError("a radio takes all antennas, so it is the only --sink")
    radio_options.check_count("--sink", len(arguments.sink), names, "antenna")
    description = f"Bursts of the link {arguments.link.name}"
    watches = {}
    for antenna, endpoint in zip(antennas, arguments.sink):
        if endpoint.kind == "file":
            say_if_pipe(endpoint.path)
        sink = work.own(open_sink(endpoint, tuning, 1, description))
        work.graph.connect(antenna, sink)
        if endpoint.kind == "zmq":
            watches[endpoint] = SinkWatch(antenna, sink, PEER_SECONDS)
    return None, watches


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
    radio_options.check_distinct([*link.files, *arguments.inputs], recordings)
    radio_options.check_radio_flags(arguments, arguments.sink)
    if arguments.packets and len(chosen) > 1:
        raise InputError("--packets goes with one --transmitter")
    if arguments.start_time and not uses_pps(arguments):
        raise InputError(
            "--start-time goes with a uhd: sink and a --time-source that has a PPS, such "
            "as external or gpsdo"
        )

    senders = [
        air_transmitter(
            link,
            link.transmitters[t].name,
            PACKET_TAG if arguments.packets else "",
            LENGTH_TAG,
            None,
            tuning.sample_rate,
            arguments.padding,
            arguments.repair,
        )
        for t in chosen
    ]
    with Run(f"tx {link.name}", arguments.gui) as work:
        sources = connect_payloads(work, senders, arguments)
        work.show(senders[0], tuning.sample_rate, tuning.frequency)
        names = radio_options.antenna_names(link, chosen)
        radio, watches = connect_sinks(work, senders, names, tuning, arguments)
        start_time = None
        if radio and radio.usrp and uses_pps(arguments):
            start_time = radio.usrp.start_on_pps(arguments.start_time)
            common.warn(
                f"starting at {start_time:.0f}; all transmitters must say the same"
            )

        def has_stalled() -> bool:
            for endpoint, watch in watches.items():
                had_stalled = watch.is_stalled
                if watch.has_stalled() and not had_stalled:
                    common.warn(f"{endpoint}: waiting for a peer, such as `air` or `rx`")
            return radio is not None and radio.has_stalled()

        work.until_done(
            lambda: f"{senders[0].bursts()} bursts in {work.seconds:.0f} s", has_stalled
        )
        faults = radio.finish() if radio and not work.is_interrupted else []

    bursts = senders[0].bursts()
    result = {
        "link": link.name,
        "bursts": bursts,
        "burst_samples": layout.length,
        "overhead": layout.overhead,
        "sample_rate": tuning.sample_rate,
        "air_seconds": bursts * layout.length / tuning.sample_rate,
        "start_time": start_time,
        "faults": faults,
        "streams": {
            name: {"bytes": source.bytes_read, "frame_bytes": size}
            for name, source, size in zip(
                streams, sources, (size for one in senders for size in one.frame_bytes())
            )
        },
    }
    out = sys.stderr if any(map(is_standard_output, recordings)) else sys.stdout
    if arguments.json:
        common.print_json(result, out)
    elif not faults and not work.is_interrupted:
        sent = sum(source.bytes_read for source in sources)
        print(
            f"{sent} bytes in {bursts} bursts, {result['air_seconds']:.3g} s on the air",
            file=out,
        )
    for fault in faults:
        common.warn(f"{arguments.sink[0]}: the transmission is incomplete: {fault}")
    if work.is_interrupted:
        common.warn("interrupted before the transmission was complete")
        return common.INTERRUPTED
    return common.LOST if faults else common.SUCCESS
