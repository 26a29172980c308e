// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/multiuser/observation.h>

#include <functional>

namespace gr::multiuser::bindings {
namespace {

using link = link_description;
using shared_code = std::shared_ptr<ldpc_code>;

//! As a link file spells it.
py::object setting_for(const constellation& points)
{
    if (points.name() != "points")
        return py::str(points.name());
    return py::dict("points"_a = points.points());
}

} // namespace

link_overrides overrides_of(const py::dict& settings)
{
    const py::object to_json = py::module::import("json").attr("dumps");
    const py::cpp_function from_numpy([](const py::object& value) {
        if (py::isinstance<constellation>(value) || is_gr_digital_constellation(value))
            return setting_for(as_constellation(value));
        if (PyComplex_Check(value.ptr()))
            return py::object(py::make_tuple(value.attr("real"), value.attr("imag")));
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

namespace {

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

//! A getter of an enumeration, which Python spells as link files do.
template <typename Spec, typename Member>
auto spelled(Member Spec::*member, const std::vector<std::string>& names)
{
    return [=](const Spec& self) {
        return names[static_cast<size_t>(std::invoke(member, self))];
    };
}

//! A getter that shows a member of the channel as one of the link.
template <typename Member>
auto of_channel(Member channel_spec::*member)
{
    return [=](const link& self) { return std::invoke(member, self.channel); };
}

void bind_link_parts(py::module& module)
{
    py::class_<message_spec>(module, "Message")
        .def_readonly("name", &message_spec::name)
        .def_readonly(
            "transmitter", &message_spec::transmitter, "An index into Link.transmitters.")
        .def_readonly("power", &message_spec::power)
        .def_readonly("phase_deg", &message_spec::phase_deg)
        .def_readonly("rate", &message_spec::rate, "For each channel use, as asked for.")
        .def_readonly("ones", &message_spec::ones, "Their density among the sent bits.")
        .def_property_readonly("inner",
                               [](const message_spec& self) {
                                   return std::const_pointer_cast<inner_code>(self.inner);
                               })
        .def_property_readonly("spreader",
                               [](const message_spec& self) {
                                   return std::const_pointer_cast<spreader>(
                                       self.spreading);
                               })
        .def_property_readonly("modulation",
                               [](const message_spec& self) { return self.points(); })
        .def_property_readonly(
            "levels",
            [](const message_spec& self) {
                return self.modulation ? self.modulation->levels()
                                       : std::vector<size_t>();
            },
            "The level of each equal part of its bits, or empty if consecutive bits make "
            "a symbol.")
        .def_property_readonly(
            "precoder",
            [](const message_spec& self) -> std::optional<std::string> {
                if (!self.precoder)
                    return std::nullopt;
                const auto kind = static_cast<size_t>(self.precoder->kind);
                return kind < precoder_names().size() ? precoder_names()[kind] : "given";
            })
        .def_readonly(
            "weights", &message_spec::weights, "By Link.antennas of its transmitter.")
        .def_readonly(
            "shares", &message_spec::shares, "Of a common message, by receiver.")
        .def_readonly("is_uncoded", &message_spec::is_uncoded)
        .def_property_readonly("repeat", &message_spec::repeat)
        .def_property_readonly("is_coupled", &message_spec::is_coupled)
        .def_property_readonly("unterminated_rate",
                               &message_spec::unterminated_rate,
                               "The rate without a coupled code's termination loss.")
        .def_readonly("copy_of",
                      &message_spec::copy_of,
                      "Its name in the file, if its transmitter has a count.")
        .def_property_readonly("code", &code_of);
    py::class_<transmitter_spec>(module, "TransmitterSpec")
        .def_readonly("name", &transmitter_spec::name)
        .def_readonly("scramble", &transmitter_spec::scrambles)
        .def_readonly("copy_of", &transmitter_spec::copy_of)
        .def_readonly(
            "messages", &transmitter_spec::messages, "Indices into Link.messages.")
        .def_property_readonly("combine",
                               spelled(&transmitter_spec::combine, combining_names()));
    py::class_<receiver_spec>(module, "ReceiverSpec")
        .def_readonly("name", &receiver_spec::name)
        .def_readonly("wants", &receiver_spec::wants, "Indices into Link.messages.")
        .def_readonly("decodes", &receiver_spec::decodes, "Indices into Link.messages.")
        .def_readonly("iterations", &receiver_spec::iterations)
        .def_readonly("window", &receiver_spec::window)
        .def_property_readonly("shift",
                               spelled(&receiver_spec::shift, shift_rule_names()))
        .def_property_readonly("schedule",
                               spelled(&receiver_spec::schedule, schedule_names()))
        .def_readonly(
            "succession", &receiver_spec::succession, "A successive schedule's order.")
        .def_readonly("flexible", &receiver_spec::is_flexible)
        .def_property_readonly("detector",
                               spelled(&receiver_spec::detector, detector_names()))
        .def_property_readonly("rule",
                               spelled(&receiver_spec::rule, update_rule_names()));
    py::class_<stream_spec>(
        module, "Stream", "The messages of one transmitter that the same receivers want.")
        .def_readonly("name", &stream_spec::name)
        .def_readonly("transmitter", &stream_spec::transmitter)
        .def_readonly("messages", &stream_spec::messages)
        .def_readonly("receivers", &stream_spec::receivers, "Those that want it.")
        .def("share_of", &stream_spec::share_of, "message"_a, "Of that message's bits.");
}

const discrete_spec& tables_of(const link& self)
{
    if (!self.channel.discrete)
        throw input_error(self.name + ": only a discrete channel has tables and flips; "
                                      "for one user, set channel.discrete to bsc or bec");
    return *self.channel.discrete;
}

link with_flip(link self, double flip, const std::optional<std::string>& receiver)
{
    discrete_spec changed = tables_of(self);
    check_flip(flip, changed.kind);
    if (receiver)
        changed.flips[self.receiver_index(*receiver)] = flip;
    else
        changed.flips.assign(changed.flips.size(), flip);
    self.channel.discrete = changed;
    return self;
}

void bind_discrete(py::class_<link>& links)
{
    links
        .def_property_readonly(
            "is_discrete",
            [](const link& self) { return self.channel.discrete.has_value(); })
        .def_property_readonly(
            "tables",
            [](const link& self) { return tables_of(self).tables; },
            "By receiver, before the flips.")
        .def(
            "flip",
            [](const link& self, const std::string& receiver, double snr_db) {
                return tables_of(self).flip_at(self.receiver_index(receiver), snr_db);
            },
            "receiver"_a,
            "snr_db"_a = 0.0,
            "A receiver's flip probability.")
        .def("with_flip",
             &with_flip,
             "flip"_a,
             "receiver"_a = py::none(),
             "A copy with this flip probability at one receiver, or at all.");
}

//! A link is pickled as its file's text. A code that no file describes goes beside it,
//! and so do those from other files, which may change meanwhile.
py::tuple link_state(link self)
{
    py::object code = py::none();
    if (message_spec& first = self.messages.front(); first.has_unnamed_code) {
        code = py::cast(code_of(first));
        first.has_unnamed_code = false;
    }
    std::map<size_t, shared_code> stored;
    for (size_t m = 0; m < self.messages.size(); m++)
        if (self.messages[m].file || self.messages[m].standard)
            stored[m] = code_of(self.messages[m]);
    return py::make_tuple(self.to_yaml(), self.name, self.files, code, stored);
}

link restore_link(const py::tuple& state)
{
    link restored = link::parse(state[0].cast<std::string>());
    restored.name = state[1].cast<std::string>();
    restored.files = state[2].cast<std::vector<std::filesystem::path>>();
    for (const auto& [m, code] : state[4].cast<std::map<size_t, shared_code>>()) {
        std::promise<ldpc_code::sptr> ready;
        ready.set_value(code);
        restored.messages.at(m).code = ready.get_future();
    }
    if (!state[3].is_none())
        restored.give_code(0, state[3].cast<shared_code>());
    return restored;
}

link with_overrides(const link& self, const py::dict& settings)
{
    const link_overrides overrides = overrides_of(settings);
    const py::gil_scoped_release unlocked;
    return self.with_overrides(overrides);
}

void bind_fading(py::class_<link>& links)
{
    const auto of_law = [](auto fading_law::*member) {
        return [=](const link& self) { return self.channel.law.*member; };
    };
    links
        .def_property_readonly(
            "fading",
            [](const link& self) {
                return fading_names()[static_cast<size_t>(self.channel.fading)];
            })
        .def_property_readonly("is_slow",
                               of_channel(&channel_spec::is_slow),
                               "Whether frames are in outage with some probability.")
        .def_property_readonly("erasure_probability",
                               of_channel(&channel_spec::erasure_probability))
        .def_property_readonly("is_precoded", &link::is_precoded)
        .def_property_readonly("matrix",
                               of_channel(&channel_spec::matrix),
                               "Fixed gains by receiver, transmitter and path; or empty.")
        .def_property_readonly("blocks", of_channel(&channel_spec::blocks))
        .def_property_readonly("rician_db", of_law(&fading_law::rician_db))
        .def_property_readonly("nakagami_m", of_law(&fading_law::nakagami_m))
        .def_property_readonly("correlation", of_law(&fading_law::correlation))
        .def_property_readonly(
            "doppler_hz",
            [](const link& self) { return self.channel.multipath.doppler_hz; })
        .def_property_readonly("delay_spread_ns", [](const link& self) {
            const multipath_spec& taps = self.channel.multipath;
            return taps.delays_ns.empty() ? std::nullopt
                                          : std::optional(taps.delay_spread_ns());
        });
}

} // namespace

void bind_links(py::module& module)
{
    bind_link_parts(module);
    module.attr("MAX_DB") = static_cast<int>(max_db);
    py::class_<link> links(
        module, "Link", "Who sends what over which channel, and who decodes what.");
    bind_frames(links);
    bind_discrete(links);
    bind_fading(links);
    links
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
        .def(
            "to_yaml",
            [](const link& self, const std::optional<std::filesystem::path>& directory) {
                return self.to_yaml(directory.value_or(""));
            },
            "directory"_a = py::none(),
            "The text of a link file. Matrix files are named relative to `directory`, or "
            "without one by their absolute paths.")
        .def("with_snr_db",
             &link::with_snr_db,
             "snr_db"_a,
             "A copy with the same codes at another SNR.")
        .def("with_overrides",
             &with_overrides,
             "overrides"_a,
             "A copy with overrides such as {\"channel.rician_db\": 6}.")
        .def(py::pickle(&link_state, &restore_link))
        .def("transmitter_index", &link::transmitter_index, "name"_a)
        .def("receiver_index", &link::receiver_index, "name"_a)
        .def_readonly("name", &link::name)
        .def_readonly("description", &link::description)
        .def_readonly(
            "files", &link::files, "Its own, and those of matrices, trellises and gains.")
        .def_readonly("length", &link::length, "Channel uses in a frame.")
        .def_readonly("messages", &link::messages)
        .def_readonly("transmitters", &link::transmitters)
        .def_readonly("receivers", &link::receivers)
        .def_property_readonly("streams", &link::streams)
        .def_property_readonly("snr_db", of_channel(&channel_spec::snr_db))
        .def_property_readonly("gains_db",
                               of_channel(&channel_spec::gains_db),
                               "By receiver, then transmitter.")
        .def_property_readonly("target_outage", of_channel(&channel_spec::target_outage))
        .def_property_readonly(
            "antennas", of_channel(&channel_spec::antennas), "By transmitter.")
        .def_property_readonly(
            "receive_antennas",
            [](const link& self) {
                std::vector<size_t> counts = self.channel.receive_antennas;
                counts.resize(self.receivers.size(), 1);
                return counts;
            },
            "By receiver.")
        .def(
            "code",
            [](const link& self, const std::string& message) {
                return code_of(self.messages[self.message_index(message)]);
            },
            "message"_a,
            "A message's code, which is built at its first use.")
        .def(
            "seen_by",
            [](const link& self, const std::string& receiver) {
                return self.seen_by(self.receiver_index(receiver));
            },
            "receiver"_a,
            "A copy with this receiver alone.")
        .def(
            "receiver_model",
            [](const link& self, const std::string& receiver) {
                return self.model_of(self.receiver_index(receiver));
            },
            "receiver"_a,
            without_gil(),
            "For the joint_decoder block.")
        .def("__repr__",
             [](const link& self) { return py::str("<Link {}>").format(self.name); });

    module.def(
        "presets", &preset_names, "The names of the links that come with gr-multiuser.");
    module.def(
        "find_link_file", &find_link_file, "source"_a, "The file of a link or a preset.");
}

} // namespace gr::multiuser::bindings
