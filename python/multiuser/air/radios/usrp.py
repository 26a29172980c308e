# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending bursts through a USRP: setting its clock, and hearing how they went."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pmt
from gnuradio import gr

from ...multiuser_python import InputError
from ..message_sink import MessageSink

REPORT_PORT = "async_msgs"
FAULTS = {
    "time_error": "bursts reached the radio too late, and were dropped",
    "underflow": "bursts were broken, because samples came too slowly",
    "underflow_in_packet": "bursts were broken, because samples came too slowly",
    "seq_error": "packets were lost on their way to the radio",
    "seq_error_in_burst": "packets were lost on their way to the radio",
}

#: From setting a start time to the first burst; the flowgraph starts in between.
LEAD_SECONDS = 0.5
#: The longest that a report takes to come back.
REPORT_SECONDS = 0.5
#: A USRP with a DRAM FIFO holds this many samples.
DEEPEST_QUEUE = 1 << 23
POLL_SECONDS = 0.02


def next_start_time(period: float = 10, lead: float = 2) -> float:
    """The next multiple of `period` in Unix time that is `lead` seconds away or more."""
    return math.ceil((time.time() + lead) / period) * period


class _Reports(MessageSink):
    """Counts the events that a USRP sink reports."""

    def __init__(self) -> None:
        super().__init__("USRP reports")
        self.events: Counter[str] = Counter()

    def take(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self.events.update(str(pmt.nth(i, codes)) for i in range(pmt.length(codes)))


class UsrpBursts:
    """Times the bursts of air transmitters that feed one USRP sink, and sees them out.

    Make it before the flowgraph starts, and call `finish` after the flowgraph has ended.
    """

    def __init__(
        self, graph: gr.top_block, usrp: Any, transmitters: Sequence[Any]
    ) -> None:
        self._usrp, self._transmitters = usrp, transmitters
        self._channels = usrp.input_signature().min_streams()
        self._reports = _Reports()
        graph.msg_connect(usrp, REPORT_PORT, self._reports, "in")
        if self._channels > 1:
            # This opens the stream and sends nothing. A B210 changes its tick rate when
            # two channels open, which would spoil a clock that was set before.
            usrp.start()
            # UHD aligns channels only by a time.
            self._start_at(self._radio_time() + LEAD_SECONDS)

    def _radio_time(self) -> float:
        return float(self._usrp.get_time_now().get_real_secs())

    def _start_at(self, start_time: float) -> None:
        for transmitter in self._transmitters:
            transmitter.set_radio_time(self._radio_time())
            transmitter.set_start_time(start_time)

    def start_on_pps(self, start_time: float | None = None) -> float:
        """Sets the radio's clock to Unix time, which the computer must know to 0.3 s.

        Returns the start time, which by default is the next multiple of 10 seconds.
        """
        from gnuradio import uhd

        before = self._usrp.get_time_last_pps().get_real_secs()
        deadline = time.monotonic() + 1.5
        while self._usrp.get_time_last_pps().get_real_secs() == before:
            if time.monotonic() > deadline:
                raise InputError(
                    "the radio sees no PPS; check its cable and --time-source"
                )
            time.sleep(POLL_SECONDS)
        self._usrp.set_time_next_pps(uhd.time_spec(float(round(time.time()) + 1)))
        time.sleep(1.1)

        now = self._radio_time()
        if abs(now - time.time()) > 0.6:
            raise InputError("the radio's clock did not take the time at the next PPS")
        start_time = start_time or next_start_time()
        if start_time < now + LEAD_SECONDS:
            raise InputError(
                f"the start time {start_time:.0f} is past: it is {now:.0f} now"
            )
        self._start_at(start_time)
        return start_time

    def seconds_ahead(self) -> float:
        """Until the timed bursts so far are over; 0 if they are not timed."""
        end_time = self._transmitters[0].end_time() if self._transmitters else None
        return 0 if end_time is None else max(end_time - self._radio_time(), 0)

    def finish(self) -> list[str]:
        """Waits until all bursts have left the radio, and says what went wrong."""
        first, events = self._transmitters[0], self._reports.events
        if first.end_time() is None:
            queued = min(first.nitems_written(0), DEEPEST_QUEUE)
            seconds = queued / self._usrp.get_samp_rate()
        else:
            seconds = self.seconds_ahead()
        # Each channel acknowledges each burst, and the padding after them.
        expected = self._channels * (first.bursts() + 1)
        deadline = time.monotonic() + seconds + REPORT_SECONDS
        while events["burst_ack"] < expected and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
            self._reports.finish()  # they still come after the flowgraph has ended
        if not events:
            return ["the radio acknowledged no burst"]
        return sorted({text for event, text in FAULTS.items() if events[event]})
