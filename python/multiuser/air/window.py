# SPDX-License-Identifier: GPL-3.0-or-later
"""The window of `tx --gui` and `rx --gui`."""

import os
from typing import Any

from gnuradio import qtgui
from gnuradio.fft import window
from PyQt5 import QtCore, QtWidgets, sip

from ..multiuser_python import InputError

FFT_SIZE = 1024
TAPER = window.WIN_BLACKMAN_hARRIS


class Window:
    def __init__(self, title: str) -> None:
        if not any(
            map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
        ):
            raise InputError("--gui needs a display, and there is none")
        self._application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(
            []
        )
        self._widget = QtWidgets.QWidget()
        self._widget.setWindowTitle(title)
        self._status = QtWidgets.QLabel()
        self._status.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self._layout = QtWidgets.QVBoxLayout(self._widget)
        self._layout.addWidget(self._status)
        self._widget.resize(900, 900)
        self._widget.show()

    def _add(self, sink: Any) -> Any:
        wrap: Any = sip.wrapinstance  # whose stubs lose the type
        self._layout.addWidget(wrap(sink.qwidget(), QtWidgets.QWidget), 1)
        return sink

    def add_spectrum(self, sample_rate: float, frequency: float) -> list[Any]:
        """A spectrum and a waterfall, for the same samples."""
        spectrum = qtgui.freq_sink_c(FFT_SIZE, TAPER, frequency, sample_rate, "", 1)
        spectrum.set_fft_average(0.1)
        spectrum.disable_legend()
        return [
            self._add(spectrum),
            self.add_waterfall(sample_rate, frequency, "On the air"),
        ]

    def add_waterfall(self, sample_rate: float, frequency: float, title: str) -> Any:
        sink = qtgui.waterfall_sink_c(FFT_SIZE, TAPER, frequency, sample_rate, title, 1)
        sink.set_intensity_range(-100, -20)
        return self._add(sink)

    def update(self, status: str) -> bool:
        """Whether it is still open."""
        self._status.setText(status)
        self._application.processEvents()
        return bool(self._widget.isVisible())
