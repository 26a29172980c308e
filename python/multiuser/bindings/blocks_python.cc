// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/multiuser/alamouti.h>
#include <gnuradio/multiuser/discrete_channel.h>
#include <gnuradio/multiuser/error_rate_meter.h>
#include <gnuradio/multiuser/error_watch.h>
#include <gnuradio/multiuser/fading_path.h>
#include <gnuradio/multiuser/idma_receiver.h>
#include <gnuradio/multiuser/idma_spreader.h>
#include <gnuradio/multiuser/joint_decoder.h>
#include <gnuradio/multiuser/ldpc_encoder.h>
#include <gnuradio/multiuser/nltc_encoder.h>
#include <gnuradio/multiuser/receiver.h>
#include <gnuradio/multiuser/superposition_encoder.h>
#include <gnuradio/multiuser/transmitter.h>

namespace gr::multiuser::bindings {
namespace {

discrete_channel::sptr make_discrete_channel(
    const std::variant<std::string, std::vector<transition_table>>& tables,
    const std::optional<std::vector<double>>& flips,
    size_t frame_length,
    uint64_t seed)
{
    const auto* name = std::get_if<std::string>(&tables);
    discrete_spec spec =
        name ? discrete_spec::example(*name) : discrete_spec{ std::get<1>(tables), {} };
    spec.flips.resize(spec.tables.size());
    spec.flips = flips.value_or(spec.flips);
    return discrete_channel::make(spec, frame_length, seed);
}

void bind_parts(py::module& module)
{
    block_class<ldpc_encoder>(
        module,
        "ldpc_encoder",
        "Encodes unpacked bits; a last, partial frame is filled with zeros.")
        .def(py::init([](const std::shared_ptr<ldpc_code>& code) {
                 return ldpc_encoder::make(code);
             }),
             "code"_a);

    block_class<nltc_encoder>(
        module,
        "nltc_encoder",
        "Interleaves unpacked bits, and sends them through a trellis.")
        .def(py::init([](const std::shared_ptr<inner_code>& code) {
                 return nltc_encoder::make(code);
             }),
             "code"_a);

    block_class<superposition_encoder, gr::sync_block>(
        module,
        "superposition_encoder",
        "Adds up messages, each with its power, phase and constellation.")
        .def(py::init([](const std::vector<double>& powers,
                         const std::vector<double>& phases_deg,
                         const std::vector<py::object>& modulations) {
                 return superposition_encoder::make(
                     powers, phases_deg, as_constellations(modulations));
             }),
             "powers"_a,
             "phases_deg"_a = std::vector<double>(),
             "modulations"_a = std::vector<py::object>());

    block_class<alamouti_encoder>(
        module, "alamouti_encoder", "From complex symbols to two antennas.")
        .def(py::init(&alamouti_encoder::make));
    block_class<alamouti_combiner>(
        module,
        "alamouti_combiner",
        "From samples and two gains to symbols, and the factor on their SNR.")
        .def(py::init(&alamouti_combiner::make));

    block_class<fading_channel>(
        module,
        "fading_channel",
        "From each transmitter's symbols to each receiver's samples, and then the gains.")
        .def(py::init([](const std::vector<std::vector<double>>& gains_db,
                         double snr_db,
                         const std::string& kind,
                         size_t frame_length,
                         uint64_t seed,
                         size_t blocks,
                         double erasure_probability,
                         const std::vector<size_t>& antennas,
                         const std::vector<size_t>& receive_antennas,
                         double sample_rate,
                         const py::kwargs& keys) {
                 channel_spec spec{ named<fading>("fading", fading_names(), kind),
                                    snr_db,
                                    gains_db,
                                    blocks,
                                    erasure_probability,
                                    antennas };
                 spec.receive_antennas = receive_antennas;
                 spec.multipath.grid.sample_rate = sample_rate;
                 spec.set_fading_keys(overrides_of(keys), frame_length);
                 return fading_channel::make(spec, frame_length, seed);
             }),
             "gains_db"_a,
             "snr_db"_a,
             "fading"_a = "fast",
             "frame_length"_a = 1024,
             "seed"_a = 1,
             "blocks"_a = 2,
             "erasure_probability"_a = 0.1,
             "antennas"_a = std::vector<size_t>(),
             "receive_antennas"_a = std::vector<size_t>(),
             "sample_rate"_a = air_spec().sample_rate,
             "Further keywords are those of a link's channel, such as rician_db=6.")
        .def("snr_db", &fading_channel::snr_db)
        .def("set_snr_db", &fading_channel::set_snr_db, "snr_db"_a);

    block_class<fading_path, gr::sync_block>(
        module, "fading_path", "A link's own echoes and fading, for the emulated air.")
        .def(py::init([](const link_description& link,
                         size_t receiver,
                         size_t path,
                         double sample_rate,
                         double doppler_hz,
                         std::optional<double> rician_db,
                         uint64_t seed) {
            channel_spec channel = link.channel;
            channel.multipath.grid.sample_rate = sample_rate;
            channel.multipath.doppler_hz = doppler_hz;
            if (rician_db)
                channel.law = { rician_db, {}, channel.law.correlation };
            return fading_path::make(channel, receiver, path, seed);
        }));

    block_class<joint_decoder>(
        module,
        "joint_decoder",
        "From samples and each transmitter's gains to the bits of each wanted message.")
        .def(py::init(&joint_decoder::make), "model"_a, "snr_db"_a = 0.0, "threads"_a = 1)
        .def("snr_db", &joint_decoder::snr_db)
        .def("set_snr_db", &joint_decoder::set_snr_db, "snr_db"_a);

    block_class<idma_spreader>(
        module,
        "idma_spreader",
        "From unpacked code bits to repeated, interleaved and scrambled symbols.")
        .def(py::init([](const std::shared_ptr<spreader>& spreading,
                         double power,
                         std::optional<uint64_t> scrambling) {
                 return idma_spreader::make(spreading, power, scrambling);
             }),
             "spreader"_a,
             "power"_a = 1.0,
             "scrambling"_a = py::none());

    block_class<idma_receiver>(
        module,
        "idma_receiver",
        "From samples and gains to each user's bits, position by position, and the wave.")
        .def(py::init(&idma_receiver::make), "model"_a, "snr_db"_a = 0.0)
        .def("snr_db", &idma_receiver::snr_db)
        .def("set_snr_db", &idma_receiver::set_snr_db, "snr_db"_a);

    py::class_<error_counts>(module, "ErrorCounts")
        .def_readonly("bits", &error_counts::bits)
        .def_readonly("bit_errors", &error_counts::bit_errors)
        .def_readonly("frames", &error_counts::frames)
        .def_readonly("frame_errors", &error_counts::frame_errors);
    block_class<error_rate_meter>(
        module,
        "error_rate_meter",
        "Compares the sent (input 0) with the decoded; puts out BER and FER.")
        .def(py::init(&error_rate_meter::make),
             "frame_length"_a,
             "window"_a = 0,
             "packed"_a = false)
        .def("counts", &error_rate_meter::counts)
        .def("reset", &error_rate_meter::reset);
}

void bind_wholes(py::module& module)
{
    block_class<transmitter>(
        module,
        "transmitter",
        "A link's transmitter: from a byte input for each stream to frames of symbols.")
        .def(py::init(
                 &make_from_link<transmitter, const std::string&, const std::string&>),
             "link"_a,
             "name"_a,
             "length_tag_key"_a = "")
        .def("frame_bytes",
             &transmitter::frame_bytes,
             "The payload of a full frame, for each input.")
        .def("frames_for",
             &transmitter::frames_for,
             "input"_a,
             "bytes"_a,
             "The frames that a stream of so many bytes takes.")
        .def("set_min_frames",
             &transmitter::set_min_frames,
             "frames"_a,
             "Pads the transmission with empty frames to this many.")
        .def("set_fill_pauses",
             &transmitter::set_fill_pauses,
             "fill"_a,
             "Sends empty frames between packets.")
        .def("set_run_id",
             &transmitter::set_run_id,
             "number"_a,
             "Numbers the next run, and later ones from there; None draws at random.")
        .def_property_readonly_static("last_packet_key", [](const py::object&) {
            return transmitter::last_packet_key;
        });

    block_class<channel, fading_channel>(
        module, "channel", "The fading_channel of a link.")
        .def(py::init(&make_from_link<channel, uint64_t, std::optional<double>>),
             "link"_a,
             "seed"_a = 1,
             "snr_db"_a = py::none())
        .def("flip", &channel::flip, "receiver"_a)
        .def("set_flip", &channel::set_flip, "receiver"_a, "flip"_a);

    block_class<discrete_channel, channel>(
        module,
        "discrete_channel",
        "From each transmitter's bits to each receiver's symbols.")
        .def(py::init(&make_discrete_channel),
             "tables"_a,
             "flips"_a = py::none(),
             "frame_length"_a = 1024,
             "seed"_a = 1,
             "`tables` has one for each receiver, or names an example: or, and, "
             "two-sided.")
        .def(
            "set_flips",
            [](discrete_channel& self, const std::optional<std::vector<double>>& flips) {
                for (size_t r = 0; flips && r < flips->size(); r++)
                    self.set_flip(r, (*flips)[r]);
            },
            "flips"_a,
            "By receiver; None changes nothing.");

    py::class_<stream_statistics>(
        module, "StreamStatistics", "What a receiver has seen of one stream.")
        .def_readonly("name", &stream_statistics::name)
        .def_readonly(
            "frames", &stream_statistics::frames, "Heard, whether good or damaged.")
        .def_readonly("damaged", &stream_statistics::damaged)
        .def_readonly("lost", &stream_statistics::lost, "Gaps in the sequence numbers.")
        .def_readonly("gaps",
                      &stream_statistics::gaps,
                      "The first number and the count of each run of lost frames.")
        .def_readonly("lost_at_end",
                      &stream_statistics::lost_at_end,
                      "Frames known to be missing after the last good one.")
        .def_readonly("next_sequence", &stream_statistics::next_sequence)
        .def_readonly("bytes", &stream_statistics::bytes)
        .def_readonly("restarts",
                      &stream_statistics::restarts,
                      "How often the transmitter began anew before its end.")
        .def_readonly(
            "repaired", &stream_statistics::repaired, "Lost frames that were rebuilt.")
        .def_readonly("delivered",
                      &stream_statistics::delivered,
                      "Data frames, whether heard or rebuilt.")
        .def_readonly("ended", &stream_statistics::ended)
        .def_property_readonly("complete",
                               &stream_statistics::complete,
                               "Whether every byte was delivered.");
    block_class<receiver>(
        module,
        "receiver",
        "A link's receiver: from samples and gains to the bytes of good frames.")
        .def(py::init(&make_from_link<receiver, const std::string&, size_t>),
             "link"_a,
             "name"_a,
             "threads"_a = 1)
        .def("snr_db", &receiver::snr_db)
        .def("set_snr_db", &receiver::set_snr_db, "snr_db"_a)
        .def("statistics", &receiver::statistics, "StreamStatistics for each output.");
}

} // namespace

void bind_blocks(py::module& module)
{
    py::class_<error_watch>(
        module, "ErrorWatch", "Keeps the first error of any block while it exists.")
        .def(py::init())
        .def_property_readonly(
            "error",
            [](const error_watch& self) -> py::object {
                const auto text = self.error();
                return text ? py::bytes(*text).attr("decode")("utf-8", "replace")
                            : py::none();
            },
            "The block and the cause, or None.");
    bind_parts(module);
    bind_wholes(module);
}

} // namespace gr::multiuser::bindings
