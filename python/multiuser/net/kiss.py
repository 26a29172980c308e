# SPDX-License-Identifier: GPL-3.0-or-later
"""A KISS port over TCP, as packet radio programs expect of a TNC.

Source: Chepponis and Karn, "The KISS TNC: a simple host-to-TNC communications protocol",
ARRL Computer Networking Conference, 1987.
"""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from ..multiuser_python import MAX_NET_PACKET_BYTES, InputError

FEND, FESC = b"\xc0", b"\xdb"
ESCAPED_FEND, ESCAPED_FESC = FESC + b"\xdc", FESC + b"\xdd"
#: The low half of a frame's first byte is its command, and the high half a port.
DATA_COMMAND = 0
#: A client that takes nothing for so long is dropped, or it would hold up all packets.
CLIENT_SECONDS = 2
RETRY_SECONDS = 0.05


def kiss_frame(packet: bytes) -> bytes:
    escaped = packet.replace(FESC, ESCAPED_FESC).replace(FEND, ESCAPED_FEND)
    return FEND + bytes([DATA_COMMAND]) + escaped + FEND


class KissDecoder:
    """Takes a client's bytes in any pieces. Frames that are too long are dropped."""

    def __init__(self) -> None:
        self._rest = b""

    def packets_in(self, data: bytes) -> list[bytes]:
        *frames, rest = (self._rest + data).split(FEND)
        self._rest = rest[: 2 * MAX_NET_PACKET_BYTES + 4]  # which is too long already
        plain = (
            one.replace(ESCAPED_FEND, FEND).replace(ESCAPED_FESC, FESC) for one in frames
        )
        return [
            one[1:]
            for one in plain
            if 1 < len(one) <= 1 + MAX_NET_PACKET_BYTES and one[0] & 15 == DATA_COMMAND
        ]


class KissPort:
    """It listens on loopback. Every client gets each packet that arrives."""

    def __init__(self, port: int) -> None:
        try:
            self._server = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            cause = (error.strerror or "").partition(" (")[0]
            raise InputError(f"--kiss {port}: cannot listen there: {cause}") from None
        self._clients: set[socket.socket] = set()
        self._is_closing = threading.Event()

    def start(self, send: Callable[[bytes], bool]) -> None:
        """While `send` refuses a packet, its client waits."""
        threading.Thread(target=self._accept, args=(send,), daemon=True).start()

    def _accept(self, send: Callable[[bytes], bool]) -> None:
        while not self._is_closing.is_set():
            try:
                client, _ = self._server.accept()
            except OSError:  # it is closed, or there are too many clients
                self._is_closing.wait(RETRY_SECONDS)
                continue
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            client.settimeout(CLIENT_SECONDS)
            self._clients.add(client)
            threading.Thread(target=self._serve, args=(client, send), daemon=True).start()

    def _serve(self, client: socket.socket, send: Callable[[bytes], bool]) -> None:
        decoder = KissDecoder()
        with client, suppress(OSError):
            while not self._is_closing.is_set():
                with suppress(TimeoutError):
                    if not (data := client.recv(1 << 16)):
                        break
                    for packet in decoder.packets_in(data):
                        while not (send(packet) or self._is_closing.wait(RETRY_SECONDS)):
                            pass
        self._clients.discard(client)

    def deliver(self, packet: bytes) -> None:
        for client in list(self._clients):
            try:
                client.sendall(kiss_frame(packet))
            except OSError:
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)  # which ends its thread

    def close(self, keep: bool) -> None:
        self._is_closing.set()
        for one in (self._server, *list(self._clients)):
            with suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)
        self._server.close()
