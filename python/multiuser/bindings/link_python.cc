// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"

#include <gnuradio/multiuser/channel_model.h>

namespace gr::multiuser::bindings {
namespace {

using link = link_description;
using shared_code = std::shared_ptr<ldpc_code>;

//! Text is YAML already. Other values become JSON, which is YAML too.
link_overrides overrides_of(const py::dict& settings)
{
    const py::object to_json = py::module::import("json").attr("dumps");
    const py::cpp_function from_numpy([](const py::object& value) {
        if (PyRange_Check(value.ptr()))
            return py::object(py::list(value));
        return py::hasattr(value, "tolist") ? value.attr("tolist")() : py::str(value);
    });
    link_overrides overrides;
    for (const auto& [key, value] : settings)
        overrides.emplace_back(py::str(key),
                               py::str(py::isinstance<py::str>(value)
                                           ? py::reinterpret_borrow<py::object>(value)
                                           : to_json(value,
                                                     "default"_a = from_numpy,
                                                     "ensure_ascii"_a = false)));
    return overrides;
}

link load(const std::filesystem::path& source, const py::dict& settings)
{
    const link_overrides overrides = overrides_of(settings);
    const py::gil_scoped_release unlocked;
    return link::load(source, overrides);
}

link parse(const std::string& text,
           const py::dict& settings,
           const std::filesystem::path& directory)
{
    const link_overrides overrides = overrides_of(settings);
    const py::gil_scoped_release unlocked;
    return link::parse(text, overrides, directory);
}

shared_code code_of(const message_spec& message)
{
    const py::gil_scoped_release unlocked;
    return std::const_pointer_cast<ldpc_code>(message.code.get());
}

dense<sample> transmit(const link& self, const py::dict& payloads)
{
    for (const auto& entry : payloads)
        self.message_index(py::str(entry.first));
    std::vector<dense<uint8_t>> bits;
    std::optional<frame_axes> frames;
    for (const message_spec& message : self.messages) {
        const std::string what = "the bits of " + message.name;
        if (!payloads.contains(message.name))
            throw input_error(what + " are missing");
        const frame_axes own(
            bits.emplace_back(as_bits(payloads[message.name.c_str()], what)),
            code_of(message)->k(),
            what);
        if (frames && own.shape != frames->shape)
            throw input_error(what +
                              " are for another number of frames than those before");
        frames = own;
    }

    const size_t count = frames->count();
    frames->shape.insert(frames->shape.begin(),
                         static_cast<py::ssize_t>(self.antennas()));
    auto symbols = frames->allocate<sample>(self.length);
    std::fill_n(symbols.mutable_data(), symbols.size(), sample());
    for_each_frame(count, [&, out = symbols.mutable_data()](size_t f) {
        const auto frame_of = [&](size_t transmitter, size_t antenna) {
            return out +
                   ((self.channel.first_antenna(transmitter) + antenna) * count + f) *
                       self.length;
        };
        for (size_t m = 0; m < bits.size(); m++) {
            const message_spec& message = self.messages[m];
            send_message(message,
                         bits[m].data() + f * message.code.get()->k(),
                         frame_of(message.transmitter, 0));
        }
        for (size_t t = 0; t < self.transmitters.size(); t++)
            if (self.channel.antennas_of(t) == 2)
                alamouti_encode(frame_of(t, 0), frame_of(t, 1), self.length);
    });
    return symbols;
}

//! The frames of an array whose first axis is the transmitter.
frame_axes
frames_by_transmitter(const link& self, const py::array& array, const std::string& what)
{
    frame_axes frames(array, self.length, what);
    if (frames.shape.empty() ||
        static_cast<size_t>(frames.shape.front()) != self.antennas())
        throw input_error(what + " need a first axis for the " +
                          std::to_string(self.antennas()) + " transmitters or antennas");
    frames.shape.erase(frames.shape.begin());
    return frames;
}

std::vector<const sample*>
frame_of_each_transmitter(const link& self, const dense<sample>& array, size_t frame)
{
    const size_t stride = array.size() / self.antennas();
    std::vector<const sample*> starts(self.antennas());
    for (size_t t = 0; t < starts.size(); t++)
        starts[t] = array.data() + t * stride + frame * self.length;
    return starts;
}

py::tuple propagate(const link& self,
                    const dense<sample>& symbols,
                    const std::string& receiver,
                    std::optional<double> snr_db,
                    uint64_t seed)
{
    const size_t index = self.receiver_index(receiver);
    const frame_axes frames = frames_by_transmitter(self, symbols, "the symbols");
    auto samples = frames.allocate<sample>(self.length);
    auto gains =
        frame_axes(symbols, self.length, "the symbols").allocate<sample>(self.length);

    const channel_model channel(self.channel);
    received_frame received;
    for_each_frame(frames.count(),
                   [&, y = samples.mutable_data(), h = gains.mutable_data()](size_t f) {
                       channel.propagate(frame_of_each_transmitter(self, symbols, f),
                                         self.length,
                                         index,
                                         snr_db.value_or(self.channel.snr_db),
                                         { seed, 0, f },
                                         received);
                       std::copy_n(
                           received.samples.begin(), self.length, y + f * self.length);
                       for (size_t t = 0; t < received.gains.size(); t++)
                           std::copy_n(received.gains[t].begin(),
                                       self.length,
                                       h + (t * frames.count() + f) * self.length);
                   });
    return py::make_tuple(samples, gains);
}

decoded_arrays decode(const link& self,
                      const dense<sample>& samples,
                      const dense<sample>& gains,
                      const std::string& receiver,
                      std::optional<double> snr_db)
{
    const size_t index = self.receiver_index(receiver);
    multiuser_decoder decoder = [&] {
        const py::gil_scoped_release unlocked;
        return multiuser_decoder(self, index);
    }();
    const frame_axes frames(samples, self.length, "the samples");
    if (frames_by_transmitter(self, gains, "the gains").shape != frames.shape)
        throw input_error(py::str("the gains' shape is {}, which is not the transmitters "
                                  "and then the samples' {}")
                              .format(gains.attr("shape"), samples.attr("shape")));

    const auto& wants = self.receivers[index].wants;
    std::vector<size_t> information_bits(wants.size());
    for (size_t w = 0; w < wants.size(); w++)
        information_bits[w] = self.messages[wants[w]].code.get()->k();
    const float noise_variance = noise_variance_at(snr_db.value_or(self.channel.snr_db));
    decoded_arrays result =
        decode_frames(decoder, information_bits, frames, [&](size_t f) {
            return observation{ samples.data() + f * self.length,
                                frame_of_each_transmitter(self, gains, f),
                                noise_variance };
        });

    py::dict by_name;
    for (size_t w = 0; w < wants.size(); w++)
        by_name[self.messages[wants[w]].name.c_str()] = py::list(result.bits)[w];
    result.bits = by_name;
    py::dict choices;
    const std::vector<size_t> heard = self.heard_by(index);
    for (const auto& [signal, chosen] : py::dict(result.decodes))
        choices[self.messages[heard[signal.cast<size_t>()]].name.c_str()] = chosen;
    result.decodes = choices;
    return result;
}

receiver_model make_model(const std::vector<shared_code>& codes,
                          const std::vector<size_t>& transmitters,
                          const std::vector<double>& powers,
                          const std::vector<double>& phases_deg,
                          const std::optional<std::vector<size_t>>& wants,
                          int iterations,
                          const std::string& rule,
                          const std::vector<size_t>& antennas,
                          const std::string& detector,
                          bool flexible)
{
    const std::vector<sample> amplitudes = bpsk_amplitudes(powers, phases_deg);
    if (transmitters.size() != codes.size() || powers.size() != codes.size())
        throw input_error(
            "codes, transmitters and powers each need an entry for every message");
    const size_t senders =
        1 + *std::max_element(transmitters.begin(), transmitters.end());
    if (senders < 1 || senders > max_link_members ||
        (!antennas.empty() && antennas.size() != senders))
        throw input_error("transmitters count from 0 to 1023 at most, and `antennas` "
                          "needs an entry for each");
    channel_spec paths;
    paths.antennas = antennas;
    receiver_model model{ paths.first_antenna(senders),
                          {},
                          iterations,
                          named<update_rule>("rule", update_rule_names(), rule),
                          named<detector_kind>("detector", detector_names(), detector),
                          flexible };
    for (size_t m = 0; m < codes.size(); m++)
        model.signals.push_back({ paths.first_antenna(transmitters[m]),
                                  amplitudes[m],
                                  codes[m],
                                  !wants && codes[m],
                                  paths.antennas_of(transmitters[m]) });
    if (wants &&
        std::adjacent_find(wants->begin(), wants->end(), std::greater_equal<>()) !=
            wants->end())
        throw input_error("wants must be in rising order, which is that of the outputs");
    for (const size_t m : wants.value_or(std::vector<size_t>())) {
        if (m >= codes.size())
            throw input_error("there is no message " + std::to_string(m) +
                              " to want; they count from 0");
        model.signals[m].wanted = true;
    }
    return model;
}

void bind_parts(py::module& module)
{
    py::class_<message_spec>(module, "Message")
        .def_readonly("name", &message_spec::name)
        .def_readonly(
            "transmitter", &message_spec::transmitter, "An index into Link.transmitters.")
        .def_readonly("power", &message_spec::power)
        .def_readonly("phase_deg", &message_spec::phase_deg)
        .def_readonly("rate", &message_spec::rate, "As asked for; `code.rate` is exact.")
        .def_property_readonly("code", &code_of);
    py::class_<transmitter_spec>(module, "TransmitterSpec")
        .def_readonly("name", &transmitter_spec::name)
        .def_readonly(
            "messages", &transmitter_spec::messages, "Indices into Link.messages.");
    py::class_<receiver_spec>(module, "ReceiverSpec")
        .def_readonly("name", &receiver_spec::name)
        .def_readonly("wants", &receiver_spec::wants, "Indices into Link.messages.")
        .def_readonly("decodes", &receiver_spec::decodes, "Indices into Link.messages.")
        .def_readonly("iterations", &receiver_spec::iterations)
        .def_readonly("flexible", &receiver_spec::is_flexible)
        .def_property_readonly(
            "detector",
            [](const receiver_spec& self) {
                return detector_names()[static_cast<size_t>(self.detector)];
            })
        .def_property_readonly("rule", [](const receiver_spec& self) {
            return update_rule_names()[static_cast<size_t>(self.rule)];
        });
    py::class_<stream_spec>(
        module, "Stream", "The messages of one transmitter that the same receivers want.")
        .def_readonly("name", &stream_spec::name)
        .def_readonly("transmitter", &stream_spec::transmitter)
        .def_readonly("messages", &stream_spec::messages);

    py::class_<receiver_model>(
        module, "ReceiverModel", "What the joint_decoder block knows beforehand.")
        .def(py::init(&make_model),
             "codes"_a,
             "transmitters"_a,
             "powers"_a,
             "phases_deg"_a = std::vector<double>(),
             "wants"_a = py::none(),
             "iterations"_a = default_iterations,
             "rule"_a = "sum-product",
             "antennas"_a = std::vector<size_t>(),
             "detector"_a = "exact",
             "flexible"_a = false,
             "The first four have an entry for each message. A code of None is not "
             "decoded. "
             "Transmitters and wanted messages count from 0; by default all decoded ones "
             "are wanted. `antennas` has 1 or 2 for each transmitter.");
}

} // namespace

void bind_links(py::module& module)
{
    bind_parts(module);
    py::class_<link>(
        module, "Link", "Who sends what over which channel, and who decodes what.")
        .def(py::init(&load),
             "source"_a,
             "overrides"_a = py::dict(),
             "The same as Link.load().")
        .def_static("load",
                    &load,
                    "source"_a,
                    "overrides"_a = py::dict(),
                    "Takes a link file, a preset's name or a matrix, and overrides such "
                    "as {\"channel.snr_db\": 1}.")
        .def_static("parse",
                    &parse,
                    "text"_a,
                    "overrides"_a = py::dict(),
                    "directory"_a = "",
                    "Takes the text of a link file.")
        .def_static(
            "for_code",
            [](const shared_code& code, const py::dict& settings) {
                return link::for_code(code, overrides_of(settings));
            },
            "code"_a,
            "overrides"_a = py::dict(),
            "One user, m1, on an unfaded channel.")
        .def("to_yaml",
             &link::to_yaml,
             "The text of a link file, if all codes are given by their degrees.")
        .def_readonly("name", &link::name)
        .def_readonly("description", &link::description)
        .def_readonly("length", &link::length, "Channel uses in a frame.")
        .def_readonly("messages", &link::messages)
        .def_readonly("transmitters", &link::transmitters)
        .def_readonly("receivers", &link::receivers)
        .def_property_readonly("streams", &link::streams)
        .def_property_readonly("snr_db",
                               [](const link& self) { return self.channel.snr_db; })
        .def_property_readonly(
            "gains_db",
            [](const link& self) { return self.channel.gains_db; },
            "By receiver, then transmitter.")
        .def_property_readonly(
            "fading",
            [](const link& self) {
                return fading_names()[static_cast<size_t>(self.channel.fading)];
            })
        .def_property_readonly(
            "is_slow",
            [](const link& self) { return self.channel.is_slow(); },
            "Whether frames are in outage with some probability.")
        .def_property_readonly("blocks",
                               [](const link& self) { return self.channel.blocks; })
        .def_property_readonly(
            "target_outage", [](const link& self) { return self.channel.target_outage; })
        .def_property_readonly(
            "antennas",
            [](const link& self) { return self.channel.antennas; },
            "By transmitter.")
        .def(
            "code",
            [](const link& self, const std::string& message) {
                return code_of(self.messages[self.message_index(message)]);
            },
            "message"_a,
            "A message's code, which is built at its first use.")
        .def(
            "receiver_model",
            [](const link& self, const std::string& receiver) {
                return self.model_of(self.receiver_index(receiver));
            },
            "receiver"_a,
            without_gil(),
            "For the joint_decoder block.")
        .def("transmit",
             &transmit,
             "bits"_a,
             "From a dict of each message's bits [..., k] to symbols [antenna, ..., "
             "length].")
        .def("propagate",
             &propagate,
             "symbols"_a,
             "receiver"_a,
             "snr_db"_a = py::none(),
             "seed"_a = 1,
             "Returns a receiver's samples [..., length] and gains [antenna, ..., "
             "length].")
        .def("decode",
             &decode,
             "samples"_a,
             "gains"_a,
             "receiver"_a,
             "snr_db"_a = py::none(),
             "Decodes what a receiver wants.")
        .def("__repr__",
             [](const link& self) { return py::str("<Link {}>").format(self.name); });

    module.def(
        "presets", &preset_names, "The names of the links that come with gr-multiuser.");
    module.def(
        "find_link_file", &find_link_file, "source"_a, "The file of a link or a preset.");
}

} // namespace gr::multiuser::bindings
