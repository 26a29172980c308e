// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include <gnuradio/multiuser/air_receiver.h>
#include <gnuradio/multiuser/air_transmitter.h>
#include <gnuradio/multiuser/radio_feeder.h>

namespace gr::multiuser::bindings {
namespace {

void bind_layout(py::module& module)
{
    py::class_<burst_layout>(module,
                             "BurstLayout",
                             "The OFDM burst of a link's frame. Lengths are in samples.")
        .def(py::init<const link_description&>(), "link"_a)
        .def_property_readonly("length", &burst_layout::length, "With the gap.")
        .def_property_readonly("preamble_length", &burst_layout::preamble_length)
        .def_property_readonly("symbols", &burst_layout::symbols)
        .def_property_readonly("symbol_length", &burst_layout::symbol_length)
        .def_property_readonly("overhead",
                               &burst_layout::overhead,
                               "The share of preamble, pilots and prefixes.")
        .def_property_readonly(
            "scale", &burst_layout::scale, "Of the link's symbols, before a unitary FFT.")
        .def_property_readonly(
            "data_cells",
            &burst_layout::data_cells,
            "For each channel use: its symbol times the carriers, plus its carrier.")
        .def_property_readonly(
            "bins",
            [](const burst_layout& self) {
                std::vector<size_t> bins(self.spec().carriers);
                for (size_t k = 0; k < bins.size(); k++)
                    bins[k] = self.bin_of(k);
                return bins;
            },
            "Of the FFT, by carrier.")
        .def_property_readonly(
            "fft_size", [](const burst_layout& self) { return self.spec().fft_size; })
        .def_property_readonly("sample_rate", [](const burst_layout& self) {
            return self.spec().sample_rate;
        });

    py::class_<arrival>(module, "Arrival", "How one antenna arrived in a burst.")
        .def_readonly("is_present", &arrival::is_present)
        .def_readonly("snr_db", &arrival::snr_db)
        .def_readonly(
            "offset", &arrival::offset, "In frequency, as a share of the sample rate.")
        .def_readonly("delay", &arrival::delay, "In samples.");
    py::class_<transmitter_statistics>(
        module, "TransmitterStatistics", "What a receiver has heard of one transmitter.")
        .def_readonly("bursts", &transmitter_statistics::bursts)
        .def_readonly("latest", &transmitter_statistics::latest, "Its last arrival.");
    py::class_<air_statistics>(
        module, "AirStatistics", "What a receiver has seen of the air.")
        .def_readonly("samples", &air_statistics::samples)
        .def_readonly("bursts", &air_statistics::bursts)
        .def_readonly("foreign_bursts",
                      &air_statistics::foreign_bursts,
                      "Without this link's pilots.")
        .def_readonly("refined",
                      &air_statistics::refined,
                      "Frames that needed gains from their data.")
        .def_readonly("is_cut_short", &air_statistics::is_cut_short)
        .def_readonly("arrivals", &air_statistics::arrivals, "In the last burst.")
        .def_readonly(
            "transmitters", &air_statistics::transmitters, "In the link's order.");
}

} // namespace

void bind_air(py::module& module)
{
    bind_layout(module);
    const burst_options defaults;
    block_class<air_transmitter, transmitter>(
        module,
        "air_transmitter",
        "A link's transmitter: from bytes to tagged OFDM bursts.",
        py::multiple_inheritance())
        .def(py::init([](const link_choice& link,
                         const std::string& name,
                         const std::string& packet_tag_key,
                         const std::string& length_tag_key,
                         std::optional<double> start_time,
                         std::optional<double> sample_rate,
                         size_t padding,
                         double repair_percent,
                         std::optional<double> radio_rate,
                         double shift,
                         bool pads_pauses) {
                 const burst_options options{ length_tag_key, start_time,     sample_rate,
                                              padding,        repair_percent, radio_rate,
                                              shift,          pads_pauses };
                 return make_from_link<air_transmitter>(
                     link, name, packet_tag_key, options);
             }),
             "link"_a,
             "name"_a,
             "packet_tag_key"_a = "",
             "length_tag_key"_a = defaults.length_tag_key,
             "start_time"_a = py::none(),
             "sample_rate"_a = py::none(),
             "padding"_a = defaults.padding,
             "repair_percent"_a = 0.0,
             "radio_rate"_a = py::none(),
             "shift"_a = 0.0,
             "pads_pauses"_a = false)
        .def("set_start_time",
             &air_transmitter::set_start_time,
             "seconds"_a,
             "Before the flowgraph starts.")
        .def("set_radio_time",
             &air_transmitter::set_radio_time,
             "seconds"_a,
             "What the radio's clock reads now, so that no burst is late.")
        .def("end_time", &air_transmitter::end_time, "Of the timed bursts so far.")
        .def("bursts", &air_transmitter::bursts);

    block_class<radio_feeder>(
        module,
        "radio_feeder",
        "Pushes bursts through the queue of a SoapySDR radio or a Pluto.")
        .def(py::init(&radio_feeder::make),
             "channels"_a = 1,
             "queue"_a = radio_feeder::deepest_queue,
             "sample_rate"_a = 0.0)
        .def("underruns", &radio_feeder::underruns)
        .def_readonly_static("buffer", &radio_feeder::buffer)
        .def_readonly_static("deepest_queue", &radio_feeder::deepest_queue);

    block_class<air_receiver>(
        module,
        "air_receiver",
        "A link's receiver: from a radio's samples to the bytes of good frames.")
        .def(py::init(&make_from_link<air_receiver, const std::string&, bool, size_t>),
             "link"_a,
             "name"_a,
             "stops_at_end"_a = false,
             "threads"_a = 0)
        .def("statistics", &air_receiver::statistics, "StreamStatistics for each output.")
        .def("air", &air_receiver::air)
        .def(
            "take_held_bytes",
            [](air_receiver& self) {
                py::list all;
                for (const std::vector<uint8_t>& bytes : self.take_held_bytes())
                    all.append(py::bytes(std::string(bytes.begin(), bytes.end())));
                return all;
            },
            "After the flowgraph was stopped: each stream's bytes that were not passed "
            "on.");
}

} // namespace gr::multiuser::bindings
