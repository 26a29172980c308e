# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser air: a stand-in for the air between `tx` and `rx`, or in a network."""

import argparse
import math
import time
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from gnuradio import blocks, gr

from ..air.emulator.free_running import file_reader, free_running_sources
from ..air.emulator.impairments import Impairments, connect_air
from ..air.emulator.neighbours import Carrier
from ..air.radios.endpoints import Endpoint, Tuning
from ..air.radios.opening import open_sink, open_source, recorded_rate
from ..air.running import Run
from ..air.emulator.stand_in import BurstReceiver, ListenerSink, Longest, SharedClock
from ..multiuser_python import BurstLayout, InputError, Link
from . import air_net, common, radio_options

MARGIN_DB = 10

#: Each field's range, and what it is.
IMPAIRMENTS = {
    "offset_hz": (-1e9, 1e9, "the first transmitter's frequency offset"),
    "spread_hz": (-1e9, 1e9, "how much lower the last one's is"),
    "clock_ppm": (-1e4, 1e4, "the error of the receivers' clocks"),
    "delay_us": (0, 1e3, "how much later the last transmitter arrives"),
    "echo_us": (0, 1e3, "the delay of the last echo"),
    "echo_db": (-200, 200, "the echoes' power"),
    "doppler_hz": (0, 1e5, "of the fading; 0 for none"),
    "rician_db": (-200, 200, "each path's steady part over its fading part"),
    "dc": (-1, 1, "the receivers' DC offset, of full scale"),
    "bits": (2, 24, "of the receivers' samples"),
    "lead_ms": (0, 1e4, "of noise before the signals"),
    "impulses": (0, 1e5, "of noise per second, at random times"),
    "impulse_db": (-200, 200, "their power, against the signal's"),
    "impulse_us": (0, 1e5, "their length"),
    "gain_step_db": (0, 200, "by which the receivers' gain jumps down and up"),
    "gain_step_ms": (1e-2, 1e7, "the time between two such steps"),
    "key_us": (1, 1e5, "for which a --keyed carrier is on or off"),
    "key_edge_us": (0, 200, "in which it rises or falls"),
    "chirp_hz": (1, 1e9, "the width of a --chirp"),
    "chirp_ms": (1e-2, 100, "its length"),
}
LINK_KEYS = ("doppler_hz", "rician_db")

CARRIERS = {
    "tone": "a spur, with its level against the signal's",
    "fm": "the same with narrowband FM",
    "keyed": "the same, keyed on and off at random",
    "chirp": "the same with chirps like LoRa's",
}


def carrier(text: str, kind: Any) -> Carrier:
    level, at, frequency = text.partition("@")
    if not at:
        raise argparse.ArgumentTypeError(f"{text!r} is not DB@HZ, such as 12@109k")
    return Carrier(common.decibels(level), radio_options.number(frequency), kind)


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "air", run)
    common.add_link_argument(parser, nargs="?")
    option = parser.add_argument
    several = partial(option, action="extend", nargs="+")
    ends = partial(several, type=radio_options.endpoint, required=True)
    ends(
        "--source", help="file:PATH or zmq:ADDRESS, for each antenna or end of a network"
    )
    ends(
        "--sink",
        help="the same, for each receive antenna; or a SigMF or WAV file per receiver",
    )
    several(
        "--transmitter",
        metavar="T",
        help="those that are on, in the order of their sources (default: all)",
    )
    several("--receiver", metavar="R", help="(default: all)")
    common.add_snr_option(
        parser,
        f"in dB (default: {MARGIN_DB} above the link's, or {air_net.SNR_DB} with --net)",
    )
    air_net.add_options(parser)
    radio_options.add_sample_options(parser)
    for name, (_, _, meaning) in IMPAIRMENTS.items():
        default = (
            "the link's, or " * (name in LINK_KEYS) + f"{getattr(Impairments, name):g}"
        )
        option(
            "--" + name.replace("_", "-"),
            type=common.small_number if name == "bits" else radio_options.number,
            metavar="X",
            help=f"{meaning} (default {default})",
        )
    carriers = partial(option, dest="carriers", action="append", metavar="DB@HZ")
    for kind, meaning in CARRIERS.items():
        carriers(f"--{kind}", type=partial(carrier, kind=kind), help=meaning)
    option(
        "--unaligned",
        action="store_true",
        help="let the transmitters run freely: each starts at a random time, with its "
        "own offset of up to --offset-hz either way, and clocks --clock-ppm apart",
    )
    option(
        "--load",
        type=radio_options.positive,
        metavar="G",
        help="the same with random pauses, so that G bursts are on the air on average",
    )
    option(
        "--wait",
        type=radio_options.positive,
        default=10,
        metavar="SECONDS",
        help="for the others once a program has joined, and after the last has sent "
        "(default 10)",
    )
    common.add_seed_option(parser, "the paths and the noise")


