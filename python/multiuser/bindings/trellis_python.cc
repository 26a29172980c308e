// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"

#include <gnuradio/multiuser/trellis_decoder.h>

namespace gr::multiuser::bindings {
namespace {

dense<float> decode_trellis(const std::shared_ptr<inner_code>& self,
                            const dense<float>& llrs,
                            const std::optional<dense<float>>& priors)
{
    const size_t inputs = self->input_length();
    const frame_axes frames(llrs, self->length(), "the LLRs");
    if (priors && frame_axes(*priors, inputs, "the priors").shape != frames.shape)
        throw input_error("the priors are for another number of frames than the LLRs");
    auto extrinsic = frames.allocate<float>(inputs);
    trellis_decoder decoder(self);
    for_each_frame(frames.count(), [&, out = extrinsic.mutable_data()](size_t f) {
        decoder.decode(llrs.data() + f * self->length(),
                       priors ? priors->data() + f * inputs : nullptr,
                       out + f * inputs);
    });
    return extrinsic;
}

void bind_trellis(py::module& module)
{
    py::class_<directional_distance>(
        module, "DirectionalDistance", "What one wrong input bit does to the outputs.")
        .def_readonly("zeros_to_ones", &directional_distance::zeros_to_ones)
        .def_readonly("ones_to_zeros", &directional_distance::ones_to_zeros)
        .def_readonly("probability", &directional_distance::probability);
    py::class_<trellis_distances>(module, "TrellisDistances")
        .def_readonly("free_distance", &trellis_distances::free_distance)
        .def_readonly("catastrophic", &trellis_distances::is_catastrophic)
        .def_readonly("spectrum", &trellis_distances::spectrum);

    py::class_<trellis>(
        module, "Trellis", "A shift register whose branches carry any labels.")
        .def(py::init<const trellis::label_table&>(),
             "labels"_a,
             "For each state, the label of each input, such as [[\"00\", \"11\"], "
             "[\"01\", \"10\"]].")
        .def_static(
            "load", &trellis::load, "source"_a, "Takes a file, or one of trellises().")
        .def_static(
            "design",
            [](size_t memory,
               size_t input_bits,
               size_t output_bits,
               double density,
               uint64_t seed) {
                return design_trellis({ memory, input_bits, output_bits, density }, seed);
            },
            "memory"_a = 4,
            "input_bits"_a = 1,
            "output_bits"_a = 4,
            "density"_a = 0.5,
            "seed"_a = 1,
            without_gil(),
            "The labels with the largest free distance that a search finds.")
        .def("to_yaml", &trellis::to_yaml, "The text of a trellis file.")
        .def("distances", &distances_of, without_gil())
        .def_property_readonly("labels", &trellis::labels)
        .def_property_readonly("states", &trellis::states)
        .def_property_readonly("input_bits", &trellis::input_bits)
        .def_property_readonly("output_bits", &trellis::output_bits)
        .def_property_readonly("rate", &trellis::rate)
        .def_property_readonly("density", &trellis::density, "The share of ones.")
        .def("__repr__", [](const trellis& self) {
            return py::str("<Trellis of {} states, rate {}/{}, density {:.4g}>")
                .format(
                    self.states(), self.input_bits(), self.output_bits(), self.density());
        });
    module.def(
        "trellises", &trellis_names, "The names of those that come with gr-multiuser.");
}

} // namespace

void bind_inner_codes(py::module& module)
{
    bind_trellis(module);
    stage_class<inner_code>(module, "InnerCode", "An interleaver and then a trellis.")
        .def(py::init(
                 [](const trellis& code, size_t length, std::optional<uint64_t> seed) {
                     if (length == 0)
                         throw input_error("an inner code needs a length");
                     return std::make_shared<inner_code>(code, length, seed);
                 }),
             "trellis"_a,
             "length"_a,
             "seed"_a = py::none(),
             "`length` counts the outputs. Without a seed, nothing is interleaved.")
        .def("decode",
             &decode_trellis,
             "llrs"_a,
             "priors"_a = py::none(),
             "The inputs' extrinsic LLRs, by the BCJR algorithm.")
        .def_property_readonly("trellis", &inner_code::trellis);
}

} // namespace gr::multiuser::bindings
