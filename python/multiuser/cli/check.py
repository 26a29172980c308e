# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser check: test a transmitting and a receiving radio."""

import argparse
import json
import platform
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..air.channel_filter import Placement
from ..air.radios.drivers import check_has_frequency, driver_of
from ..air.radios.endpoints import Endpoint, Tuning
from ..air.formats.files import Output, is_standard_output
from ..air.radios.inlets import BUFFERED_SAMPLES, RadioWatch
from ..air.check.measurement import measure
from ..air.radios.outlets import RadioOutlet
from ..air.check.probe import PAUSE_SECONDS, Probe, Recorder, probe_link, rounds_in
from ..air.radios.opening import open_sink, open_source
from ..air.running import STALL_SECONDS, Run
from ..multiuser_python import BurstLayout, InputError, __version__
from . import common, radio_options
from .check_report import Finding, findings, lines_of, offset_ppm

#: The probe may arrive this late.
LONGEST_DELAY_SECONDS = 0.7
#: The probe and its recording are held in memory, at 8 bytes a sample.
MOST_SAMPLES = 1 << 26
FLAGS_OF_EACH_END: dict[str, tuple[Any, str]] = {
    "gain": (radio_options.number, "DB"),
    "antenna": (str, "NAME"),
    "samp_rate": (radio_options.positive, "HZ"),
    "shift": (radio_options.number, "HZ"),
}


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "check", run)
    option = parser.add_argument
    for flag, role in (("--sink", "sends"), ("--source", "receives")):
        text = f"the radio that {role}: uhd:ARGS, soapy:ARGS, pluto:URI or zmq:ADDRESS"
        option(flag, type=radio_options.endpoint, required=True, help=text)
    positive = radio_options.positive
    option("--freq", type=positive, metavar="HZ", help="of both; it has no default")
    option("--signal-rate", type=positive, default=1e6, metavar="HZ", help="(default 1M)")
    for side in ("tx", "rx"):
        for name, (kind, unit) in FLAGS_OF_EACH_END.items():
            flag = name.replace("_", "-")
            text = f"as --{flag} of {side}"
            option(f"--{side}-{flag}", type=kind, metavar=unit, help=text)
    radio_options.add_receiving_options(parser)
    option(
        "--duration",
        type=positive,
        default=2,
        metavar="SECONDS",
        help="of the test signal (default 2)",
    )
    option("--report", type=Path, metavar="FILE", help="save the results as JSON")
    option(
        "--recording",
        type=Path,
        metavar="FILE",
        help="save what the source received, such as check.sigmf",
    )


def tuning_at(side: str, end: Endpoint, arguments: argparse.Namespace) -> Tuning:
    own = argparse.Namespace(**vars(arguments))
    vars(own).update({name: vars(own)[f"{side}_{name}"] for name in FLAGS_OF_EACH_END})
    own.agc = own.agc if side == "rx" else None
    if end.kind == "file":
        raise InputError(f"{end}: `check` needs a radio or ZeroMQ at both ends")
    if not end.is_radio and (own.gain, own.antenna, own.agc) != (None, None, None):
        raise InputError(f"{end}: it is no radio, so it has no gain or antenna")
    tuning = radio_options.tuning_of(own, probe_link("bpsk"))
    tuning.sample_rate = own.samp_rate or own.signal_rate
    check_has_frequency(end, tuning)
    return tuning


def check_size(tuning: Tuning, seconds: float) -> None:
    _, seconds = rounds_in(seconds, tuning.burst_rate)
    if (seconds + 2) * tuning.sample_rate > MOST_SAMPLES:
        raise InputError(
            f"{seconds:g} s at {tuning.sample_rate:g} samples per second are too many to "
            "hold; lower --duration or the sample rate, or raise --signal-rate"
        )


@dataclass
class Exchange:
    """One run of the probe from a sink to a source."""

    probe: Probe
    recorder: Recorder
    watch: RadioWatch
    outlet: RadioOutlet | None

    def run(self, work: Run, rate: float, waits_for_source: bool) -> None:
        probe, recorder = self.probe, self.recorder
        has_feeder = self.outlet is not None and self.outlet.usrp is None

        def has_all() -> bool:
            # A feeder passes the rounds on only when it has them all.
            late = min(probe.handover_seconds, STALL_SECONDS) if has_feeder else 0
            end = probe.start_time + probe.seconds + late + LONGEST_DELAY_SECONDS
            if waits_for_source:
                return self.watch.time_reached() > end
            # ZeroMQ may pass nothing after the probe.
            needed = (probe.seconds - PAUSE_SECONDS) * rate
            return time.monotonic() > end and recorder.count >= needed

        def is_over() -> bool:
            is_ready = self.watch.samples > 0 or not waits_for_source
            if is_ready and probe.start_time == float("inf"):
                probe.start_time = time.monotonic() + PAUSE_SECONDS
            has_stalled = self.outlet is not None and self.outlet.has_stalled()
            return self.watch.has_died() or has_all() or has_stalled

        work.until_done(lambda: f"checking for {work.seconds:.0f} s", is_over)
        has_ended = self.watch.is_dead or not work.was_stopped
        self.watch.is_dead = has_ended and waits_for_source  # ZeroMQ may fall silent

    def faults(self) -> list[Finding]:
        kinds = ["overflow"] * (self.watch.overflows > 0) + ["receiver"]
        sent = self.outlet.finish() if self.outlet else []
        return [*zip(kinds, self.watch.faults()), *(("transmitter", one) for one in sent)]

    def delay_to(self, sample: int | None) -> float | None:
        """From the start of the probe until the source had given this sample."""
        times = (at for count, at in self.recorder.arrivals if sample and count >= sample)
        return next(times, None)


