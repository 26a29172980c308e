# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph of radios and files, with a status line or a window."""

import sys
import threading
import time
from collections.abc import Callable
from types import TracebackType
from typing import Any, TypeVar

from gnuradio import gr, pdu

from .files import standard_output_muted

Block = TypeVar("Block")

TICK_SECONDS = 0.1


class Run:
    """A flowgraph whose files are closed when it is left, and kept unless it failed."""

    def __init__(self, title: str, gui: bool = False) -> None:
        self.graph = gr.top_block(title)
        self.is_interrupted = False
        self.seconds = 0.0
        self._blocks: list[Any] = []
        self._window: Any = None
        if gui:
            from .window import Window  # Qt is slow to load

            self._window = Window(title)

    def __enter__(self) -> "Run":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        for block in self._blocks:
            if hasattr(block, "close"):
                block.close(keep=error is None)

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

    def _error(self) -> Exception | None:
        return next(filter(None, (getattr(b, "error", None) for b in self._blocks)), None)

    def _tell(self, status: str, details: Callable[[], str] = str) -> bool:
        if sys.stderr.isatty():
            print(
                f"\r\x1b[?7l{status}\x1b[K\x1b[?7h", end="", file=sys.stderr, flush=True
            )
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
        """Ctrl-C or closing the window ends it early. The window shows `details` too."""
        started = time.monotonic()
        self.graph.start()
        finished = threading.Event()
        threading.Thread(target=self._wait, args=[finished]).start()
        try:
            while not (finished.wait(TICK_SECONDS) or is_over() or self._error()):
                self.seconds = time.monotonic() - started
                if not self._tell(status(), details):
                    raise KeyboardInterrupt
        except KeyboardInterrupt:
            self.is_interrupted = True
        finally:
            self.graph.stop()
            finished.wait()
            self.seconds = time.monotonic() - started
            self._tell("")
        if error := self._error():
            raise error

    def _wait(self, finished: threading.Event) -> None:
        self.graph.wait()
        finished.set()
