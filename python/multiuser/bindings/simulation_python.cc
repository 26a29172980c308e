// SPDX-License-Identifier: GPL-3.0-or-later

#include "own_parts.h"

namespace gr::multiuser::bindings {
namespace {

//! Ctrl-C ends the point early; `interrupted` then goes with the counts so far.
py::tuple run_point(const link_description& link,
                    double snr_db,
                    uint64_t frames,
                    std::optional<uint64_t> errors,
                    const std::vector<uint64_t>& errors_by_message,
                    uint64_t seed,
                    unsigned jobs,
                    uint64_t first_frame,
                    const py::object& parts,
                    const py::function& progress)
{
    simulation_options options{
        frames, errors, seed, jobs, first_frame, errors_by_message
    };
    add_own_parts(link, parts, options);
    bool interrupted = false;
    const auto report = [&](const simulation_point& so_far) {
        interrupted = interrupted || !report_progress(progress, so_far);
        return !interrupted;
    };
    const simulation_point point = [&] {
        const py::gil_scoped_release unlocked;
        return simulate_point(link, snr_db, options, report);
    }();
    return py::make_tuple(point, interrupted);
}

//! Ctrl-C ends the search early, which the second result tells.
std::pair<link_description, bool> run_selection(const link_description& link,
                                                double start_db,
                                                size_t tries,
                                                uint64_t seed,
                                                const py::function& progress)
{
    const py::gil_scoped_release unlocked;
    bool interrupted = false;
    auto best = select_matrices(link, start_db, tries, seed, [&](size_t tried) {
        interrupted = !report_progress(progress, tried);
        return !interrupted;
    });
    return { std::move(best), interrupted };
}

using message_counts = std::tuple<std::string, uint64_t, uint64_t, uint64_t>;
using choice_counts = std::map<std::string, uint64_t>;

simulation_point make_point(double snr_db,
                            uint64_t frames,
                            uint64_t frame_errors,
                            uint64_t iterations,
                            uint64_t widened,
                            double seconds,
                            double decode_seconds,
                            const choice_counts& choices,
                            const std::vector<message_counts>& messages)
{
    if (frame_errors > frames ||
        std::any_of(messages.begin(), messages.end(), [&](const message_counts& one) {
            return std::get<3>(one) > frames;
        }))
        throw input_error("a point cannot have more errors than frames");
    simulation_point point{ snr_db,         frames, frame_errors, iterations, seconds,
                            decode_seconds, {},     choices,      widened };
    for (const auto& [name, bits, bit_errors, errors] : messages)
        point.messages.push_back({ name, bits, bit_errors, errors, frames });
    return point;
}

//! For pickling.
py::tuple reduced(const py::object& self)
{
    const auto& point = self.cast<const simulation_point&>();
    std::vector<message_counts> messages;
    messages.reserve(point.messages.size());
    for (const message_errors& one : point.messages)
        messages.emplace_back(one.name, one.bits, one.bit_errors, one.frame_errors);
    return py::make_tuple(py::type::of<simulation_point>(),
                          py::make_tuple(point.snr_db,
                                         point.frames,
                                         point.frame_errors,
                                         point.iterations,
                                         point.widened,
                                         point.seconds,
                                         point.decode_seconds,
                                         point.choices,
                                         messages),
                          self.attr("__dict__"));
}

} // namespace

void bind_simulation(py::module& module)
{
    py::class_<message_errors>(
        module, "MessageErrors", "Errors in one message at one receiver.")
        .def_readonly("bits", &message_errors::bits)
        .def_readonly("bit_errors", &message_errors::bit_errors)
        .def_readonly("frame_errors", &message_errors::frame_errors)
        .def_property_readonly("ber", &message_errors::ber)
        .def_property_readonly("fer", &message_errors::fer)
        .def_property_readonly("fer_interval", &message_errors::fer_interval);

    using point = simulation_point;
    py::class_<point>(module,
                      "Point",
                      py::dynamic_attr(),
                      "The errors counted at one SNR. In a Curve, it also has ebn0_db, "
                      "flip, swept, throughput and mean_iterations.")
        .def(py::init(&make_point),
             "snr_db"_a = 0.0,
             "frames"_a = 0,
             "frame_errors"_a = 0,
             "iterations"_a = 0,
             "widened"_a = 0,
             "seconds"_a = 0.0,
             "decode_seconds"_a = 0.0,
             "choices"_a = choice_counts(),
             "messages"_a = std::vector<message_counts>())
        .def("__reduce__", &reduced)
        .def(
            "__add__",
            [](point sum, const point& later) { return sum += later; },
            py::is_operator())
        .def_readonly("snr_db", &point::snr_db)
        .def_readonly("frames", &point::frames)
        .def_readonly(
            "frame_errors", &point::frame_errors, "Frames with any wanted message wrong.")
        .def_readwrite("seconds", &point::seconds)
        .def_readonly(
            "decode_seconds", &point::decode_seconds, "The receivers' CPU time.")
        .def_property_readonly("fer", &point::fer)
        .def_property_readonly(
            "fer_interval", &point::fer_interval, "95%, Clopper-Pearson.")
        .def_property_readonly("ber", &point::ber, "That of the worst wanted message.")
        .def_readonly(
            "iterations", &point::iterations, "Summed over frames and receivers.")
        .def_readonly(
            "choices",
            &point::choices,
            "How often flexible receivers started with sets such as \"rx1/w1+w2\".")
        .def_readonly("widened", &point::widened, "How often they had to add the rest.")
        .def_property_readonly(
            "messages",
            [](const point& self) {
                py::dict by_name;
                for (const message_errors& message : self.messages)
                    by_name[py::str(message.name)] =
                        py::cast(message, py::return_value_policy::copy);
                return by_name;
            },
            "MessageErrors by names such as \"rx1/u1\".")
        .def("__repr__", [](const point& self) {
            return py::str("<Point {:g} dB: {} of {} frames wrong>")
                .format(self.snr_db, self.frame_errors, self.frames);
        });
    for (const char* name :
         { "ebn0_db", "flip", "swept", "throughput", "mean_iterations" })
        module.attr("Point").attr(name) = py::none();

    module.def(
        "find_working_point",
        [](const link_description& link,
           double start_db,
           unsigned jobs,
           const py::function& progress) {
            bool goes_on = true;
            const auto [snr_db, safe_snr_db, points] =
                find_working_point(link, start_db, jobs, [&](const point& so_far) {
                    return goes_on = report_progress(progress, so_far);
                });
            return std::tuple(snr_db, safe_snr_db, points, !goes_on);
        },
        without_gil());
    module.def("countable_fer", &countable_fer);
    module.def("select_matrices", &run_selection);
    module.def("run_point", &run_point);
}

} // namespace gr::multiuser::bindings
