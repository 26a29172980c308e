# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes the place of gr-uhd, since opening a real USRP would search the network.

As a script it runs gr_multiuser or a generated flowgraph, whose USRP sends into the
folder $MULTIUSER_AIR; see ether.py.
"""

import math
import os
import queue
import runpy
import sys
import threading
import time
from types import SimpleNamespace

import gnuradio
import numpy as np
import pmt
from ether import Radio
from gnuradio import gr

REPORTS = pmt.intern("async_msgs")
SETTINGS = "antenna bandwidth center_freq clock_source gain samp_rate time_source".split()

# A B200's FPGA is idle again two ticks after a burst's end, and it drops the first packet
# of a burst that is late (UHD's new_tx_control.v). Here a tick is a sample.
IDLE_TICKS, PACKET_SAMPLES = 2, 2040


def time_spec(seconds):
    return SimpleNamespace(get_real_secs=lambda: seconds)


class FakeUsrp(gr.sync_block):
    """A B210 with a PPS on each whole second, and a queue of 64 bursts.

    It coerces its settings, cuts a late burst, and reports on each burst when its time is
    over. With two channels, opening the stream changes the tick rate.
    """

    def __init__(self, channels=1, clock_error=0.0, report="burst_ack", folder=None):
        super().__init__("usrp", [np.complex64] * channels, None)
        self.message_port_register_out(REPORTS)
        self.settings = {}
        #: Of each burst that has left: its time, or None, and its samples by channel.
        self.sent = []
        self._channels, self._event = channels, report
        self._clock_error = clock_error  # of the computer, against the PPS
        self._offset, self._next_offset = -time.time(), None
        self._is_open, self._pieces, self._time = False, [], None
        self.radio = folder and Radio.new(folder, "usrp")
        self._first_start, self._last_end, self._bursts = None, -math.inf, queue.Queue(64)
        # What is queued is lost with the program.
        threading.Thread(target=self._send, daemon=True).start()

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
        rate, now = self.get_samp_rate(), self._now()
        actual = max(now, self._last_end) if start is None else start
        if start is not None and start < max(now, self._last_end + IDLE_TICKS / rate):
            self._report("time_error")
            samples[:, :PACKET_SAMPLES] = 0
        if self._first_start is None and self.radio:
            self._first_start = actual
            self.radio.log("rate", rate)
            self.radio.log("frequency", self.get_center_freq(0))
            self.radio.samples_path.touch()
            self.radio.log("start", at=actual - self._offset + self._clock_error)
        self._last_end = actual + samples.shape[1] / rate
        self._bursts.put((start, actual, samples))

    def _send(self):
        while True:
            try:
                start, actual, samples = self._bursts.get(timeout=0.05)
            except queue.Empty:
                self._keep_silence()
                continue
            rate = self.get_samp_rate()
            time.sleep(max(actual + samples.shape[1] / rate - self._now(), 0))
            if self.radio:  # its channels are joined by a combiner
                with open(self.radio.samples_path, "r+b") as file:
                    file.seek(8 * round((actual - self._first_start) * rate))
                    file.write(samples.sum(axis=0))
            else:
                self.sent.append((start, samples))
            for _ in range(self._channels if self._event else 0):
                self._report(self._event)

    def _keep_silence(self):
        """The ether waits for its samples. The last 0.3 s may yet get a burst."""
        if self.radio and self.radio.count():
            count = round((self._now() - 0.3 - self._first_start) * self.get_samp_rate())
            os.truncate(self.radio.samples_path, 8 * max(count, self.radio.count()))

    def _report(self, event):
        codes = pmt.list1(pmt.intern(event))
        value = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), codes)
        self.message_port_pub(REPORTS, pmt.cons(pmt.intern("uhd_async_msg"), value))

    def air(self):
        """By channel."""
        return np.hstack([samples for _, samples in self.sent])


def uhd_with(make_usrp):
    """`make_usrp` gets the number of channels."""
    return SimpleNamespace(
        stream_args=dict,
        usrp_sink=lambda _, stream, *__: make_usrp(len(stream["channels"])),
        time_spec=time_spec,
    )


def run_program(*words):
    usrps = []

    def make(channels):
        usrps.append(FakeUsrp(channels, -0.05, folder=os.environ["MULTIUSER_AIR"]))
        return usrps[-1]

    gnuradio.uhd, sys.argv = uhd_with(make), list(words)
    try:
        runpy.run_path(words[0], run_name="__main__")
    finally:
        for usrp in usrps:
            usrp.radio.log("stop")


if __name__ == "__main__":
    run_program(*sys.argv[1:])
