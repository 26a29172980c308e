# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of the Python blocks that take what a message port gives."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..multiuser_python import Link


class MessageSink(gr.basic_block):
    """It has the message port `in`, and loses none when the flowgraph stops."""

    def __init__(self, name: str) -> None:
        super().__init__(name, None, None)
        self.error: OSError | None = None
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.handle)

    def take(self, message: Any) -> None:
        raise NotImplementedError

    def handle(self, message: Any) -> None:
        try:
            self.take(message)
        except OSError as error:
            self.error = error

    def finish(self) -> None:
        """Takes the messages that were still queued when the flowgraph stopped."""
        while self.gateway.nmsgs(self._port) and not self.error:
            self.handle(self.gateway.delete_head_nowait(self._port))
        if self.error:
            raise self.error


def arrival_in(link: Link, status: dict[str, Any]) -> tuple[float, float]:
    """The SNR in dB and the frequency offset of a status message's own transmitter."""
    index = link.transmitter_index(status["transmitter"])
    own = slice(sum(link.antennas[:index]), sum(link.antennas[: index + 1]))
    snrs = np.nan_to_num(10 ** (status["snrs_db"][own] / 10))
    offset = np.nan_to_num(status["offsets"][own][np.argmax(snrs)])
    return float(10 * np.log10(snrs.sum() + 1e-20)), float(offset)
