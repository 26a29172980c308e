# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser net: a gateway or a station of a network, and its key."""

import argparse
import ipaddress
import math
import stat
from functools import partial
from pathlib import Path
from typing import Any

import pmt

from ..air.formats.files import Output, is_standard_output
from ..air.message_sink import MessageSink
from ..air.running import Run
from ..multiuser_python import InputError, NetSettings
from ..net.keys import read_net_key, write_net_key
from ..net.kiss import KissPort
from ..net.tun import Address, TunInterface
from . import common, net_radios, radio_options
from .net_monitor import Monitor


def interface_address(text: str) -> Address:
    try:
        if "/" in text:
            return ipaddress.ip_interface(text.strip())
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not an address with its prefix length, such as 10.44.0.1/24"
    )


def tcp_port(text: str) -> int:
    wanted = "a TCP port from 1 to 65535"
    return int(common.checked_number(text, int, lambda port: 0 < port < 2**16, wanted))


def add_end_options(parser: argparse.ArgumentParser) -> None:
    option, positive = parser.add_argument, radio_options.positive
    option("--key", type=Path, metavar="FILE", help="the network's key, from `net key`")
    option("--open", action="store_true", help="use no key: anyone may join and listen")
    text = "with --key, authenticate without encrypting, as on amateur bands"
    option("--in-clear", action="store_true", help=text)
    text = "with --in-clear or --open, identify this end by it, all the time"
    option("--callsign", type=str.upper, default="", metavar="CALL", help=text)
    option("--tun", metavar="NAME", help="make an IP interface of this name")
    text = "of that interface, such as 10.44.0.1/24 or fd44::1/64; it may be repeated"
    option(
        "--address",
        type=interface_address,
        action="append",
        default=[],
        metavar="CIDR",
        help=text,
    )
    option(
        "--kiss", type=tcp_port, metavar="PORT", help="serve KISS over TCP on loopback"
    )
    net_radios.add_options(parser)
    text = "of the receiver, or 0 for as many as help (default 1)"
    option(
        "--threads",
        type=partial(common.small_number, least=0),
        default=1,
        metavar="N",
        help=text,
    )
    text = "between two reports (default 1)"
    option("--interval", type=positive, default=1, metavar="SECONDS", help=text)
    text = "stop after this time (default: never)"
    option("--duration", type=positive, default=math.inf, metavar="SECONDS", help=text)


def add_parser(commands: Any) -> None:
    text = "Run a network in which the radios talk at the same time."
    parser = commands.add_parser("net", help=text, description=text)
    actions = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    common.add_command(actions, "key", make_key).add_argument(
        "file", type=Path, metavar="FILE"
    )
    for role, run in (("gateway", run_gateway), ("station", run_station)):
        end = common.add_command(actions, role, run, "print a line of JSON per report")
        end.set_defaults(role=role)
        add_end_options(end)


def make_key(arguments: argparse.Namespace) -> int:
    """Write a new key, which only its owner can read."""
    write_net_key(arguments.file)
    if arguments.json:
        common.print_json({"file": str(arguments.file)})
    else:
        print(f"wrote {arguments.file}; copy it to each end, and keep it secret")
    return common.SUCCESS


def chosen_key(arguments: argparse.Namespace) -> bytes:
    if arguments.open and arguments.key:
        raise InputError("--open goes without a --key")
    if arguments.open:
        return b""
    if not arguments.key:
        raise InputError(
            "give --key FILE, which `gr_multiuser net key FILE` makes; or give --open, "
            "with which anyone in range can join, read along and send packets"
        )
    key, mode = read_net_key(arguments.key), arguments.key.stat().st_mode
    if mode & stat.S_IROTH:
        common.warn(f"{arguments.key}: all users can read this key; chmod it to 600")
    return key


def check_flags(arguments: argparse.Namespace) -> None:
    if arguments.address and not arguments.tun:
        raise InputError("--address goes with --tun NAME")
    if arguments.callsign and not (arguments.in_clear or arguments.open):
        raise InputError(
            "encryption would hide the callsign, so --callsign goes with --in-clear"
        )
    inputs = [
        *radio_options.paths_read([arguments.source]),
        *filter(None, [arguments.key]),
    ]
    radio_options.check_distinct(inputs, radio_options.recorded_paths([arguments.sink]))


class Delivery(MessageSink):
    """Gives IP packets to the interface, and all others to the KISS port."""

    def __init__(self, tun: TunInterface | None, kiss: KissPort | None) -> None:
        super().__init__("delivery")
        self._tun, self._kiss = tun, kiss

    def take(self, message: Any) -> None:
        if port := self._tun if pmt.to_python(pmt.car(message))["ip"] else self._kiss:
            port.deliver(bytes(pmt.u8vector_elements(pmt.cdr(message))))


def connect(work: Run, key: bytes, arguments: argparse.Namespace) -> net_radios.Radios:
    tun = kiss = None
    if arguments.tun is not None:
        tun = work.own(TunInterface(arguments.tun, arguments.address))
    if arguments.kiss:
        kiss = work.own(KissPort(arguments.kiss))
    settings = NetSettings(
        arguments.role,
        key=key,
        is_open=arguments.open,
        in_clear=arguments.in_clear,
        callsign=arguments.callsign,
        addresses=[one.packed for one in (tun.addresses() if tun else [])],
        threads=arguments.threads,
    )
    radios = net_radios.Radios(work, settings, arguments)
    work.graph.msg_connect(radios.node, "pdus", work.own(Delivery(tun, kiss)), "in")
    if tun:
        tun.start(partial(radios.node.modem.send, is_ip=True))
    if kiss:
        kiss.start(radios.node.modem.send)
    return radios


def run_end(arguments: argparse.Namespace) -> int:
    key = chosen_key(arguments)
    check_flags(arguments)
    is_taken = arguments.sink.kind == "file" and is_standard_output(arguments.sink.path)
    with Run(f"net {arguments.role}", transmits=arguments.sink.is_radio) as work:
        output = work.own(Output(Path("/dev/stderr" if is_taken else "-")))
        monitor = Monitor(output, arguments)
        radios = connect(work, key, arguments)

        def is_over() -> bool:
            monitor.update(radios.node.modem, work.seconds, radios.overflows)
            has_ended = work.seconds >= arguments.duration or radios.has_source_ended()
            return has_ended or bool(radios.fault())

        work.until_done(str, is_over)
    if work.is_interrupted:
        return common.INTERRUPTED
    faults = [*filter(None, [radios.fault()]), *work.damage()]
    if not work.was_stopped:  # gr-iio's blocks end the flowgraph when their radio fails
        faults.append("the source or the sink has failed")
    for fault in faults:
        common.warn(fault)
    return common.LOST if faults else common.SUCCESS


def run_gateway(arguments: argparse.Namespace) -> int:
    """Run the gateway, which stations join.

    It listens on the uplink's frequency, and sends on the downlink's. Transmitting needs
    a licence for the frequency, or a cable with an attenuator.
    """
    return run_end(arguments)


def run_station(arguments: argparse.Namespace) -> int:
    """Run a station, which joins the gateway that it hears.

    It listens on the downlink's frequency, and sends on the uplink's. Transmitting needs
    a licence for the frequency, or a cable with an attenuator.
    """
    return run_end(arguments)
