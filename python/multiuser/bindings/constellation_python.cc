// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

namespace gr::multiuser::bindings {
namespace {

//! The labels are those of gr-digital's Constellation Modulator without differential
//! encoding, which maps them through the pre-differential code if that is applied.
constellation from_gr_digital(const py::handle& object)
{
    if (object.attr("dimensionality")().cast<int>() != 1)
        throw input_error("a constellation must have one complex point for each label");
    const auto points = object.attr("points")().cast<std::vector<sample>>();
    if (!object.attr("apply_pre_diff_code")().cast<bool>())
        return constellation(points);
    std::vector<sample> by_label;
    for (const int index : object.attr("pre_diff_code")().cast<std::vector<int>>()) {
        if (index < 0 || static_cast<size_t>(index) >= points.size())
            throw input_error("the constellation's symbol map names point " +
                              std::to_string(index) + ", which it does not have");
        by_label.push_back(points[index]);
    }
    return constellation(by_label);
}

} // namespace

bool is_gr_digital_constellation(const py::handle& value)
{
    return py::hasattr(value, "apply_pre_diff_code");
}

constellation as_constellation(const py::handle& value)
{
    if (py::isinstance<constellation>(value))
        return value.cast<constellation>();
    if (py::isinstance<py::str>(value))
        return constellation::named(value.cast<std::string>());
    if (is_gr_digital_constellation(value))
        return from_gr_digital(value);
    const auto points = dense<sample>::ensure(value);
    if (!points || points.ndim() != 1)
        throw input_error(py::str("a modulation is a name, a list of complex points or a "
                                  "constellation object, not {!r}")
                              .format(value));
    return constellation({ points.data(), points.data() + points.size() });
}

std::vector<constellation> as_constellations(const std::vector<py::object>& values)
{
    std::vector<constellation> all;
    all.reserve(values.size());
    for (const py::object& value : values)
        all.push_back(as_constellation(value));
    return all;
}

void bind_constellations(py::module& module)
{
    py::class_<constellation>(
        module, "Constellation", "2^bits points with a mean energy of 1.")
        .def(py::init([](const py::object& source) { return as_constellation(source); }),
             "source"_a,
             "Takes a name, complex points by label, or a gr-digital constellation.")
        .def_static("names", &constellation::names)
        .def_property_readonly(
            "name", &constellation::name, "\"points\" for a user's own.")
        .def_property_readonly("bits", &constellation::bits)
        .def_property_readonly(
            "points",
            [](const constellation& self) {
                return dense<sample>(static_cast<py::ssize_t>(self.points().size()),
                                     self.points().data());
            },
            "By label, whose most significant bit is sent first.")
        .def("__repr__", [](const constellation& self) {
            return py::str("<Constellation {}, {} bits>")
                .format(self.name(), self.bits());
        });
}

} // namespace gr::multiuser::bindings
