# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph of radios and files, with a status line or a window."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from types import TracebackType
from typing import Any, TypeVar

from gnuradio import gr, pdu

from ..flowgraph import run_flowgraph
from ..signals import (
    ENDING_SIGNALS,
    TRANSMITTER_SIGNALS,
    interrupted_by,
    signals_held,
)
from .formats.files import standard_output_muted

Block = TypeVar("Block")

#: A radio that takes or gives no samples for so long has failed, or was unplugged.
STALL_SECONDS = 5


class Watchdog:
    """Tells when a count has stood still for so many seconds.

    The time starts once the count differs from `start`.
    """

    def __init__(self, seconds: float, start: int | None = None) -> None:
        self._seconds, self._count, self._deadline = seconds, start, math.inf

    def has_run_out(self, count: int, may_rest: bool = False) -> bool:
        """Call it now and then. A count that `may_rest` renews the time too."""
        if count != self._count or may_rest:
            self._count, self._deadline = count, time.monotonic() + self._seconds
        return time.monotonic() > self._deadline


class Run:
    """A flowgraph whose files are closed when it is left.

    They are kept unless it failed. With `salvages`, they are kept once it has started.
    From that start on, signals only stop the flowgraph, so none cuts the closing short.
    If it `transmits`, that holds for every signal that would end or suspend the program.
    """

    def __init__(
        self,
        title: str,
        gui: bool = False,
        salvages: bool = False,
        transmits: bool = False,
    ) -> None:
        self.graph = gr.top_block(title)
        self.is_interrupted = False
        #: False if its blocks came to an end by themselves.
        self.was_stopped = False
        self.seconds = 0.0
        self._signals = TRANSMITTER_SIGNALS if transmits else ENDING_SIGNALS
        self._salvages, self._has_started = salvages, False
        self._closing = ExitStack()
        self._blocks: list[Any] = []
        self._window: Any = None
        if gui:
            from .window import Window  # Qt is slow to load

            self._window = Window(title)

    def __enter__(self) -> "Run":
        self._closing.enter_context(interrupted_by(self._signals))
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        keep = error is None or (self._salvages and self._has_started)
        with self._closing:
            for block in reversed(self._blocks):
                if hasattr(block, "close"):
                    self._closing.callback(block.close, keep=keep)

    def own(self, block: Block) -> Block:
        self._blocks.append(block)
        return block

    def show(self, source: Any, sample_rate: float, frequency: float | None) -> None:
        """Gives the window, if there is one, these samples."""
        if self._window:
            for sink in self._window.add_spectrum(sample_rate, frequency or 0):
                self.graph.connect(source, sink)

    def show_residual(
        self, receiver: Any, sample_rate: float, frequency: float | None
    ) -> None:
        """Gives the window, if there is one, what a receiver's cancellation leaves."""
        if self._window:
            stream = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
            title = "After cancellation"
            waterfall = self._window.add_waterfall(sample_rate, frequency or 0, title)
            self.graph.msg_connect(receiver, "residual", stream, "pdus")
            self.graph.connect(stream, waterfall)

    def damage(self) -> list[str]:
        """Why some recordings could not be read to their ends."""
        return [block.damage for block in self._blocks if getattr(block, "damage", None)]

    def _error(self) -> Exception | None:
        return next(filter(None, (getattr(b, "error", None) for b in self._blocks)), None)

    def _tell(self, status: str, details: Callable[[], str] = str) -> bool:
        if sys.stderr.isatty():
            with suppress(OSError):  # the terminal was closed just now
                line = f"\r\x1b[?7l{status}\x1b[K\x1b[?7h"
                print(line, end="", file=sys.stderr, flush=True)
        return not self._window or bool(
            self._window.update(f"{status}\n{details()}".strip())
        )

    @standard_output_muted()
    def until_done(
        self,
        status: Callable[[], str],
        is_over: Callable[[], bool] = lambda: False,
        details: Callable[[], str] = str,
    ) -> None:
        """A signal or closing the window ends it early. The window shows `details`."""
        started = time.monotonic()
        signals = self._closing.enter_context(signals_held(self._signals))
        self._has_started = True

        def must_stop() -> bool:
            self.seconds = time.monotonic() - started
            self.is_interrupted = bool(signals) or not self._tell(status(), details)
            self.was_stopped = self.is_interrupted or is_over() or bool(self._error())
            return self.was_stopped

        try:
            run_flowgraph(self.graph, must_stop)
        finally:
            self.is_interrupted |= bool(signals)
            self.seconds = time.monotonic() - started
            self._tell("")
        if error := self._error():
            raise error