def impairments_of(
    arguments: argparse.Namespace, sample_rate: float, link: Link | None = None
) -> Impairments:
    given = {name: getattr(arguments, name) for name in IMPAIRMENTS}
    values = {name: value for name, value in given.items() if value is not None}
    for name, (least, most, _) in IMPAIRMENTS.items():
        if not least <= values.get(name, least) <= most:
            flag = name.replace("_", "-")
            raise InputError(
                f"--{flag} lies from {least:g} to {most:g}, not {values[name]:g}"
            )
    if link and link.delay_spread_ns is not None and {"echo_us", "echo_db"} & {*values}:
        raise InputError("the link's profile takes the place of --echo-us and --echo-db")
    for one in arguments.carriers or ():
        if abs(one.frequency_hz) > sample_rate / 2:
            raise InputError(
                f"a carrier at {one.frequency_hz:g} Hz lies outside the sample rate "
                f"of {sample_rate:g}"
            )
    return replace(
        Impairments.for_link(link) if link else Impairments(),
        sample_rate=sample_rate,
        seed=arguments.seed % 2**20,
        unaligned=arguments.unaligned,
        load=arguments.load,
        carriers=tuple(arguments.carriers or ()),
        **values,
    )


def chosen_transmitters(link: Link, names: list[str] | None) -> list[int]:
    if names is None:
        return list(range(len(link.transmitters)))
    return radio_options.transmitters_named(link, names)


def by_antenna(link: Link, chosen: list[int], values: list[Any]) -> list[Any]:
    """Puts the values of the chosen transmitters' antennas among None for the others."""
    rest = iter(values)
    own = {t: [next(rest) for _ in range(link.antennas[t])] for t in chosen}
    return [one for t, n in enumerate(link.antennas) for one in own.get(t, [None] * n)]


def open_sources(
    work: Run, link: Link, tuning: Tuning, arguments: argparse.Namespace
) -> tuple[list[Any], list[Any]]:
    """A port for each antenna, and whatever listens on ZeroMQ for them.

    Recordings may set the sample rate.
    """
    kinds, length = {source.kind for source in arguments.source}, BurstLayout(link).length
    if kinds not in ({"file"}, {"zmq"}):
        raise InputError("the sources are all file: or all zmq:")
    files = [
        work.own(open_source(one, tuning))
        for one in arguments.source
        if one.kind == "file"
    ]
    tuning.sample_rate = recorded_rate(files) or tuning.sample_rate
    if arguments.samp_rate and not math.isclose(arguments.samp_rate, tuning.sample_rate):
        raise InputError(
            f"the sources state {tuning.sample_rate:g} samples per second, so "
            "--samp-rate cannot be used"
        )
    impairments = impairments_of(arguments, tuning.sample_rate)
    chosen = chosen_transmitters(link, arguments.transmitter)
    if impairments.runs_freely:
        sockets = (
            [] if files else [BurstReceiver(one, length) for one in arguments.source]
        )
        readers = by_antenna(
            link, chosen, [*sockets, *(file_reader(one, length) for one in files)]
        )
        return free_running_sources(link, readers, impairments), sockets
    block = (
        Longest(files) if files else SharedClock(arguments.source, length, arguments.wait)
    )
    ports = [(block, antenna) for antenna in range(len(arguments.source))]
    return by_antenna(link, chosen, ports), [] if files else [block]


