# SPDX-License-Identifier: GPL-3.0-or-later
"""The way of `rx` from its sources to the receiver's inputs."""

import argparse
from typing import Any

from gnuradio import blocks, gr

from ..air.channel_filter import Placement
from ..air.diagnosis import LoudestStretch, diagnose
from ..air.radios import Endpoint, open_source, recorded_rate
from ..air.running import Run
from ..multiuser_python import BurstLayout, InputError, Link
from . import radio_options

#: A radio's samples wait here while a frame is decoded: a quarter of a second at 2 MS/s.
BUFFERED_SAMPLES = 1 << 19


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
        stated_centre = self.recording and self.recording.frequency
        #: That of the source, if it is known.
        self.frequency = stated_centre or tuning.frequency

        shift = arguments.shift
        if shift is None and stated_centre and tuning.frequency:
            shift = tuning.frequency - stated_centre
        self.placement = Placement(
            rate, arguments.signal_rate or rate, shift or 0, arguments.swap_iq
        )
        self._layout, self._channels = BurstLayout(link), channels
        if shift or arguments.signal_rate:
            self.placement.check(self._layout)
        self._knows_rate = bool(stated_rate) or arguments.source[0].is_radio
        self.loudest = LoudestStretch(self._layout, self.placement)

    def connect(self, work: Run, receiver: Any, seconds: float | None) -> None:
        rate = self.placement.source_rate
        outputs = [(one, port) for one in self.blocks for port in range(self._channels)]
        for branch, (source, port) in enumerate(outputs):
            chain = self.placement.blocks(self._layout)
            if seconds:
                count = min(round(seconds * rate), 2**62)
                chain.insert(0, blocks.head(gr.sizeof_gr_complex, count))
            source.set_min_output_buffer(port, BUFFERED_SAMPLES)
            for block in chain:
                block.set_min_output_buffer(0, BUFFERED_SAMPLES)
            work.graph.connect((source, port), *chain, (receiver, branch))
            if branch == 0:
                work.graph.connect(chain[0] if seconds else source, self.loudest)
        work.show(self.blocks[0], rate, self.frequency)
        centre = (self.frequency or 0) + self.placement.shift
        work.show_residual(receiver, self.placement.signal_rate, centre)

    def are_truncated(self) -> bool:
        return any(getattr(source, "stray_bytes", b"") for source in self.blocks)

    def diagnosis(self, link: Link, receiver: str) -> dict[str, str] | None:
        """Of the first antenna's samples, for a receiver that got nothing."""
        samples = self.loudest.samples()
        if not len(samples):
            return None
        one = Link.parse(link.to_yaml(), {f"receivers.{receiver}.antennas": 1})
        kind, text = diagnose(one, receiver, samples, self.placement, self._knows_rate)
        return {"kind": kind, "text": text}
