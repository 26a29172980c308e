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

from ..air.radios.drivers import LENGTH_TAG
from ..air.radios.endpoints import Endpoint, Tuning
from ..air.formats.files import FileSource, is_regular, is_standard_output, open_input
from ..air.radios.outlets import RadioOutlet, SinkWatch
from ..air.packets import PACKET_TAG, LineSource
from ..air.radios.opening import open_sink
from ..air.running import Run
from ..multiuser_python import BurstLayout, InputError, Link, air_transmitter
from . import common, radio_options

PADDING = 8192
#: After so long without progress, it says that a ZeroMQ peer holds it up.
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
        help="uhd:ARGS, soapy:ARGS or pluto:URI; or for each antenna file:PATH or "
        "zmq:ADDRESS",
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


def open_radio(
    work: Run, names: list[str], tuning: Tuning, sinks: list[Endpoint]
) -> RadioOutlet | None:
    if len(sinks) == 1 and sinks[0].is_radio:
        radio = RadioOutlet(work, sinks[0], tuning, len(names))
        if advice := radio.advice_on_gain():
            common.warn(f"{sinks[0]}: {advice}")
        return radio
    if any(sink.is_radio for sink in sinks):
        raise InputError("a radio takes all antennas, so it is the only --sink")
    radio_options.check_count("--sink", len(sinks), names, "antenna")
    return None


def make_sender(
    link: Link, name: str, tuning: Tuning, arguments: argparse.Namespace
) -> Any:
    # A recording stays repeatable, and a receiver needs no padding within it.
    is_live = any(
        sink.kind == "zmq" or str(sink.path) == "-" or sink.path.is_fifo()
        for sink in arguments.sink
        if not sink.is_radio
    )
    may_pause = any(str(path) == "-" or not path.is_file() for path in arguments.inputs)
    return air_transmitter(
        link,
        name,
        PACKET_TAG if arguments.packets else "",
        LENGTH_TAG,
        sample_rate=tuning.burst_rate,
        padding=arguments.padding,
        repair_percent=arguments.repair,
        radio_rate=tuning.sample_rate,
        shift=tuning.shift,
        pads_pauses=is_live and may_pause,
    )


def connect_sinks(
    work: Run,
    antennas: list[tuple[Any, int]],
    tuning: Tuning,
    arguments: argparse.Namespace,
) -> dict[Endpoint, SinkWatch]:
    """For files and ZeroMQ. Returns a watch on each ZeroMQ sink."""
    description = f"Bursts of the link {arguments.link.name}"
    watches = {}
    for antenna, endpoint in zip(antennas, arguments.sink):
        if endpoint.kind == "file":
            say_if_pipe(endpoint.path)
        sink = work.own(open_sink(endpoint, tuning, 1, description))
        work.graph.connect(antenna, sink)
        if endpoint.kind == "zmq":
            watches[endpoint] = SinkWatch(antenna, sink, PEER_SECONDS)
    return watches


def tell_of_peers(watches: dict[Endpoint, SinkWatch]) -> None:
    """A ZeroMQ sink takes its first samples as soon as any peer has connected."""
    for endpoint, watch in watches.items():
        had_stalled = watch.is_stalled
        if watch.has_stalled() and not had_stalled:
            common.warn(
                f"{endpoint}: its peer takes no samples: it is busy, or has left"
                if watch.taken
                else f"{endpoint}: waiting for a peer, such as `air` or `rx`"
            )


def summary(result: dict[str, Any]) -> str:
    sent = sum(stream["bytes"] for stream in result["streams"].values())
    text = f"{sent} bytes in {result['bursts']} bursts"
    if result["keyed_seconds"] is None:
        return f"{text}, {result['air_seconds']:.3g} s on the air"
    return (
        f"{text}, which last {result['air_seconds']:.3g} s; the radio was keyed for "
        f"{result['keyed_seconds']:.3g} s"
    )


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

    transmits = any(sink.is_radio for sink in arguments.sink)
    with Run(f"tx {link.name}", arguments.gui, transmits=transmits) as work:
        names = radio_options.antenna_names(link, chosen)
        radio = open_radio(work, names, tuning, arguments.sink)
        senders = [
            make_sender(link, link.transmitters[t].name, tuning, arguments)
            for t in chosen
        ]
        sources = connect_payloads(work, senders, arguments)
        work.show(senders[0], tuning.sample_rate, tuning.frequency)
        antennas = [
            (sender, port)
            for sender, t in zip(senders, chosen)
            for port in range(link.antennas[t])
        ]
        watches = {} if radio else connect_sinks(work, antennas, tuning, arguments)
        if radio:
            radio.connect(senders, antennas)
        start_time = None
        if radio and radio.usrp and uses_pps(arguments):
            start_time = radio.usrp.start_on_pps(arguments.start_time)
            common.warn(
                f"starting at {start_time:.0f}; all transmitters must say the same"
            )

        def has_stalled() -> bool:
            tell_of_peers(watches)
            return radio is not None and radio.has_stalled()

        work.until_done(
            lambda: f"{senders[0].bursts()} bursts in {work.seconds:.0f} s", has_stalled
        )
        faults = radio.finish() if radio and not work.is_interrupted else []

    bursts, signal_rate = senders[0].bursts(), tuning.burst_rate
    result = {
        "link": link.name,
        "bursts": bursts,
        "burst_samples": layout.length,
        "overhead": layout.overhead,
        "sample_rate": signal_rate,
        "radio_rate": tuning.sample_rate,
        "air_seconds": bursts * layout.length / signal_rate,
        "keyed_seconds": radio and radio.keyed_seconds(),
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
        print(summary(result), file=out)
    for fault in faults:
        common.warn(f"{arguments.sink[0]}: the transmission is incomplete: {fault}")
    if work.is_interrupted:
        common.warn("interrupted before the transmission was complete")
        return common.INTERRUPTED
    return common.LOST if faults else common.SUCCESS
