# SPDX-License-Identifier: GPL-3.0-or-later
"""Running blocks, and the over-the-air receiver, on NumPy arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..flowgraph import run_flowgraph
from ..multiuser_python import Link, air_receiver
from .formats.files import DONE


class ArraySource(gr.sync_block):
    """The stock vector blocks go through Python lists, which is slow for long signals."""

    def __init__(self, values: np.ndarray) -> None:
        super().__init__("array source", None, [values.dtype.type])
        self.set_min_output_buffer(0, 1 << 16)
        self._rest = values

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(len(outputs[0]), len(self._rest))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count or DONE


class ArraySink(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("array sink", [np.complex64], None)
        self._pieces = [np.zeros(0, np.complex64)]

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        self._pieces.append(inputs[0].copy())
        return len(inputs[0])

    def values(self) -> np.ndarray:
        return np.concatenate(self._pieces)


def through(
    inputs: Sequence[np.ndarray], connect: Callable[[Any, list[Any]], Any]
) -> np.ndarray:
    """`connect` gets a flowgraph and the inputs' sources, and returns the last block."""
    graph, sink = gr.top_block(), ArraySink()
    sources = [ArraySource(values) for values in inputs]
    graph.connect(connect(graph, sources), sink)
    run_flowgraph(graph)
    return sink.values()


def receive(
    link: Link,
    samples: np.ndarray,
    name: str | None = None,
    statuses: Any = None,
    threads: int = 0,
) -> Any:
    """Runs a receiver, or the first, on each antenna's samples. Returns its block.

    `statuses` is a MessageSink for its status messages.
    """
    graph, sources = gr.top_block(), [ArraySource(own) for own in samples]
    block = air_receiver(link, name or link.receivers[0].name, threads=threads)
    block.set_log_level("error")
    for branch, source in enumerate(sources):
        graph.connect(source, (block, branch))
    graph.connect(block, blocks.null_sink(1))
    if statuses:
        graph.msg_connect(block, "status", statuses, "in")
    run_flowgraph(graph)
    if statuses:
        statuses.finish()
    return block
