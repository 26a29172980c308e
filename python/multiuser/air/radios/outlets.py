# SPDX-License-Identifier: GPL-3.0-or-later
"""Where `tx` sends its bursts, and how it knows that they have all gone out."""

from collections.abc import Sequence
from typing import Any

from ...multiuser_python import radio_feeder
from .drivers import REFUSAL, open_radio, traits_of, tune, verify
from .endpoints import Endpoint, Tuning, naming
from ..running import STALL_SECONDS, Run, Watchdog
from .usrp import FAULTS, UsrpBursts


class SinkWatch:
    """Tells when a sink has long left the samples of a port waiting."""

    def __init__(self, feed: tuple[Any, int], sink: Any, seconds: float) -> None:
        self._feed, self._sink, self._watchdog = feed, sink, Watchdog(seconds)
        self.taken, self.is_stalled = 0, False

    def has_all(self) -> bool:
        self.taken, (block, port) = self._sink.nitems_read(0), self._feed
        return bool(self.taken == block.nitems_written(port))

    def has_stalled(self, may_rest: bool = False) -> bool:
        may_rest |= self.has_all()
        self.is_stalled = self._watchdog.has_run_out(self.taken, may_rest)
        return self.is_stalled


class RadioOutlet:
    """A transmitting radio. `tuning` gets any sample rate and gain chosen for it."""

    def __init__(
        self, work: Run, endpoint: Endpoint, tuning: Tuning, channels: int
    ) -> None:
        self._work, self._endpoint, self._tuning = work, endpoint, tuning
        self._radio = work.own(open_radio(endpoint, tuning, channels, sends=True))
        tune(self._radio, endpoint, tuning, channels, sends=True)
        self.usrp: UsrpBursts | None = None

    def connect(
        self, transmitters: Sequence[Any], antennas: Sequence[tuple[Any, int]]
    ) -> None:
        """Reads the settings back, and wires the antennas to the radio's channels."""
        graph, channels = self._work.graph, len(antennas)
        if self._endpoint.kind == "uhd":
            with naming(self._endpoint, REFUSAL):
                self.usrp = UsrpBursts(graph, self._radio, transmitters)
        else:
            queue = traits_of(self._endpoint).queue
            self._feeder = radio_feeder(channels, queue, self._tuning.sample_rate)
            for channel, antenna in enumerate(antennas):
                graph.connect(antenna, (self._feeder, channel))
            antennas = [(self._feeder, channel) for channel in range(channels)]
        verify(self._radio, self._endpoint, self._tuning, channels, sends=True)
        for channel, antenna in enumerate(antennas):
            graph.connect(antenna, (self._radio, channel))
        self._watch = SinkWatch(antennas[0], self._radio, STALL_SECONDS)

    def advice_on_gain(self) -> str | None:
        traits, gain = traits_of(self._endpoint), self._tuning.gain
        if gain is None or gain >= traits.least_useful_gain or not traits.safe_gain:
            return None
        full = self._radio.get_gain_range(0).maximum()
        return (
            f"a gain of {gain:g} is {full - gain:g} dB below this radio's full power, "
            f"and may be too weak to hear; its default is {traits.safe_gain:g}"
        )

    def has_stalled(self) -> bool:
        """Call it now and then while the flowgraph runs."""
        is_early = self.usrp is not None and self.usrp.seconds_ahead() > 0
        return self._watch.has_stalled(may_rest=is_early)

    def keyed_seconds(self) -> float:
        """A USRP transmits during bursts, and other radios while the flowgraph runs."""
        if self.usrp:
            return float(self._radio.nitems_read(0) / self._tuning.sample_rate)
        return self._work.seconds

    def finish(self) -> list[str]:
        """After the flowgraph: waits for the last burst, and says what went wrong."""
        # gr-iio's sink ends the flowgraph when its radio fails.
        has_quit = not (self._work.was_stopped or self._watch.has_all())
        if self._watch.is_stalled or has_quit:
            return [f"the radio took no more samples after {self._watch.taken}"]
        if self.usrp:
            return self.usrp.finish()
        return [FAULTS["underflow"]] if self._feeder.underruns() else []
