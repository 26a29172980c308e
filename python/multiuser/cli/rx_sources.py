# SPDX-License-Identifier: GPL-3.0-or-later
"""The way of `rx` from its sources to the receiver's inputs."""

import argparse
import math
from typing import Any

from gnuradio import blocks, gr

from ..air.channel_filter import Placement
from ..air.diagnosis import LoudestStretch, Trial, diagnose, diagnose_echoes
from ..air.radios.endpoints import Endpoint
from ..air.radios.inlets import BUFFERED_SAMPLES, RadioWatch
from ..air.radios.opening import open_source, recorded_rate
from ..air.running import Run
from ..air.formats.sample_formats import RAW_FORMATS, SampleFormat
from ..multiuser_python import BurstLayout, InputError, Link
from . import radio_options


def channels_per_source(sources: list[Endpoint], antennas: list[str]) -> int:
    if len(sources) == 1 and sources[0].has_channels:
        return len(antennas)
    if any(source.is_radio for source in sources):
        raise InputError("a radio takes all antennas, so it is the only --source")
    if len({source.kind for source in sources}) > 1:
        raise InputError("the sources are all file: or all zmq:")
    radio_options.check_count("--source", len(sources), antennas, "receive antenna")
    return 1


class Sources:
    """The open sources, and where the signal lies in their samples."""

    def __init__(
        self, work: Run, link: Link, channels: int, arguments: argparse.Namespace
    ) -> None:
        tuning = radio_options.tuning_of(arguments, link)
        may_be_real = bool(arguments.shift)
        self.blocks = [
            work.own(open_source(one, tuning, channels, may_be_real))
            for one in arguments.source
        ]
        #: What the first source's file tells, if it has one.
        self.recording = getattr(self.blocks[0], "recording", None)
        # With --signal-rate the source's rate matters, so --samp-rate can correct it.
        is_corrected = arguments.samp_rate and arguments.signal_rate
        stated_rate = None if is_corrected else recorded_rate(self.blocks)
        rate = stated_rate or tuning.sample_rate
        self._check_flags(arguments, stated_rate)
        #: The centre of the source, if it is known.
        self.frequency, shift = tuning.frequency, arguments.shift
        centres = self.recording.centres.values() if self.recording else ()
        self._is_retuned = bool(centres and tuning.frequency and shift is None)
        if centres:
            wanted = tuning.frequency or next(iter(centres))
            self.frequency = centre = min(centres, key=lambda one: abs(one - wanted))
            if self._is_retuned:
                shift = wanted - centre
            elif min(abs(wanted - centre), abs(wanted - centre - (shift or 0))) > 1:
                raise InputError(
                    f"the recording's centre is {centre:.10g} Hz, so --freq and --shift "
                    "disagree; give one of them"
                )
        self.placement = Placement(
            rate, tuning.signal_rate or rate, shift or 0, arguments.swap_iq
        )
        if self._is_retuned:
            for source in self.blocks:
                source.retune(self.frequency, self.placement)
        self._layout, self._channels = BurstLayout(link), channels
        if shift or tuning.signal_rate:
            self.placement.check(self._layout)
        first = arguments.source[0]
        self._knows_rate = bool(stated_rate) or first.is_radio
        self.watch = RadioWatch(first, rate) if first.is_radio else None
        self.loudest = LoudestStretch(self._layout, self.placement)

    def _check_flags(self, arguments: argparse.Namespace, rate: float | None) -> None:
        """Refuses those that the recordings overrule, or leave without a use."""
        source, given = arguments.source[0], arguments.format
        if arguments.samp_rate and rate and not math.isclose(arguments.samp_rate, rate):
            raise InputError(
                f"{source}: it states {rate:g} samples per second; --samp-rate corrects "
                "that only beside --signal-rate"
            )
        if given and all(
            one.sample_rate
            and one.recording.samples != SampleFormat.named(RAW_FORMATS[given])
            for one in self.blocks
        ):
            raise InputError(f"{source}: it states its type, so --format cannot be used")
        has_centre = source.is_radio or (self.recording and self.recording.centres)
        if arguments.freq and not (has_centre or arguments.annotations or arguments.gui):
            raise InputError(
                f"{source}: it states no centre frequency, so --freq cannot be used; say "
                "with --shift how far the signal lies above its centre"
            )

    def centre_at(self, sample: int) -> float:
        """The frequency that the shift counts from, or 0 if it is unknown."""
        own = self.recording and not self._is_retuned and self.recording.centre_at(sample)
        return own or self.frequency or 0

    def connect(self, work: Run, receiver: Any, seconds: float | None) -> None:
        rate = self.placement.source_rate
        self._most_samples = min(round(seconds * rate), 2**62) if seconds else math.inf
        outputs = [(one, port) for one in self.blocks for port in range(self._channels)]
        for branch, (source, port) in enumerate(outputs):
            head = (
                [blocks.head(gr.sizeof_gr_complex, self._most_samples)] if seconds else []
            )
            chain = self.placement.blocks(self._layout)
            source.set_min_output_buffer(port, BUFFERED_SAMPLES)
            for block in head + chain:
                block.set_min_output_buffer(0, BUFFERED_SAMPLES)
            work.graph.connect((source, port), *head, *chain, (receiver, branch))
            if branch == 0:
                self._first_user = [*chain, receiver][0]
                for sink in filter(None, (self.loudest, self.watch)):
                    work.graph.connect([*head, source][0], sink)
        work.show(self.blocks[0], rate, self.frequency)
        centre = (self.frequency or 0) + self.placement.shift
        work.show_residual(receiver, self.placement.signal_rate, centre)

    def have_died(self) -> bool:
        """Call it now and then while the flowgraph runs."""
        return bool(self.watch and self.watch.has_died(self._first_user.nitems_read(0)))

    def radio_faults(self, has_run_out: bool) -> dict[str, Any]:
        """`has_run_out` if the flowgraph ended although the receiver wanted more."""
        if not self.watch:
            return {"overflows": 0, "faults": []}
        # gr-iio's source ends the flowgraph when its radio fails.
        if has_run_out and self.watch.samples < self._most_samples:
            self.watch.is_dead = True
        return {"overflows": self.watch.overflows, "faults": self.watch.faults()}

    def are_truncated(self) -> bool:
        return any(getattr(source, "stray_bytes", b"") for source in self.blocks)

    def diagnosis(
        self, link: Link, receiver: str, has_heard: bool, has_preambles: bool
    ) -> dict[str, str] | None:
        """Of the first antenna's samples, for a receiver that has lost frames.

        If it has heard good ones too, its settings are right, so only echoes are sought.
        """
        samples = self.loudest.samples()
        if not len(samples):
            return None
        one = Link.parse(link.to_yaml(), {f"receivers.{receiver}.antennas": 1})
        trial = Trial(one, receiver, self.placement, self._knows_rate)
        raw = bytes(getattr(self.blocks[0], "first_bytes", b""))
        taken = self.recording and self.recording.samples
        found = None if has_heard else diagnose(trial, samples, raw, taken)
        if has_preambles and (not found or found[0] in ("other-signal", "other-link")):
            found = diagnose_echoes(trial, samples) or found
        return {"kind": found[0], "text": found[1]} if found else None
