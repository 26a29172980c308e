# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks for files and pipes. Unlike GNU Radio's own, they report what went wrong."""

import ctypes
import os
import select
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ...multiuser_python import InputError, open_draft

DONE = -1
POLL_SECONDS = 0.1


def poll_promptly(source: Any) -> None:
    """GNU Radio lets a source that has given nothing sleep for 250 ms, unless told so."""
    source.set_blkd_input_timer_value(2)


def is_regular(descriptor: int) -> bool:
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def is_standard_output(path: Path) -> bool:
    return str(path) in ("-", "/dev/stdout", "/dev/fd/1")


def open_input(path: Path) -> int:
    """- is standard input."""
    if str(path) == "-":
        return os.dup(0)
    with open(path, "rb") as file:
        return os.dup(file.fileno())


@contextmanager
def standard_output_muted() -> Iterator[None]:
    """Drivers print there, where a payload or JSON may go."""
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
    """A file that appears whole when it is closed; a pipe; or -, standard output."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.draft: Path | None = None
        self._failure: OSError | None = None
        if is_standard_output(path):
            self.descriptor = os.dup(1)
        elif path.exists() and not path.is_file():
            self.descriptor = os.open(path, os.O_WRONLY)
        else:
            self._open_file()

    def _open_file(self) -> None:
        self.path = self.path.resolve()
        self.descriptor, self.draft = open_draft(self.path)

    def __enter__(self) -> Any:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: Any) -> None:
        self.close(keep=kind is None)

    def write(self, data: Any) -> None:
        rest = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[os.write(self.descriptor, rest) :]
        except OSError as error:
            self._failure = OSError(error.errno, error.strerror, str(self.path))
            raise self._failure from None

    def close(self, keep: bool) -> None:
        """A draft that is to be kept but cannot be finished stays beside its file."""
        try:
            if self.draft and keep:
                self._replace_with(self.draft)
            elif self.draft:
                self.draft.unlink()
        finally:
            os.close(self.descriptor)

    def _replace_with(self, draft: Path) -> None:
        try:
            if self._failure:
                raise self._failure
            os.fsync(self.descriptor)  # some disks tell only now that they are full
            draft.replace(self.path)
        except OSError as error:
            if size := draft.stat().st_size:
                cause = f"{error.strerror}; its first {size} bytes are in {draft.name}"
            else:
                cause = str(error.strerror)
                draft.unlink()
            raise OSError(error.errno, cause, str(self.path)) from None


class LineLog(Output):
    """A file that grows by a line with each write, and only by whole lines."""

    def _open_file(self) -> None:
        self.descriptor = os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
        size = os.fstat(self.descriptor).st_size
        if size and os.pread(self.descriptor, 1, size - 1) != b"\n":
            self.write(b"\n")  # after what a power cut has left

    def write(self, data: Any) -> None:
        size = os.fstat(self.descriptor).st_size
        try:
            super().write(data)
        except OSError:
            if is_regular(self.descriptor):
                os.ftruncate(self.descriptor, size)
            raise


class FileSource(gr.sync_block):
    """Reads items of `size` bytes, which `decode` turns into each channel's value."""

    def __init__(
        self,
        descriptor: int,
        kind: type = np.uint8,
        size: int = 1,
        most_bytes: int | None = None,
        channels: int = 1,
    ) -> None:
        super().__init__("file source", None, [kind] * channels)
        for channel in range(channels):
            self.set_min_output_buffer(channel, 1 << 16)
        poll_promptly(self)
        self.descriptor = descriptor
        self.error: Exception | None = None
        #: The start of an item; at the end, that of one which was cut short.
        self.stray_bytes = b""
        self.bytes_read = 0
        self._size = size
        self._left = sys.maxsize if most_bytes is None else most_bytes

    def decode(self, data: bytes) -> np.ndarray:
        return np.frombuffer(data, np.uint8)

    def read(self, count: int, wait_seconds: float = POLL_SECONDS) -> bytes | None:
        """Up to so many bytes, which are none at the end. None if it has to wait."""
        if not select.select([self.descriptor], [], [], wait_seconds)[0]:
            return None
        return os.read(self.descriptor, count)

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self.error:
            return 0
        wanted = min(len(outputs[0]) * self._size - len(self.stray_bytes), self._left)
        try:
            if (fresh := self.read(wanted)) is None:
                return 0
        except (OSError, InputError) as error:
            self.error = error
            return 0  # a transmitter would take an end for that of its stream
        self._left -= len(fresh)
        self.bytes_read += len(fresh)
        data = self.stray_bytes + fresh
        count = len(data) // self._size
        values = self.decode(data[: count * self._size])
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
        if error := getattr(source, "error", None):
            raise error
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
        self.has_stopped = False
        self._convert = convert

    def write(self, channels: list[np.ndarray]) -> None:
        self.output.write(self._convert(np.stack(channels, 1).ravel()).view(np.uint8))

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        try:
            self.write(inputs)
        except OSError as error:
            self.error = error
            return DONE
        return len(inputs[0])

    def stop(self) -> bool:
        self.has_stopped = True
        return True

    def close(self, keep: bool) -> None:
        self.output.close(
            keep and not (self.spares_old_file and self.output.path.exists())
        )
