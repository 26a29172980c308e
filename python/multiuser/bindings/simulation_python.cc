// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/multiuser/simulation.h>

namespace gr::multiuser::bindings {
namespace {

//! Ctrl-C ends the point early; `interrupted` then goes with the counts so far.
py::tuple run_point(const link_description& link,
                    double snr_db,
                    uint64_t frames,
                    std::optional<uint64_t> errors,
                    uint64_t seed,
                    unsigned jobs,
                    const py::function& progress)
{
    bool interrupted = false;
    const auto report = [&](const simulation_point& so_far) {
        interrupted = interrupted || !report_progress(progress, so_far);
        return !interrupted;
    };
    const simulation_point point = [&] {
        const py::gil_scoped_release unlocked;
        return simulate_point(link, snr_db, { frames, errors, seed, jobs }, report);
    }();
    return py::make_tuple(point, interrupted);
}

} // namespace

void bind_simulation(py::module& module)
{
    py::class_<message_errors>(
        module, "MessageErrors", "Errors in one message at one receiver.")
        .def_readonly("bits", &message_errors::bits)
        .def_readonly("bit_errors", &message_errors::bit_errors)
        .def_readonly("frame_errors", &message_errors::frame_errors);

    using point = simulation_point;
    py::class_<point>(module, "Point", "The errors counted at one SNR.")
        .def_readonly("snr_db", &point::snr_db)
        .def_readwrite("flip", &point::flip, "In a sweep of flip probabilities.")
        .def_readonly("frames", &point::frames)
        .def_readonly(
            "frame_errors", &point::frame_errors, "Frames with any wanted message wrong.")
        .def_readonly("seconds", &point::seconds)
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

    module.def("run_point", &run_point);
}

} // namespace gr::multiuser::bindings
