# SPDX-License-Identifier: GPL-3.0-or-later
"""The two directions of `net`: from its source to the block, and on to its sink."""

import argparse
from typing import Any

from ..air.channel_filter import Placement
from ..air.emulator.star import default_layout
from ..air.radios.drivers import driver_of
from ..air.radios.endpoints import Endpoint, Tuning
from ..air.radios.inlets import BUFFERED_SAMPLES, RadioWatch
from ..air.radios.opening import open_sink, open_source, recorded_rate
from ..air.radios.outlets import RadioOutlet
from ..air.running import STALL_SECONDS, Run, Watchdog
from ..multiuser_python import InputError, NetSettings, net_node
from . import common, radio_options

DEFAULT_RATE = 1e6
#: Each is for the source, and has a twin for the sink that starts with --tx-.
FLAGS_OF_EACH_SIDE: dict[str, tuple[Any, str, str]] = {
    "freq": (radio_options.positive, "HZ", "centre; a radio has no default"),
    "gain": (radio_options.number, "DB", "gain (default: the radio's, if that is safe)"),
    "antenna": (str, "NAME", "connector"),
    "shift": (radio_options.number, "HZ", "signal lies so far above its centre"),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    option, positive = parser.add_argument, radio_options.positive
    kinds = "uhd:ARGS, soapy:ARGS, pluto:URI, zmq:ADDRESS, or file:PATH for a pipe"
    for flag, role in (("--source", "listens"), ("--sink", "sends")):
        text = f"where this end {role}: {kinds}"
        option(flag, type=radio_options.endpoint, required=True, help=text)
    for name, (kind, unit, text) in FLAGS_OF_EACH_SIDE.items():
        option(f"--{name}", type=kind, metavar=unit, help=f"the source's {text}")
        option(f"--tx-{name}", type=kind, metavar=unit, help=f"the sink's {text}")
    radio_options.add_sample_options(
        parser, "the sample rate of the source and the sink (default 1M)"
    )
    text = "the sink's, if it differs from --samp-rate"
    option("--tx-samp-rate", type=positive, metavar="HZ", help=text)
    text = "the network's sample rate, if the radios have another; the same at all ends"
    option("--signal-rate", type=positive, metavar="HZ", help=text)
    radio_options.add_receiving_options(parser)
    option("--clock-source", metavar="NAME", help="such as internal, external or gpsdo")


def _tunings(arguments: argparse.Namespace) -> tuple[Tuning, Tuning]:
    """Of the source and of the sink."""
    if not (arguments.source.is_radio or arguments.sink.is_radio):
        radio_options.check_radio_flags(arguments, [arguments.source, arguments.sink])
    signal_rate = arguments.signal_rate or arguments.samp_rate or DEFAULT_RATE
    sending = {name: vars(arguments)[f"tx_{name}"] for name in FLAGS_OF_EACH_SIDE}
    sending |= {"samp_rate": arguments.tx_samp_rate or arguments.samp_rate, "agc": None}
    sides = []
    twin = argparse.Namespace(**vars(arguments) | sending)
    for end, own in ((arguments.source, arguments), (arguments.sink, twin)):
        if not end.is_radio and (own.gain, own.antenna, own.agc) != (None, None, None):
            raise InputError(f"{end}: it is no radio, so it has no gain or antenna")
        sides.append(radio_options.tuning_at_rate(own, signal_rate))
        sides[-1].signal_rate = signal_rate
    return sides[0], sides[1]


def _check_duplex(
    source: Endpoint, sink: Endpoint, listening: Tuning, sending: Tuning
) -> None:
    for end, tuning, flag in (
        (source, listening, "--freq"),
        (sink, sending, "--tx-freq"),
    ):
        if end.is_radio and tuning.frequency is None:
            raise InputError(f"{end}: a radio needs {flag}; there is no default")
    if source == sink and driver_of(sink) == "hackrf":
        raise InputError("a HackRF cannot send and receive at once; add an RTL-SDR")
    if source == sink and not sink.is_radio:
        raise InputError(f"{sink}: this end would hear only itself")
    if listening.frequency and sending.frequency:
        apart = listening.frequency + listening.shift - sending.frequency - sending.shift
        if abs(apart) < sending.burst_rate:
            raise InputError(
                f"--freq and --tx-freq must be at least {sending.burst_rate:g} Hz apart, "
                "since this end sends while it listens"
            )


class Radios:
    """Opens the source and the sink, and puts a net_node between them."""

    def __init__(
        self, work: Run, settings: NetSettings, arguments: argparse.Namespace
    ) -> None:
        self._work, self._ends = work, (arguments.source, arguments.sink)
        source, sink = self._ends
        listening, sending = _tunings(arguments)
        _check_duplex(source, sink, listening, sending)
        # Opening a named pipe waits for its other end, so the two roles take turns.
        is_first = source.kind == "file" and arguments.role == "station"
        block = work.own(open_source(source, listening)) if is_first else None
        self._open_sink(sink, settings, sending)
        if source == sink and not listening.fixes_rate:
            listening.sample_rate = sending.sample_rate  # one clock may serve both
        block = block or work.own(open_source(source, listening))
        rate = recorded_rate([block]) or listening.sample_rate
        placement = Placement(
            rate, sending.burst_rate, listening.shift, arguments.swap_iq
        )
        self._connect_source(block, placement)

    def _open_sink(self, sink: Endpoint, settings: NetSettings, tuning: Tuning) -> None:
        work = self._work
        self._outlet = RadioOutlet(work, sink, tuning, 1) if sink.is_radio else None
        self.node = net_node(
            settings,
            tuning.burst_rate,
            tuning.sample_rate,
            tuning.shift,
            not self._outlet,
        )
        if not self._outlet:
            block = work.own(open_sink(sink, tuning, 1, "One end of a network"))
            return work.graph.connect(self.node, block)
        if advice := self._outlet.advice_on_gain():
            common.warn(f"{sink}: {advice}")
        self._outlet.connect([], [(self.node, 0)])

    def _connect_source(self, block: Any, placement: Placement) -> None:
        source, layout = self._ends[0], default_layout()
        placement.check(layout)
        chain = [block, *placement.blocks(layout)]
        for one in chain:
            one.set_min_output_buffer(0, BUFFERED_SAMPLES)
        self._work.graph.connect(*chain, self.node)
        self._watch = RadioWatch(source, placement.source_rate)
        if source.is_radio:
            self._work.graph.connect(block, self._watch)
        self._watchdog = Watchdog(STALL_SECONDS, start=0)

    @property
    def overflows(self) -> int:
        return self._watch.overflows

    def has_source_ended(self) -> bool:
        """ZeroMQ never has, since its peer may come back. Call it now and then."""
        is_file = self._ends[0].kind == "file"
        return is_file and self._watchdog.has_run_out(self.node.nitems_read(0))

    def fault(self) -> str | None:
        """Of a radio that has stopped. Call it now and then."""
        source, sink = self._ends
        if source.is_radio and self._watch.has_died():
            return f"{source}: {self._watch.faults()[-1]}"
        if self._outlet and self._outlet.has_stalled():
            return f"{sink}: the radio takes no more samples"
        return None
