// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/threshold.h>

namespace gr::multiuser::bindings {

void bind_idma(py::module& module)
{
    stage_class<spreader>(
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
        .def_property_readonly("repeat", &spreader::repeat)
        .def_property_readonly("spans", &spreader::spans);

    module.def("evolves_means", &evolves_means);
    module.def("is_crowded", &is_crowded);
    module.def("uncoupled_threshold_snr_db", &uncoupled_threshold_snr_db, without_gil());
    module.def("decoding_wave", &decoding_wave, without_gil());
    module.def("unterminated_limit_snr_db", &unterminated_limit_snr_db, without_gil());
}

} // namespace gr::multiuser::bindings
