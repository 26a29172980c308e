# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes the place of gr-uhd, since opening a real USRP would search the network.

As a script it runs a generated flowgraph, and saves what each channel sent.
"""

import math
import runpy
import sys
import threading
import time
from types import SimpleNamespace

import gnuradio
import numpy as np
import pmt
from gnuradio import gr

REPORTS = pmt.intern("async_msgs")
SETTINGS = "antenna bandwidth center_freq clock_source gain samp_rate time_source".split()


def time_spec(seconds):
    return SimpleNamespace(get_real_secs=lambda: seconds)


class FakeUsrp(gr.sync_block):
    """A B210 with a PPS on each whole second, and a queue that takes any transmission.

    It coerces its settings, drops a late burst, and reports on each burst when its time
    is over. With two channels, opening the stream changes the tick rate.
    """

    def __init__(self, channels=1, clock_error=0.0, report="burst_ack"):
        super().__init__("usrp", [np.complex64] * channels, None)
        self.message_port_register_out(REPORTS)
        self.settings = {}
        #: Of each burst that has left: its time, or None, and its samples by channel.
        self.sent = []
        self._channels, self._event = channels, report
        self._clock_error = clock_error  # of the computer, against the PPS
        self._offset, self._next_offset = -time.time(), None
        self._is_open, self._pieces, self._time = False, [], None

    def __getattr__(self, name):
        if name.removeprefix("set_") in SETTINGS:
            return lambda value, *_: self.settings.__setitem__(name[4:], value)
        return super().__getattr__(name)

    def get_samp_rate(self):
        return self.settings["samp_rate"]

    def get_center_freq(self, channel):
        return min(self.settings["center_freq"], 6e9)

    def get_gain(self, channel):
        return min(self.settings.get("gain", 0), 89.75)

    def _true_time(self):
        return time.time() - self._clock_error

    def _now(self):
        if self._next_offset and self._true_time() >= self._next_offset[0]:
            self._offset, self._next_offset = self._next_offset[1], None
        return self._true_time() + self._offset

    def get_time_now(self):
        return time_spec(self._now())

    def get_time_last_pps(self):
        self._now()
        return time_spec(math.floor(self._true_time()) + self._offset)

    def set_time_next_pps(self, spec):
        pulse = math.floor(self._true_time()) + 1
        self._next_offset = pulse, spec.get_real_secs() - pulse

    def start(self):
        if self._channels > 1 and not self._is_open:
            self._offset += self._now()  # the same ticks now stand for twice the time
        self._is_open = True
        return True

    def work(self, inputs, _):
        count = len(inputs[0])
        for tag in self.get_tags_in_window(0, 0, count):
            if str(tag.key) == "tx_eob":
                count = min(count, tag.offset - self.nitems_read(0) + 1)
        tags = {str(tag.key): tag.value for tag in self.get_tags_in_window(0, 0, count)}
        if "tx_time" in tags:
            self._time = sum(pmt.to_python(tags["tx_time"]))
        self._pieces.append(np.array([samples[:count] for samples in inputs]))
        if "tx_eob" in tags:
            self._queue(self._time, np.hstack(self._pieces))
            self._pieces, self._time = [], None
        return count

    def _queue(self, start, samples):
        ahead = 0 if start is None else start - self._now()
        if ahead < 0:
            return self._report("time_error")
        seconds = ahead + samples.shape[1] / self.get_samp_rate()
        timer = threading.Timer(seconds, self._send, [start, samples])
        timer.daemon = True  # what is queued is lost with the program
        timer.start()

    def _send(self, start, samples):
        self.sent.append((start, samples))
        for _ in range(self._channels if self._event else 0):
            self._report(self._event)

    def _report(self, event):
        codes = pmt.list1(pmt.intern(event))
        value = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), codes)
        self.message_port_pub(REPORTS, pmt.cons(pmt.intern("uhd_async_msg"), value))

    def air(self):
        """By channel."""
        in_order = sorted(self.sent, key=lambda burst: burst[0] or 0)
        return np.hstack([samples for _, samples in in_order])


def uhd_with(usrp):
    return SimpleNamespace(
        stream_args=dict, usrp_sink=lambda *_: usrp, time_spec=time_spec
    )


def run_flowgraph(channels, *words):
    usrp = FakeUsrp(int(channels), clock_error=-0.05)
    gnuradio.uhd, sys.argv = uhd_with(usrp), list(words)
    runpy.run_path(words[0], run_name="__main__")
    for channel, samples in enumerate(usrp.air()):
        samples.tofile(f"channel{channel}.cf32")
    print(min(start for start, _ in usrp.sent), usrp._now() - usrp._true_time())


if __name__ == "__main__":
    run_flowgraph(*sys.argv[1:])
