# SPDX-License-Identifier: GPL-3.0-or-later
"""Where `tx` sends its bursts, and how it knows that they have all gone out."""

import time
from collections.abc import Sequence
from typing import Any

from ..multiuser_python import radio_feeder
from .radios import Endpoint, Tuning, naming, open_sink, soapy_queue
from .running import Run
from .tuning import check_tuning
from .usrp import FAULTS, UsrpBursts

#: A radio that takes no samples for so long has failed, or was unplugged.
STALL_SECONDS = 5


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
        self._feed = antennas[0]
        self._taken, self._progressed_at = -1, 0.0
        self._is_stalled = False
        #: None for a SoapySDR radio.
        self.usrp: UsrpBursts | None = None
        with naming(endpoint, "the radio refuses its settings"):
            if endpoint.kind == "uhd":
                self.usrp = UsrpBursts(work.graph, self._radio, transmitters)
            else:
                queue = soapy_queue(endpoint.address)
                feeder = radio_feeder(channels, queue, tuning.sample_rate)
                for channel, antenna in enumerate(antennas):
                    work.graph.connect(antenna, (feeder, channel))
                antennas = [(feeder, channel) for channel in range(channels)]
                self._feed = antennas[0]
            frequency = tuning.frequency or 0
            check_tuning(
                self._radio, frequency, tuning.gain, tuning.sample_rate, channels
            )
        for channel, antenna in enumerate(antennas):
            work.graph.connect(antenna, (self._radio, channel))

    def has_stalled(self) -> bool:
        """Call it now and then while the flowgraph runs."""
        taken, (block, port) = self._radio.nitems_read(0), self._feed
        is_waiting = self.usrp and self.usrp.seconds_ahead() > 0
        if taken != self._taken or taken == block.nitems_written(port) or is_waiting:
            self._taken, self._progressed_at = taken, time.monotonic()
        self._is_stalled = time.monotonic() > self._progressed_at + STALL_SECONDS
        return self._is_stalled

    def finish(self) -> list[str]:
        """After the flowgraph: waits for the last burst, and says what went wrong."""
        if self._is_stalled:
            return [f"the radio took no more samples after {self._taken}"]
        if self.usrp:
            return self.usrp.finish()
        return [FAULTS["underflow"]] if self._feed[0].underruns() else []
