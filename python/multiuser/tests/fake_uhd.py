# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes the place of gr-uhd, since opening a real USRP would search the network.

As a script it runs a generated flowgraph, and saves what each channel was given.
"""

import runpy
import sys
from types import SimpleNamespace

import gnuradio
import numpy as np
from gnuradio import blocks, gr


class FakeUsrp:
    """Records its settings and samples."""

    def __init__(self, channels=1):
        signature = gr.io_signature(channels, channels, gr.sizeof_gr_complex)
        self.block = gr.hier_block2("usrp", signature, gr.io_signature(0, 0, 0))
        self.sinks = [blocks.vector_sink_c() for _ in range(channels)]
        for channel, sink in enumerate(self.sinks):
            self.block.connect((self.block, channel), sink)
        self.settings, self.pulses = {}, iter(range(100))

    def __getattr__(self, name):
        if name.startswith("set_"):
            return lambda value, *_: self.settings.__setitem__(name[4:], value)
        if name.startswith("get_"):
            return lambda *_: self.settings[name[4:]]
        return getattr(self.block, name)

    def get_time_last_pps(self):
        return SimpleNamespace(get_real_secs=self.pulses.__next__)


def uhd_with(usrp):
    return SimpleNamespace(stream_args=dict, usrp_sink=lambda *_: usrp, time_spec=float)


def run_flowgraph(channels, *words):
    usrp = FakeUsrp(int(channels))
    gnuradio.uhd, sys.argv = uhd_with(usrp), list(words)
    runpy.run_path(words[0], run_name="__main__")
    for channel, sink in enumerate(usrp.sinks):
        np.array(sink.data(), np.complex64).tofile(f"channel{channel}.cf32")
    print(*sorted({str(tag.key) for tag in usrp.sinks[0].tags()}))


if __name__ == "__main__":
    run_flowgraph(*sys.argv[1:])
