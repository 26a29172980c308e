# SPDX-License-Identifier: GPL-3.0-or-later
"""An ADALM-Pluto through gr-iio, with the methods and the gain scale of gr-soapy.

gr-iio's own Pluto blocks cannot read a setting back, nor set the receiver's bandwidth. So
these use its generic blocks, and the attributes of the AD9361's Linux driver.
"""

from typing import Any

from gnuradio import blocks, gr, iio, soapy

from ...multiuser_python import InputError

CONTROL, TRANSMIT, RECEIVE = "ad9361-phy", "cf-ad9361-dds-core-lpc", "cf-ad9361-lpc"
I_AND_Q = ["voltage0", "voltage1"]
BUFFER_SAMPLES = 1 << 16
#: The Pluto's kernel holds four buffers.
QUEUED_SAMPLES = 4 * BUFFER_SAMPLES
#: A transmit gain of 89 dB means no attenuation, as in SoapyPlutoSDR.
FULL_GAIN_DB = 89
MUTED = "out_voltage0_hardwaregain=-89.75"


class _Pluto(gr.hier_block2):
    def __init__(self, uri: str, sends: bool) -> None:
        port, none = gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        super().__init__("pluto", *((port, none) if sends else (none, port)))
        self._uri, self._sends = uri or iio.get_pluto_uri(), sends
        self._stream, self._side = (TRANSMIT, "out") if sends else (RECEIVE, "in")

    def _write(self, *settings: str, device: str = CONTROL) -> None:
        """A source block writes its parameters when it is made, and need not run."""
        parameters = [iio.iio_param_t(one) for one in settings]
        iio.device_source(self._uri, RECEIVE, I_AND_Q, device, parameters)

    def _read(self, device: str, channel: str, name: str, is_output: bool) -> float:
        kinds = iio.data_type_t.DOUBLE, iio.attr_type_t.CHANNEL
        source = iio.attr_source(
            self._uri, device, channel, name, 0, 1, *kinds, is_output, 0
        )
        graph, sink = gr.top_block(), blocks.vector_sink_b(8)
        graph.connect(source, blocks.head(8, 1), sink)
        graph.run()
        return float(memoryview(bytes(sink.data())).cast("d")[0])

    def get_sample_rate_range(self, _: int) -> list[Any]:
        return [soapy.range_t(25e6 / 12, 61.44e6)]  # without the FIR filter

    def set_sample_rate(self, _: int, rate: float) -> None:
        # An earlier program may have left the FIR filter or the FPGA's resampler on.
        setting = f"{self._side}_voltage_sampling_frequency={rate:.0f}"
        self._write(setting, "in_out_voltage_filter_fir_en=0")
        rate = self._read(CONTROL, "voltage0", "sampling_frequency", self._sends)
        setting = f"{self._side}_voltage_sampling_frequency={rate:.0f}"
        self._write(setting, device=self._stream)

    def get_sample_rate(self, _: int) -> float:
        return self._read(self._stream, "voltage0", "sampling_frequency", self._sends)

    def get_bandwidth_range(self, _: int) -> list[Any]:
        return [soapy.range_t(200e3, 20e6)]

    def set_bandwidth(self, _: int, bandwidth: float) -> None:
        self._write(f"{self._side}_voltage_rf_bandwidth={bandwidth:.0f}")

    def get_frequency_range(self, _: int) -> list[Any]:
        return []  # it depends on the firmware's settings

    def set_frequency(self, _: int, frequency: float) -> None:
        name = "out_altvoltage1_TX_LO" if self._sends else "out_altvoltage0_RX_LO"
        self._write(f"{name}_powerdown=0", f"{name}_frequency={frequency:.0f}")

    def get_frequency(self, _: int) -> float:
        return self._read(CONTROL, f"altvoltage{self._sends:d}", "frequency", True)

    def get_gain_range(self, _: int) -> Any:
        return soapy.range_t(0, FULL_GAIN_DB) if self._sends else soapy.range_t(-3, 73)

    def set_gain(self, _: int, gain: float) -> None:
        gain -= FULL_GAIN_DB * self._sends
        self._write(f"{self._side}_voltage0_hardwaregain={gain:.2f}")

    def get_gain(self, _: int) -> float:
        gain = self._read(CONTROL, "voltage0", "hardwaregain", self._sends)
        return gain + FULL_GAIN_DB * self._sends

    def set_gain_mode(self, _: int, is_automatic: bool) -> None:
        mode = "slow_attack" if is_automatic else "manual"
        self._write(f"in_voltage0_gain_control_mode={mode}")

    def set_antenna(self, *_: Any) -> None:
        raise InputError("a Pluto has no antenna, clock or time source to choose")

    set_clock_source = set_time_source = set_antenna


class PlutoSink(_Pluto):
    """It is muted until its gain is set, and again once it is closed."""

    def __init__(self, uri: str) -> None:
        super().__init__(uri, sends=True)
        muted = [iio.iio_param_t(MUTED)]
        sink = iio.device_sink(
            self._uri, TRANSMIT, I_AND_Q, CONTROL, muted, BUFFER_SAMPLES
        )
        self.nitems_read = sink.nitems_read
        parts = blocks.complex_to_float()
        self.connect(self, parts)
        for port in range(2):  # the DAC takes the upper 12 of 16 bits
            self.connect((parts, port), blocks.float_to_short(1, 32767), (sink, port))

    def close(self, keep: bool) -> None:
        self._write(MUTED)


class PlutoSource(_Pluto):
    def __init__(self, uri: str) -> None:
        super().__init__(uri, sends=False)
        source = iio.device_source(
            self._uri, RECEIVE, I_AND_Q, CONTROL, [], BUFFER_SAMPLES
        )
        joined = blocks.float_to_complex()
        self.set_min_output_buffer = joined.set_min_output_buffer
        for port in range(2):  # the ADC gives the lower 12 bits
            self.connect((source, port), blocks.short_to_float(1, 2048), (joined, port))
        self.connect(joined, self)
