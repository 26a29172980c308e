# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C, a closed terminal and the like end a command, but never while it saves."""

import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)

#: These leave a program running, cannot be caught, or mean that it has crashed.
_OTHER_SIGNALS = {
    *(signal.SIGCHLD, signal.SIGCONT, signal.SIGURG, signal.SIGWINCH),
    *(signal.SIGKILL, signal.SIGSTOP),
    *(signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGILL),
}
#: A radio would go on transmitting once any of these has ended or suspended its program.
TRANSMITTER_SIGNALS = tuple(signal.valid_signals() - _OTHER_SIGNALS)

#: A further signal within this time is an echo of the first, and is ignored. A closing
#: terminal sends two, and so does an impatient hand.
ECHO_SECONDS = 2
#: A command that has not ended so long after a signal may be stuck, as on a full pipe.
STUCK_SECONDS = 5


def _handle_with(handler: Any, numbers: Iterable[int] = ENDING_SIGNALS) -> dict[int, Any]:
    """Returns the earlier handlers. An ignored signal, as under nohup, stays so."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    return {
        number: signal.signal(number, handler)
        for number in numbers
        if signal.getsignal(number) not in (signal.SIG_IGN, None)
    }


def _interrupter() -> Any:
    deaf_until = 0.0

    def interrupt(*_: Any) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + ECHO_SECONDS
            raise KeyboardInterrupt

    return interrupt


def interrupt_on_signals() -> None:
    """From now on, each ending signal raises KeyboardInterrupt."""
    _handle_with(_interrupter())


def terminate_on_signals() -> None:
    """For a transmitting flowgraph from Companion, which stops cleanly on SIGTERM alone.

    From now on, every signal that would end or suspend the program acts as that one.
    """
    others = set(TRANSMITTER_SIGNALS) - {signal.SIGTERM, signal.SIGINT}
    _handle_with(lambda *_: signal.raise_signal(signal.SIGTERM), others)


@contextmanager
def _handled_with(
    handler: Any, numbers: Iterable[int] = ENDING_SIGNALS
) -> Iterator[None]:
    earlier = _handle_with(handler, numbers)
    try:
        yield
    finally:
        for number, own in earlier.items():
            signal.signal(number, own)


def interrupted_by(numbers: Iterable[int]) -> AbstractContextManager[None]:
    """Within it, these signals raise KeyboardInterrupt."""
    return _handled_with(_interrupter(), numbers)


@contextmanager
def signals_held(numbers: Iterable[int] = ENDING_SIGNALS) -> Iterator[list[float]]:
    """Within it, these signals only add their times to the list that it gives.

    One that comes long after the first kills the process, which leaves its drafts.
    """
    times: list[float] = []

    def note(number: int, _: Any) -> None:
        times.append(time.monotonic())
        if times[-1] > times[0] + STUCK_SECONDS:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    with _handled_with(note, numbers):
        yield times


def ending_at_once() -> AbstractContextManager[None]:
    """For a long call into C++ that saves nothing; Python notices no signal during it."""
    return _handled_with(signal.SIG_DFL)
