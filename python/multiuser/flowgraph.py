# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph so that a block's error is neither lost nor waited on for ever."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from .multiuser_python import ErrorWatch

TICK_SECONDS = 0.1


class BlockError(RuntimeError):
    """A block has failed, so the flowgraph's output is incomplete."""


def run_flowgraph(graph: Any, is_over: Callable[[], object] = lambda: False) -> None:
    """Like `graph.run()`, but it stops and raises BlockError if any block fails.

    It calls `is_over` ten times a second, and stops the flowgraph once that is true.
    """
    watch = ErrorWatch()
    with ThreadPoolExecutor(1) as pool:
        try:
            graph.start()
            ended = pool.submit(graph.wait)
            while not (wait([ended], TICK_SECONDS).done or watch.error or is_over()):
                pass
        except RuntimeError as error:  # such as no memory for a buffer or a thread
            raise BlockError(f"the flowgraph cannot run: {error}") from error
        finally:
            graph.stop()
    if failure := watch.error or ended.exception():
        raise BlockError(str(failure))
