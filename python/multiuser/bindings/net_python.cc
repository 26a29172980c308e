// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include <gnuradio/multiuser/burst_air.h>
#include <gnuradio/multiuser/net_node.h>

namespace gr::multiuser::bindings {
namespace {

std::vector<uint8_t> from_bytes(const py::bytes& values)
{
    const std::string text = values;
    return { text.begin(), text.end() };
}

py::bytes to_bytes(const std::vector<uint8_t>& values)
{
    return { reinterpret_cast<const char*>(values.data()), values.size() };
}

template <typename Make>
dense<sample> samples_from(const Make& make)
{
    std::vector<sample> samples;
    {
        const py::gil_scoped_release unlocked;
        samples = make();
    }
    return dense<sample>(static_cast<py::ssize_t>(samples.size()), samples.data());
}

void bind_net_settings(py::module& module)
{
    py::class_<net_settings>(module, "NetSettings", "How one end of a network works.")
        .def(py::init([](const std::string& role,
                         const py::bytes& key,
                         bool is_open,
                         bool in_clear,
                         const std::string& callsign,
                         const std::vector<py::bytes>& addresses,
                         size_t threads,
                         bool cancels,
                         bool superposes,
                         bool combines,
                         std::optional<uint64_t> seed) {
                 const bool is_gateway =
                     named<int>("the role", { "station", "gateway" }, role) == 1;
                 net_settings settings{
                     is_gateway, from_bytes(key), is_open,    in_clear, callsign, {},
                     threads,    cancels,         superposes, combines, seed
                 };
                 for (const py::bytes& one : addresses)
                     settings.addresses.push_back(from_bytes(one));
                 return settings;
             }),
             "role"_a,
             py::kw_only(),
             "key"_a = py::bytes(),
             "is_open"_a = false,
             "in_clear"_a = false,
             "callsign"_a = "",
             "addresses"_a = py::tuple(),
             "threads"_a = 1,
             "cancels"_a = true,
             "superposes"_a = true,
             "combines"_a = true,
             "seed"_a = py::none());

    py::class_<net_peer>(module, "NetPeer", "What one end of a network knows of another.")
        .def_readonly("station", &net_peer::station)
        .def_readonly("callsign", &net_peer::callsign)
        .def_property_readonly(
            "ip_address", [](const net_peer& self) { return to_bytes(self.ip_address); })
        .def_readonly("snr_db", &net_peer::snr_db)
        .def_readonly("mode_out", &net_peer::mode_out)
        .def_readonly("mode_in", &net_peer::mode_in)
        .def_readonly("is_waiting", &net_peer::is_waiting)
        .def_readonly("is_silent", &net_peer::is_silent)
        .def_readonly("bytes_out", &net_peer::bytes_out)
        .def_readonly("bytes_in", &net_peer::bytes_in)
        .def_readonly("bursts_out", &net_peer::bursts_out)
        .def_readonly("retransmissions", &net_peer::retransmissions)
        .def_readonly("failures_in", &net_peer::failures_in)
        .def_readonly("refused", &net_peer::refused);
}

void bind_net_modem(py::module& module)
{
    py::class_<net_modem>(
        module, "NetModem", "A gateway or a station, without a flowgraph.")
        .def(py::init<const net_settings&>(), "settings"_a)
        .def(
            "send",
            [](net_modem& self, const py::bytes& packet, bool is_ip) {
                return self.send({ from_bytes(packet), is_ip });
            },
            "packet"_a,
            "is_ip"_a = false,
            "Returns whether a queue has taken it.")
        .def(
            "receive",
            [](net_modem& self, const dense<sample>& samples) {
                std::vector<net_packet> packets;
                {
                    const py::gil_scoped_release unlocked;
                    packets = self.receive(samples.data(), samples.size());
                }
                py::list all;
                for (const net_packet& one : packets)
                    all.append(to_bytes(one.bytes));
                return all;
            },
            "samples"_a,
            "Returns the packets that they complete.")
        .def(
            "transmit",
            [](net_modem& self, int64_t now) {
                return samples_from([&] { return self.transmit(now); });
            },
            "now"_a,
            "The next burst, or no samples. The time is in samples.")
        .def("peers", &net_modem::peers)
        .def("rejected", &net_modem::rejected, "Blocks that were not authentic.");

    py::class_<net_node, gr::hier_block2, gr::basic_block, net_node::sptr>(
        module, "net_node", "A gateway or a station: samples in and out, and PDUs.")
        .def(py::init([](const net_settings& settings,
                         double sample_rate,
                         std::optional<double> radio_rate,
                         double shift,
                         bool is_continuous,
                         const std::string& length_tag_key) {
                 return net_node::make(
                     settings,
                     { sample_rate, radio_rate, shift, is_continuous, length_tag_key });
             }),
             "settings"_a,
             "sample_rate"_a = net_output().sample_rate,
             "radio_rate"_a = py::none(),
             "shift"_a = 0.0,
             "is_continuous"_a = true,
             "length_tag_key"_a = net_output().length_tag_key)
        .def_property_readonly("modem", &net_node::modem)
        .def("nitems_read",
             [](const net_node& self, int /*port*/) { return self.samples_in(); })
        .def("nitems_written",
             [](const net_node& self, int /*port*/) { return self.samples_out(); });
}

void bind_burst_air(py::module& module)
{
    py::class_<burst_path>(module, "BurstPath", "Frequencies are in cycles per sample.")
        .def(py::init<std::vector<sample>, double, double, double, double>(),
             "taps"_a,
             "offset"_a = 0.0,
             "clock_ratio"_a = 1.0,
             "doppler"_a = 0.0,
             "steady_ratio"_a = 0.0);
    py::class_<burst_air>(
        module, "BurstAir", "The emulated air at one receiver of bursts.")
        .def(py::init([](const std::vector<burst_path>& paths,
                         float noise_deviation,
                         sample dc_offset,
                         int bits,
                         uint64_t seed) {
                 return std::make_unique<burst_air>(
                     paths, radio_input{ noise_deviation, dc_offset, bits }, seed);
             }),
             "paths"_a,
             "noise_deviation"_a = 0.0,
             "dc_offset"_a = 0.0,
             "bits"_a = 24,
             "seed"_a = 1)
        .def("set_gain", &burst_air::set_gain, "path"_a, "gain"_a)
        .def(
            "send",
            [](burst_air& self, size_t path, const dense<sample>& burst) {
                self.send(path, burst.data(), burst.size());
            },
            "path"_a,
            "burst"_a)
        .def("backlog", &burst_air::backlog, "path"_a)
        .def(
            "listen",
            [](burst_air& self, size_t count) {
                return samples_from([&] { return self.listen(count); });
            },
            "count"_a);
}

} // namespace

void bind_net(py::module& module)
{
    module.attr("MAX_NET_PACKET_BYTES") = max_net_packet_bytes;
    bind_net_settings(module);
    bind_net_modem(module);
    bind_burst_air(module);
}

} // namespace gr::multiuser::bindings
