# SPDX-License-Identifier: GPL-3.0-or-later
"""Where `tx` sends its bursts, and how it knows that they have all gone out."""

from collections.abc import Sequence
from typing import Any

from ..multiuser_python import radio_feeder
from .radios import Endpoint, Tuning, naming, open_sink, soapy_queue
from .running import Run, Watchdog
from .tuning import check_tuning
from .usrp import FAULTS, UsrpBursts

#: A radio that takes no samples for so long has failed, or was unplugged.
STALL_SECONDS = 5


class SinkWatch:
    """Tells when a sink has long left the samples of a port waiting."""

    def __init__(self, feed: tuple[Any, int], sink: Any, seconds: float) -> None:
        self._feed, self._sink, self._watchdog = feed, sink, Watchdog(seconds)
        self.taken, self.is_stalled = 0, False

    def has_stalled(self, may_rest: bool = False) -> bool:
        self.taken, (block, port) = self._sink.nitems_read(0), self._feed
        has_all = self.taken == block.nitems_written(port)
        self.is_stalled = self._watchdog.has_run_out(self.taken, may_rest or has_all)
        return self.is_stalled


class RadioOutlet:
    """A transmitting radio whose settings were read back, wired to the antennas."""

    def __init__(
        self,
        work: Run,
        endpoint: Endpoint,
        tuning: Tuning,
        transmitters: Sequence[Any],
        antennas: Sequence[tuple[Any, int]],
    ) -> None:
        channels = len(antennas)
        self._radio = open_sink(endpoint, tuning, channels, "")
        #: None for a SoapySDR radio.
        self.usrp: UsrpBursts | None = None
        with naming(endpoint, "the radio refuses its settings"):
            if endpoint.kind == "uhd":
                self.usrp = UsrpBursts(work.graph, self._radio, transmitters)
            else:
                queue = soapy_queue(endpoint.address)
                self._feeder = feeder = radio_feeder(channels, queue, tuning.sample_rate)
                for channel, antenna in enumerate(antennas):
                    work.graph.connect(antenna, (feeder, channel))
                antennas = [(feeder, channel) for channel in range(channels)]
            frequency = tuning.frequency or 0
            check_tuning(
                self._radio, frequency, tuning.gain, tuning.sample_rate, channels
            )
        for channel, antenna in enumerate(antennas):
            work.graph.connect(antenna, (self._radio, channel))
        self._watch = SinkWatch(antennas[0], self._radio, STALL_SECONDS)

    def has_stalled(self) -> bool:
        """Call it now and then while the flowgraph runs."""
        is_early = self.usrp is not None and self.usrp.seconds_ahead() > 0
        return self._watch.has_stalled(may_rest=is_early)

    def finish(self) -> list[str]:
        """After the flowgraph: waits for the last burst, and says what went wrong."""
        if self._watch.is_stalled:
            return [f"the radio took no more samples after {self._watch.taken}"]
        if self.usrp:
            return self.usrp.finish()
        return [FAULTS["underflow"]] if self._feeder.underruns() else []
