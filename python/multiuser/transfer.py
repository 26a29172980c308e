# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that sends files over a link: transmitters, the channel and receivers."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from .multiuser_python import Link, channel, receiver, transmitter

PROGRESS_SECONDS = 0.1


@dataclass
class Route:
    """One of a link's streams, from a file through one receiver to another file."""

    source: Path
    destination: Path
    receiver: int
    #: The link as that receiver sees it; it may decode other messages than the link says.
    receiver_link: Link


class FileTransfer:
    """Sends a file in each stream of a link. The same seed gives the same samples."""

    def __init__(self, link: Link, routes: Sequence[Route], seed: int) -> None:
        self._graph = gr.top_block("file transfer")
        self._channel = channel(link, seed)
        self._receivers: dict[tuple[Link, int], Any] = {}
        self._outputs: list[tuple[Any, int]] = []
        self._unused_ports = set(
            range(len(link.receivers) * (1 + len(link.transmitters)))
        )
        self.frames = 0

        for index in range(len(link.transmitters)):
            sources = [
                route.source
                for route, stream in zip(routes, link.streams)
                if stream.transmitter == index
            ]
            self._add_transmitter(link, index, sources)
        for number, route in enumerate(routes):
            self._add_destination(number, route)
        for port in self._unused_ports:
            self._graph.connect(
                (self._channel, port), blocks.null_sink(gr.sizeof_gr_complex)
            )

    def _add_transmitter(self, link: Link, index: int, sources: list[Path]) -> None:
        block = transmitter(link, link.transmitters[index].name)
        self._graph.connect(block, (self._channel, index))
        for port, (path, capacity) in enumerate(zip(sources, block.frame_bytes())):
            # Unlike the File Source, this one takes an empty file.
            source = blocks.file_descriptor_source(1, os.open(path, os.O_RDONLY))
            self._graph.connect(source, (block, port))
            self.frames = max(self.frames, path.stat().st_size // capacity + 1)

    def _receiver_for(self, route: Route) -> Any:
        link = route.receiver_link
        if (link, route.receiver) not in self._receivers:
            block = receiver(link, link.receivers[route.receiver].name)
            ports = 1 + len(link.transmitters)
            for port in range(ports):
                self._graph.connect(
                    (self._channel, route.receiver * ports + port), (block, port)
                )
                self._unused_ports.discard(route.receiver * ports + port)
            self._receivers[link, route.receiver] = block
        return self._receivers[link, route.receiver]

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

    def run(self, progress: Callable[[int], None]) -> float:
        """Reports the frames received while it runs, and returns the seconds it took."""
        started = time.perf_counter()
        self._graph.start()
        waiter = threading.Thread(target=self._graph.wait)
        waiter.start()
        try:
            while waiter.is_alive():
                waiter.join(PROGRESS_SECONDS)
                progress(max(statistics.frames for statistics in self.statistics()))
        finally:
            self._graph.stop()
            waiter.join()
        return time.perf_counter() - started
