# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C, a closed terminal and the like end a command, but never while it saves."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)

#: A further signal within this time is an echo of the first, and is ignored. A closing
#: terminal sends two, and so does an impatient hand.
ECHO_SECONDS = 2
#: A command that has not ended so long after a signal may be stuck, as on a full pipe.
STUCK_SECONDS = 5


def _handle_with(handler: Any) -> dict[signal.Signals, Any]:
    """Returns the earlier handlers. An ignored signal, as under nohup, stays so."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    return {
        number: signal.signal(number, handler)
        for number in ENDING_SIGNALS
        if signal.getsignal(number) not in (signal.SIG_IGN, None)
    }


def interrupt_on_signals() -> None:
    """From now on, each ending signal raises KeyboardInterrupt."""
    deaf_until = 0.0

    def interrupt(*_: Any) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + ECHO_SECONDS
            raise KeyboardInterrupt

    _handle_with(interrupt)


@contextmanager
def _handled_with(handler: Any) -> Iterator[None]:
    earlier = _handle_with(handler)
    try:
        yield
    finally:
        for number, own in earlier.items():
            signal.signal(number, own)


@contextmanager
def signals_held() -> Iterator[list[float]]:
    """Within it, the ending signals only add their times to the list that it gives.

    One that comes long after the first kills the process, which leaves its drafts.
    """
    times: list[float] = []

    def note(number: int, _: Any) -> None:
        times.append(time.monotonic())
        if times[-1] > times[0] + STUCK_SECONDS:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    with _handled_with(note):
        yield times


def ending_at_once() -> AbstractContextManager[None]:
    """For a long call into C++ that saves nothing; Python notices no signal during it."""
    return _handled_with(signal.SIG_DFL)