def connect(
    work: Run, sending: Tuning, receiving: Tuning, arguments: argparse.Namespace
) -> Exchange:
    outlet = None
    if arguments.sink.is_radio:
        outlet = RadioOutlet(work, arguments.sink, sending, 1)
        if advice := outlet.advice_on_gain():
            common.warn(f"{arguments.sink}: {advice}")
    if arguments.source == arguments.sink and not receiving.fixes_rate:
        receiving.sample_rate = sending.sample_rate  # one clock may serve both
    source = open_source(arguments.source, receiving)
    for tuning in (sending, receiving):
        check_size(tuning, arguments.duration)
    probe = Probe(sending, arguments.duration)
    if outlet:
        outlet.connect([probe], [(probe, 0)])
    else:
        work.graph.connect(probe, open_sink(arguments.sink, sending, 1, ""))
    most_seconds = probe.seconds + STALL_SECONDS + 2 * LONGEST_DELAY_SECONDS
    recorder = Recorder(probe, round(most_seconds * receiving.sample_rate))
    watch = RadioWatch(arguments.source, receiving.sample_rate)
    source.set_min_output_buffer(0, BUFFERED_SAMPLES)
    for sink in (recorder, watch):
        work.graph.connect(source, sink)
    return Exchange(probe, recorder, watch, outlet)


def report_on(
    exchange: Exchange, given: Placement, frequency: float | None, has_radios: bool
) -> dict[str, Any]:
    faults, probe = exchange.faults(), exchange.probe
    found = measure(exchange.recorder.samples(), given, probe)
    listed = findings(found, given, frequency, probe.rounds, faults, has_radios)
    return {
        "frequency_offset_hz": found.frequency_offset_hz,
        "frequency_offset_ppm": offset_ppm(found, frequency),
        "clock_offset_ppm": found.clock_offset_ppm,
        "snr_db": found.snr_db,
        "level_db": found.level_db,
        "clipped_share": found.clipped_share,
        "overflows": exchange.watch.overflows,
        "lost_samples": found.lost_samples,
        "delay_s": exchange.delay_to(found.first_burst_end),
        "neighbour": found.neighbour and asdict(found.neighbour),
        "frames": probe.rounds,
        "good_frames": found.good_frames,
        "largest_constellation": found.largest_constellation,
        "findings": [{"kind": kind, "text": text} for kind, text in listed],
    }


def run(arguments: argparse.Namespace) -> int:
    """Test two radios over a cable or the air, and say what to change.

    It transmits for a few seconds. That needs a licence for the frequency, or a cable
    with an attenuator of 30 dB or more.
    """
    sending = tuning_at("tx", arguments.sink, arguments)
    receiving = tuning_at("rx", arguments.source, arguments)
    if arguments.sink == arguments.source and driver_of(arguments.sink) == "hackrf":
        raise InputError("a HackRF cannot send and receive at once; use a second radio")
    saved = [Endpoint("file", str(arguments.recording))] if arguments.recording else []
    written = [*radio_options.recorded_paths(saved), *filter(None, [arguments.report])]
    radio_options.check_distinct([], written)

    with Run("check", transmits=True) as work:
        exchange = connect(work, sending, receiving, arguments)
        rate = receiving.sample_rate
        given = Placement(
            rate, receiving.signal_rate or rate, receiving.shift, arguments.swap_iq
        )
        given.check(BurstLayout(probe_link("bpsk")))
        description = "The test signal of gr_multiuser check"
        recordings = [
            work.own(open_sink(one, receiving, 1, description)) for one in saved
        ]
        file = arguments.report and work.own(Output(arguments.report))
        exchange.run(work, rate, arguments.source.is_radio)
        if work.is_interrupted:
            raise KeyboardInterrupt
        for recording in recordings:
            recording.write([exchange.recorder.samples()])
        has_radios = arguments.sink.is_radio or arguments.source.is_radio
        report = report_on(exchange, given, receiving.frequency, has_radios) | {
            "sink": {"name": str(arguments.sink)} | asdict(sending),
            "source": {"name": str(arguments.source)} | asdict(receiving),
            "versions": {
                "gr-multiuser": __version__,
                "gnuradio": gr.version(),
                "system": platform.platform(),
            },
        }
        if file:
            file.write((json.dumps(report, indent=2) + "\n").encode())

    out = sys.stderr if any(map(is_standard_output, written)) else sys.stdout
    if arguments.json:
        common.print_json(report, out)
    else:
        print(*lines_of(report), sep="\n", file=out)
    return common.LOST if report["findings"] else common.SUCCESS
