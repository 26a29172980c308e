# SPDX-License-Identifier: GPL-3.0-or-later
"""`demo --air`: the files go from free-running transmitters through the simulated air."""

from pathlib import Path
from typing import Any

from gnuradio import blocks

from ..air.formats.files import FileSink, FileSource, Output, open_input
from ..air.emulator.free_running import file_reader, free_running_sources
from ..air.emulator.impairments import Impairments, connect_air
from ..air.radios.opening import Endpoint, Tuning, open_sink, open_source
from ..air.running import Run
from ..multiuser_python import BurstLayout, Link, air_receiver, air_transmitter
from ..transfer import Route

TUNING = Tuning(Impairments.sample_rate)


def record_transmitters(link: Link, routes: list[Route], folder: Path) -> list[Endpoint]:
    """Writes each antenna's bursts into the folder. All last as long as the longest."""
    senders = [air_transmitter(link, spec.name) for spec in link.transmitters]
    ports = [(one, port) for one in senders for port in range(len(one.frame_bytes()))]
    recordings: list[Endpoint] = []
    with Run("record") as work:
        frames = 0
        for (sender, port), route in zip(ports, routes):
            source = work.own(FileSource(open_input(route.source)))
            work.graph.connect(source, (sender, port))
            frames = max(frames, sender.frames_for(port, route.source.stat().st_size))
        for sender, antennas in zip(senders, link.antennas):
            sender.set_min_frames(frames)
            sender.set_run_id(0)  # so that the seed decides the outcome
            for antenna in range(antennas):
                recordings.append(Endpoint("file", f"{folder}/{len(recordings)}.cs16"))
                sink = work.own(open_sink(recordings[-1], TUNING, 1, ""))
                work.graph.connect((sender, antenna), sink)
        work.until_done(lambda: f"modulating: {senders[0].bursts()} bursts")
    if work.is_interrupted:
        raise KeyboardInterrupt
    return recordings


def receive_file(
    title: str,
    link: Link,
    recordings: list[Endpoint],
    route: Route,
    stream: str,
    seed: int,
) -> tuple[Any, float]:
    """Returns the stream's statistics, and the seconds that it took."""
    name, length = link.receivers[route.receiver].name, BurstLayout(link).length
    impairments = Impairments(seed=seed % 2**20, unaligned=True)
    receiver = air_receiver(link, name)
    receiver.set_log_level("error")
    wanted = [one.name for one in receiver.statistics()].index(stream)
    with Run(title) as work:
        files = [work.own(open_source(one, TUNING)) for one in recordings]
        readers = [file_reader(one, length) for one in files]
        sources = free_running_sources(link, readers, impairments)
        heard = connect_air(work.graph, link, name, sources, None, impairments)
        for branch in range(link.receive_antennas[route.receiver]):
            work.graph.connect((heard, branch), (receiver, branch))
        for port in range(wanted):
            work.graph.connect((receiver, port), blocks.null_sink(1))
        sink = work.own(FileSink(Output(route.destination)))
        work.graph.connect((receiver, wanted), sink)
        work.until_done(lambda: f"{title} at {name}: {receiver.air().bursts} bursts")
    if work.is_interrupted:
        raise KeyboardInterrupt
    return receiver.statistics()[wanted], work.seconds
