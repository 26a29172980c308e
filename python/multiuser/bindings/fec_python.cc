// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/multiuser/fec.h>
#include <gnuradio/multiuser/matrix_file.h>

namespace gr::multiuser::bindings {
namespace {

//! A matrix file's name will do, as it does for gr-fec's own.
using code_choice = std::variant<std::shared_ptr<ldpc_code>, std::filesystem::path>;

ldpc_code::sptr chosen_code(const code_choice& choice)
{
    py::module::import("gnuradio.fec"); // for the result's type; it is slow to load
    if (const auto* path = std::get_if<std::filesystem::path>(&choice))
        return std::make_shared<ldpc_code>(read_code(*path));
    return std::get<0>(choice);
}

} // namespace

void bind_fec(py::module& module)
{
    module.def(
        "fec_encoder",
        [](const code_choice& code) { return make_fec_encoder(chosen_code(code)); },
        "code"_a,
        "In place of gr-fec's LDPC encoder. Takes a Code or a matrix file.");
    module.def(
        "fec_decoder",
        [](const code_choice& code,
           double sigma,
           int iterations,
           const std::string& rule) {
            return make_fec_decoder(
                chosen_code(code), sigma, iterations, rule_named(rule));
        },
        "code"_a,
        "sigma"_a = 0.5,
        "iterations"_a = 50,
        "rule"_a = "sum-product",
        "In place of gr-fec's LDPC decoder. A positive soft value means bit 1.");
}

} // namespace gr::multiuser::bindings