def sinks_by_receiver(
    link: Link, receivers: list[str], sinks: list[Endpoint]
) -> list[list[Endpoint]]:
    if any(sink.is_radio for sink in sinks):
        raise InputError("the sinks are file: or zmq:")
    names = [radio_options.receive_antenna_names(link, name) for name in receivers]
    if len(sinks) == len(names) and all(
        sink.has_channels or len(own) == 1 for sink, own in zip(sinks, names)
    ):
        return [[sink] for sink in sinks]
    antennas = [name for own in names for name in own]
    kind = "receiver" if antennas == receivers else "receive antenna"
    radio_options.check_count("--sink", len(sinks), antennas, kind)
    rest = iter(sinks)
    return [[next(rest) for _ in own] for own in names]


def open_sinks(
    work: Run,
    ends: list[Endpoint],
    antennas: int,
    tuning: Tuning,
    description: str,
    wait_seconds: float,
) -> list[tuple[Any, int]]:
    """The port for each of one receiver's antennas."""
    kinds = {end.kind for end in ends}
    if kinds == {"zmq"}:
        sink = work.own(ListenerSink(ends, wait_seconds))
        return [(sink, port) for port in range(antennas)]
    if kinds != {"file"}:
        raise InputError("a receiver's sinks are all file: or all zmq:")
    channels = antennas // len(ends)
    sinks = [work.own(open_sink(end, tuning, channels, description)) for end in ends]
    return [(sink, port) for sink in sinks for port in range(channels)]


def run(arguments: argparse.Namespace) -> int:
    """Mix transmitters' samples as the air and real radios would.

    It joins `tx` and `rx` programs over ZeroMQ in real time, or mixes recordings. With
    --net, it joins the programs of a network instead.
    """
    if arguments.net:
        rate = arguments.samp_rate or Impairments.sample_rate
        return air_net.run(arguments, impairments_of(arguments, rate))
    if not arguments.link:
        raise InputError("give either a LINK or --net")
    if arguments.station_snr:
        raise InputError("--station-snr goes with --net")
    link = common.load_link(arguments)
    tuning = radio_options.tuning_of(arguments, link)
    snr_db = link.snr_db + MARGIN_DB if arguments.snr is None else arguments.snr
    receivers = arguments.receiver or [spec.name for spec in link.receivers]
    antennas = radio_options.antenna_names(
        link, chosen_transmitters(link, arguments.transmitter)
    )
    radio_options.check_count("--source", len(arguments.source), antennas, "antenna")
    sinks = sinks_by_receiver(link, receivers, arguments.sink)
    inputs = [*link.files, *radio_options.paths_read(arguments.source)]
    radio_options.check_distinct(inputs, radio_options.recorded_paths(arguments.sink))

    with Run(f"air {link.name}") as work:
        sources, sockets = open_sources(work, link, tuning, arguments)
        impairments = impairments_of(arguments, tuning.sample_rate, link)
        ports = list(sources)
        if sockets:
            first = next(n for n, port in enumerate(ports) if port)
            ports[first] = blocks.throttle(gr.sizeof_gr_complex, tuning.sample_rate)
            work.graph.connect(sources[first], ports[first])
        for name, ends in zip(receivers, sinks):
            count = link.receive_antennas[link.receiver_index(name)]
            description = f"What {name} of {arguments.link.name} hears"
            outlets = open_sinks(work, ends, count, tuning, description, arguments.wait)
            heard = connect_air(work.graph, link, name, ports, snr_db, impairments)
            for branch, outlet in enumerate(outlets):
                work.graph.connect((heard, branch), outlet)

        def has_fallen_silent() -> bool:
            last = max((one.last_heard or 0 for one in sockets), default=0)
            return bool(last and time.monotonic() > last + arguments.wait + 2)

        work.until_done(lambda: f"on the air for {work.seconds:.0f} s", has_fallen_silent)
    if arguments.json:
        common.print_json({"link": link.name, "impairments": asdict(impairments)})
    for damage in work.damage():
        common.warn(damage)
    if work.is_interrupted:
        return common.INTERRUPTED
    return common.LOST if work.damage() else common.SUCCESS
