# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that sends files over a link: transmitters, the channel and receivers."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from .flowgraph import run_flowgraph
from .multiuser_python import Link, channel, receiver, transmitter


@dataclass
class Route:
    """One of a link's streams, from a file through one receiver to another file."""

    source: Path
    destination: Path
    receiver: int
    #: The link as that receiver sees it; it may decode other messages than the link says.
    receiver_link: Link


class FileTransfer:
    """Sends a file in each stream of a link. The same seed gives the same samples.

    Every transmitter stays on until the longest file is through, so the interference
    never stops.
    """

    def __init__(self, link: Link, routes: Sequence[Route], seed: int) -> None:
        self._graph = gr.top_block("file transfer")
        self._channel = channel(link, seed)
        self._receivers: dict[tuple[Link, int], Any] = {}
        self._outputs: list[tuple[Any, int]] = []
        self.frames = 0

        sources = [route.source for route in routes]
        senders = [
            self._add_transmitter(link, index, sources)
            for index in range(len(link.transmitters))
        ]
        for sender in senders:
            sender.set_min_frames(self.frames)
        for number, route in enumerate(routes):
            self._add_destination(number, route)
        idle = set(range(len(link.receivers))) - {route.receiver for route in routes}
        for index in idle:
            size = 1 if link.is_discrete else gr.sizeof_gr_complex
            self._listen(link, index, blocks.null_sink(size))

    def _add_transmitter(self, link: Link, index: int, sources: list[Path]) -> Any:
        block = transmitter(link, link.transmitters[index].name)
        first = sum(link.antennas[:index])
        for antenna in range(link.antennas[index]):
            self._graph.connect((block, antenna), (self._channel, first + antenna))
        own = [
            path
            for path, stream in zip(sources, link.streams)
            if stream.transmitter == index
        ]
        for port, path in enumerate(own):
            # Unlike the File Source, this one takes an empty file.
            source = blocks.file_descriptor_source(1, os.open(path, os.O_RDONLY))
            self._graph.connect(source, (block, port))
            self.frames = max(self.frames, block.frames_for(port, path.stat().st_size))
        return block

    def _listen(self, link: Link, index: int, block: Any) -> None:
        """Gives a block the samples and the gains of one receiver."""
        gains = 0 if link.is_discrete else sum(link.antennas)
        first = sum(link.receive_antennas[:index])
        last = first + link.receive_antennas[index]
        total = sum(link.receive_antennas)
        outputs = [
            *range(first, last),
            *range(total + first * gains, total + last * gains),
        ]
        for port, output in enumerate(outputs):
            self._graph.connect((self._channel, output), (block, port))

    def _receiver_for(self, route: Route) -> Any:
        link, index = key = route.receiver_link, route.receiver
        if key not in self._receivers:
            self._receivers[key] = receiver(link, link.receivers[index].name)
            self._receivers[key].set_log_level("error")  # statistics() tells of damage
            self._listen(link, index, self._receivers[key])
        return self._receivers[key]

    def _add_destination(self, stream: int, route: Route) -> None:
        block = self._receiver_for(route)
        names = [statistics.name for statistics in block.statistics()]
        port = names.index(route.receiver_link.streams[stream].name)
        descriptor = os.open(
            route.destination, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666
        )
        self._graph.connect((block, port), blocks.file_descriptor_sink(1, descriptor))
        self._outputs.append((block, port))

    def statistics(self) -> list[Any]:
        """The StreamStatistics of each route."""
        return [block.statistics()[port] for block, port in self._outputs]

    def run(self, progress: Callable[[int], object]) -> float:
        """Reports the frames received while it runs, and returns the seconds it took."""
        started = time.perf_counter()

        def report() -> None:
            progress(max(statistics.frames for statistics in self.statistics()))

        run_flowgraph(self._graph, report)
        report()
        return time.perf_counter() - started
