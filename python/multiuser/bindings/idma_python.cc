// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/threshold.h>

namespace gr::multiuser::bindings {
namespace {

dense<uint8_t> spread(const spreader& self, const py::object& values)
{
    const dense<uint8_t> bits = as_bits(values, "the bits");
    const frame_axes frames(bits, self.input_length(), "the bits");
    auto chips = frames.allocate<uint8_t>(self.length());
    for_each_frame(frames.count(),
                   [&, in = bits.data(), out = chips.mutable_data()](size_t f) {
                       self.encode(in + f * self.input_length(), out + f * self.length());
                   });
    return chips;
}

} // namespace

void bind_idma(py::module& module)
{
    py::class_<spreader, std::shared_ptr<spreader>>(
        module, "Spreader", "A repetition code, and then an interleaver for each span.")
        .def(py::init([](size_t repeat,
                         size_t length,
                         size_t spans,
                         std::optional<uint64_t> seed) {
                 if (length == 0)
                     throw input_error("a spreader needs a length");
                 return std::make_shared<spreader>(repeat, length, spans, seed);
             }),
             "repeat"_a,
             "length"_a,
             "spans"_a = 1,
             "seed"_a = 1,
             "`length` counts the chips. With a seed of None, nothing is interleaved.")
        .def("encode", &spread, "bits"_a, "From [..., input_length] to [..., length].")
        .def_property_readonly("repeat", &spreader::repeat)
        .def_property_readonly("spans", &spreader::spans)
        .def_property_readonly("seed", &spreader::seed)
        .def_property_readonly("input_length", &spreader::input_length)
        .def_property_readonly("length", &spreader::length)
        .def("__repr__", [](const spreader& self) {
            return py::str("<Spreader {} to {}>")
                .format(self.input_length(), self.length());
        });

    module.def("evolves_means", &evolves_means);
    module.def("is_crowded", &is_crowded);
    module.def("uncoupled_threshold_snr_db", &uncoupled_threshold_snr_db, without_gil());
    module.def("decoding_wave", &decoding_wave, without_gil());
    module.def("unterminated_limit_snr_db", &unterminated_limit_snr_db, without_gil());
}

} // namespace gr::multiuser::bindings
