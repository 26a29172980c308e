# SPDX-License-Identifier: GPL-3.0-or-later
"""A TUN interface of Linux, which iproute2 sets up."""

import errno
import fcntl
import json
import os
import re
import select
import shutil
import struct
import subprocess
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from ipaddress import IPv4Interface, IPv6Interface, ip_interface
from typing import Any

from ..multiuser_python import InputError

Address = IPv4Interface | IPv6Interface

# From linux/if_tun.h.
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
LARGEST_PACKET = 65535
POLL_SECONDS = 0.1

NO_RIGHT = """{name}: this user may not make or change a network interface. Run it as \
root, or use --kiss, which needs no rights. Or have root make the interface once:
    sudo ip tuntap add {name} mode tun user $USER
    sudo ip address add {address} dev {name}
    sudo ip link set {name} up"""


def _ip(*words: str) -> str:
    program = shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin")
    if not program:
        raise InputError("--tun needs the program ip, from the package iproute2")
    done = subprocess.run([program, *words], capture_output=True, text=True)
    if "not permitted" in done.stderr:
        raise PermissionError
    if done.returncode:
        raise InputError(f"ip {' '.join(words)}: {done.stderr.strip()}")
    return done.stdout


class TunInterface:
    """An interface that exists already is used, and is changed only where it must be."""

    def __init__(self, name: str, addresses: Sequence[Address]) -> None:
        if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
            raise InputError(f"{name!r} is no interface name of up to 15 characters")
        self.name = name
        self.error: Exception | None = None
        self._is_closing = threading.Event()
        self._reader: threading.Thread | None = None
        try:
            self._device = open("/dev/net/tun", "r+b", buffering=0)
            request = struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI)
            fcntl.ioctl(self._device, TUNSETIFF, request)
            self._set_up(addresses)
        except PermissionError:
            example = addresses[0] if addresses else "10.44.0.1/24"
            raise InputError(NO_RIGHT.format(name=name, address=example)) from None
        except OSError as error:
            causes = {
                errno.ENOENT: "there is no /dev/net/tun; load it with `modprobe tun`",
                errno.EBUSY: "another program uses this interface",
                errno.EINVAL: "an interface of another kind has this name",
            }
            raise InputError(f"{name}: {causes.get(error.errno or 0, error)}") from None

    def _state(self) -> dict[str, Any]:
        return dict(json.loads(_ip("-json", "address", "show", "dev", self.name))[0])

    def addresses(self) -> list[Address]:
        own = self._state()["addr_info"]
        return [ip_interface(f"{one['local']}/{one['prefixlen']}") for one in own]

    def _set_up(self, addresses: Sequence[Address]) -> None:
        for address in addresses:
            if address not in self.addresses():
                _ip("address", "add", str(address), "dev", self.name)
        if "UP" not in self._state()["flags"]:
            _ip("link", "set", "dev", self.name, "up")

    def start(self, send: Callable[[bytes], object]) -> None:
        """From now on, `send` gets each packet that the kernel sends here."""
        self._reader = threading.Thread(target=self._read, args=(send,), daemon=True)
        self._reader.start()

    def _read(self, send: Callable[[bytes], object]) -> None:
        try:
            while not self._is_closing.is_set():
                if select.select([self._device], [], [], POLL_SECONDS)[0]:
                    send(os.read(self._device.fileno(), LARGEST_PACKET))
        except OSError:
            self.error = InputError(f"{self.name}: the interface has been removed")

    def deliver(self, packet: bytes) -> None:
        with suppress(OSError):  # it is down, or the packet is no IP
            self._device.write(packet)

    def close(self, keep: bool) -> None:
        self._is_closing.set()
        if self._reader:
            self._reader.join()
        self._device.close()
