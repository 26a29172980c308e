# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks for files and pipes. Unlike GNU Radio's own, they report what went wrong."""

import ctypes
import os
import select
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..multiuser_python import InputError

DONE = -1
POLL_SECONDS = 0.1


def is_regular(descriptor: int) -> bool:
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def open_input(path: Path) -> int:
    """- is standard input."""
    if str(path) == "-":
        return os.dup(0)
    with open(path, "rb") as file:
        return os.dup(file.fileno())


@contextmanager
def standard_output_muted() -> Iterator[None]:
    """GNU Radio and the drivers log there, where a payload or JSON may go."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


class Output:
    """A file that appears whole when it is closed; a pipe; or -, standard output.

    A file that it `appends` to grows with each write instead.
    """

    def __init__(self, path: Path, appends: bool = False) -> None:
        self.path = path
        self.draft: Path | None = None
        if str(path) == "-":
            self.descriptor = os.dup(1)
        elif appends:
            self.descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        elif path.exists() and not path.is_file():
            self.descriptor = os.open(path, os.O_WRONLY)
        else:
            self.path = path.resolve()
            try:
                self.descriptor, name = tempfile.mkstemp(".part", ".", self.path.parent)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(path)) from None
            self.draft = Path(name)
            os.umask(mask := os.umask(0o22))
            os.fchmod(self.descriptor, 0o666 & ~mask)

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: Any) -> None:
        self.close(keep=kind is None)

    def write(self, data: Any) -> None:
        rest = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[os.write(self.descriptor, rest) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def close(self, keep: bool) -> None:
        try:
            if self.draft and keep:
                os.fsync(self.descriptor)  # some disks tell only now that they are full
                self.draft.replace(self.path)
        finally:
            os.close(self.descriptor)
            if self.draft:
                self.draft.unlink(missing_ok=True)


class FileSource(gr.sync_block):
    """Reads items of `size` bytes, which `convert` turns into each channel's value."""

    def __init__(
        self,
        descriptor: int,
        kind: type = np.uint8,
        size: int = 1,
        convert: Callable[[bytes], np.ndarray] = lambda data: np.frombuffer(
            data, np.uint8
        ),
        most_bytes: int | None = None,
        channels: int = 1,
    ) -> None:
        super().__init__("file source", None, [kind] * channels)
        for channel in range(channels):
            self.set_min_output_buffer(channel, 1 << 16)
        self.descriptor = descriptor
        self.error: Exception | None = None
        #: The start of an item; at the end, that of one which was cut short.
        self.stray_bytes = b""
        self.bytes_read = 0
        self._size = size
        self._convert = convert
        self._left = sys.maxsize if most_bytes is None else most_bytes

    def read(self, count: int) -> bytes | None:
        """Up to so many bytes, which are none at the end. None if it has to wait."""
        if not select.select([self.descriptor], [], [], POLL_SECONDS)[0]:
            return None
        return os.read(self.descriptor, count)

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        wanted = min(len(outputs[0]) * self._size - len(self.stray_bytes), self._left)
        try:
            if (fresh := self.read(wanted)) is None:
                return 0
        except (OSError, InputError) as error:
            self.error = error
            return DONE
        self._left -= len(fresh)
        self.bytes_read += len(fresh)
        data = self.stray_bytes + fresh
        count = len(data) // self._size
        values = self._convert(data[: count * self._size])
        for channel, output in enumerate(outputs):
            output[:count] = values[channel :: len(outputs)]
        self.stray_bytes = data[count * self._size :]
        return count if fresh else DONE

    def close(self, keep: bool) -> None:
        os.close(self.descriptor)


def read_into(values: np.ndarray, source: Any) -> int:
    """Fills them from a source block that is in no flowgraph, until that ends."""
    filled = 0
    while filled < len(values) and (count := source.work([], [values[filled:]])) != DONE:
        filled += count
    return filled


class FileSink(gr.sync_block):
    def __init__(
        self,
        output: Output,
        kind: type = np.uint8,
        convert: Callable[[np.ndarray], np.ndarray] = np.ascontiguousarray,
        channels: int = 1,
    ) -> None:
        super().__init__("file sink", [kind] * channels, None)
        self.output = output
        #: Whether a file that was there before stays, since nothing came to replace it.
        self.spares_old_file = False
        self.error: OSError | None = None
        self.items_written, self.has_stopped = 0, False
        self._convert = convert

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        try:
            self.output.write(self._convert(np.stack(inputs, 1).ravel()).view(np.uint8))
        except OSError as error:
            self.error = error
            return DONE
        self.items_written += len(inputs[0])
        return len(inputs[0])

    def stop(self) -> bool:
        self.has_stopped = True
        return True

    def close(self, keep: bool) -> None:
        self.output.close(
            keep and not (self.spares_old_file and self.output.path.exists())
        )
