// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"

#include <gnuradio/multiuser/code_decoder.h>
#include <gnuradio/multiuser/matrix_file.h>
#include <gnuradio/multiuser/standard_codes.h>

#include <mutex>

namespace gr::multiuser::bindings {
namespace {

std::shared_ptr<ldpc_code>
root_code(size_t length,
          size_t blocks,
          const std::optional<degree_distribution>& lambda,
          const std::optional<degree_distribution>& parity_lambda,
          std::optional<size_t> lifting,
          uint64_t seed)
{
    code_recipe recipe = regular_root_recipe(std::max<size_t>(blocks, 1));
    recipe.lambda = lambda.value_or(recipe.lambda);
    recipe.parity_lambda = parity_lambda.value_or(recipe.lambda);
    recipe.lifting = lifting;
    recipe.seed = seed;
    return std::make_shared<ldpc_code>(construct_matrix(recipe, length),
                                       information_columns_of(recipe, length));
}

dense<uint8_t>
encode(const ldpc_code& code, const py::object& information, bool punctured)
{
    const std::string what = "the information bits";
    const size_t length = punctured ? code.length() : code.n();
    return map_frames<uint8_t>(
        as_bits(information, what), code.k(), what, length, [&](auto in, auto out) {
            if (punctured)
                code.encode(in, out);
            else
                std::copy_n(code.codeword(in).begin(), length, out);
        });
}

decoded_arrays of_lone_code(decoded_arrays result)
{
    for (py::object* each : { &result.bits, &result.llrs, &result.unsatisfied })
        *each = py::list(*each)[0];
    return result;
}

decoded_arrays decode(const std::shared_ptr<ldpc_code>& code,
                      const py::object& values,
                      int iterations,
                      const std::string& rule,
                      bool is_soft)
{
    const dense<float> llrs = as_llrs(values);
    const frame_axes frames(llrs, code->length(), "the LLRs");
    code_decoder decoder(code, iterations, rule_named(rule), is_soft);
    return of_lone_code(frame_collector({ code }, frames, is_soft)
                            .run(decoder, [&, in = llrs.data()](size_t f) {
                                decoder.push(in + f * code->length());
                            }));
}

//! A resumable_decoder for each frame of a batch.
class resumable_batch
{
public:
    resumable_batch(const std::shared_ptr<ldpc_code>& code, const std::string& rule)
        : d_code(code),
          d_rule(rule_named(rule))
    {
        d_decoders.emplace_back(d_code, d_rule);
    }

    decoded_arrays decode(const py::object& values, int iterations, bool resumes)
    {
        const dense<float> llrs = as_llrs(values);
        const frame_axes frames(llrs, d_code->length(), "the LLRs");
        const std::unique_lock lock(d_mutex, std::try_to_lock);
        if (!lock)
            throw input_error("a Decoder serves one thread at a time");
        if (resumes && frames.shape != d_shape)
            throw input_error(
                "resume() needs LLRs of the shape that decode() had before");
        d_shape = frames.shape;
        frame_collector results({ d_code }, frames, true);
        for_each_frame(frames.count(), [&, in = llrs.data()](size_t f) {
            if (f == d_decoders.size())
                d_decoders.emplace_back(d_code, d_rule);
            if (!resumes)
                d_decoders[f].restart();
            results.add(d_decoders[f].decode(in + f * d_code->length(), iterations));
        });
        return of_lone_code(results.arrays());
    }

private:
    ldpc_code::sptr d_code;
    update_rule d_rule;
    std::mutex d_mutex;
    std::optional<std::vector<py::ssize_t>> d_shape;
    std::vector<resumable_decoder> d_decoders;
};

void bind_resumable(py::module& module)
{
    const auto run = [](bool resumes) {
        return [=](resumable_batch& self, const py::object& llrs, int iterations) {
            return self.decode(llrs, iterations, resumes);
        };
    };
    py::class_<resumable_batch>(
        module,
        "Decoder",
        "A code's soft-output decoder that can resume, for turbo loops.")
        .def(py::init<const std::shared_ptr<ldpc_code>&, const std::string&>(),
             py::arg("code").none(false),
             "rule"_a = "sum-product")
        .def("decode", run(false), "llrs"_a, "iterations"_a = 1, "Starts new frames.")
        .def("resume",
             run(true),
             "llrs"_a,
             "iterations"_a = 1,
             "Goes on with new LLRs of the same frames, and keeps the check messages.");
}

dense<float> dematch(const ldpc_code& code, const py::object& values)
{
    const size_t length = code.n() - code.shortened_columns().size();
    return map_frames<float>(
        as_llrs(values), code.length(), "the LLRs", length, [&](auto in, auto sums) {
            std::fill_n(sums, length, 0);
            code.add_llrs(in, sums);
        });
}

ldpc_code coupled(const std::vector<protograph>& components,
                  size_t positions,
                  size_t length,
                  std::optional<size_t> lifting,
                  uint64_t seed)
{
    if (components.empty())
        throw input_error("a coupled code needs components");
    code_recipe recipe;
    recipe.components = components;
    recipe.positions = positions;
    recipe.lifting = lifting;
    recipe.seed = seed;
    return { recipe, length };
}

//! A coupled code is pickled as its recipe, and any other as its matrix and its columns.
py::tuple code_state(const ldpc_code& code)
{
    if (const code_recipe* recipe = code.coupled_recipe())
        return py::make_tuple(recipe->components,
                              recipe->positions,
                              code.n(),
                              recipe->lifting,
                              recipe->seed);
    return py::make_tuple(code.matrix(),
                          code.information_columns(),
                          code.shortened_columns(),
                          code.transmitted_columns());
}

ldpc_code restore_code(const py::tuple& state)
{
    if (!py::isinstance<parity_check_matrix>(state[0]))
        return std::apply(coupled,
                          state.cast<std::tuple<std::vector<protograph>,
                                                size_t,
                                                size_t,
                                                std::optional<size_t>,
                                                uint64_t>>());
    auto [checks, information, shortened, sent] =
        state.cast<std::tuple<parity_check_matrix, index_list, index_list, index_list>>();
    information.insert(information.end(), shortened.begin(), shortened.end());
    return ldpc_code(std::move(checks), information).shortened(shortened).sending(sent);
}

using code_class = py::class_<ldpc_code, std::shared_ptr<ldpc_code>>;

void bind_rate_matching(code_class& codes)
{
    codes
        .def_static(
            "nr",
            [](const std::filesystem::path& table,
               size_t k,
               size_t length,
               size_t rv,
               size_t bits_per_symbol,
               std::optional<size_t> buffer,
               std::optional<size_t> lifting,
               std::optional<size_t> set) {
                return make_nr_code(
                    table, { k, length, rv, bits_per_symbol, buffer, lifting, set });
            },
            "table"_a,
            "k"_a,
            "length"_a,
            py::kw_only(),
            "rv"_a = 0,
            "bits_per_symbol"_a = 1,
            "buffer"_a = py::none(),
            "lifting"_a = py::none(),
            "shift_set"_a = py::none(),
            without_gil(),
            "A 5G code that sends k bits in `length`, from a file with its base graph.")
        .def_static(
            "dvb_s2",
            [](const std::variant<std::string, double>& rate, const std::string& frame) {
                const auto* name = std::get_if<std::string>(&rate);
                return make_dvb_s2_code(
                    name ? *name : std::to_string(std::get<double>(rate)),
                    named<dvb_frame>("frame", dvb_frame_names(), frame));
            },
            "rate"_a,
            "frame"_a = "normal",
            without_gil(),
            "The DVB-S2 code of a rate such as \"1/2\", in normal or short frames.")
        .def(
            "with_shortened",
            [](const ldpc_code& self, const py::object& columns) {
                return self.shortened(columns_of(columns));
            },
            "columns"_a,
            "A copy in which these columns are 0, and are not sent.")
        .def(
            "sending",
            [](const ldpc_code& self, const py::object& columns) {
                return self.sending(columns_of(columns));
            },
            "columns"_a,
            "A copy that sends these columns in this order, some perhaps twice.")
        .def("as_plain",
             &ldpc_code::as_plain,
             without_gil(),
             "A code that sends the same bits, with nothing but puncturing.")
        .def("mother",
             &ldpc_code::mother,
             without_gil(),
             "A copy that sends all columns but the shortened ones.")
        .def("dematch",
             &dematch,
             "llrs"_a,
             "From `length` LLRs to those of the mother code. For HARQ, add them up.")
        .def_property_readonly("shortened_columns", &ldpc_code::shortened_columns)
        .def_property_readonly("transmitted_columns", &ldpc_code::transmitted_columns);
}

void bind_code(py::module& module)
{
    py::class_<decoded_arrays>(module, "Decoded", "What a decoder made of some frames.")
        .def(py::pickle(
            [](const decoded_arrays& self) {
                return py::make_tuple(self.bits,
                                      self.decoded,
                                      self.iterations,
                                      self.decodes,
                                      self.llrs,
                                      self.unsatisfied);
            },
            [](const py::tuple& state) {
                return decoded_arrays{ state[0], state[1], state[2],
                                       state[3], state[4], state[5] };
            }))
        .def_readonly("bits",
                      &decoded_arrays::bits,
                      "The information bits; from a link, a dict by message.")
        .def_readonly("decoded",
                      &decoded_arrays::decoded,
                      "Whether each frame satisfies its parity checks.")
        .def_readonly("llrs",
                      &decoded_arrays::llrs,
                      "With soft=True, the posterior LLRs of the sent bits; by message "
                      "like `bits`.")
        .def_readonly(
            "unsatisfied",
            &decoded_arrays::unsatisfied,
            "The number of checks that fail in each frame; by message like `bits`.")
        .def_readonly("iterations", &decoded_arrays::iterations)
        .def_readonly(
            "decodes",
            &decoded_arrays::decodes,
            "For each message that some frame set out to decode, which frames did.");

    code_class codes(
        module,
        "Code",
        "A matrix with its systematic encoder. Arrays have frames in their last axis.");
    bind_rate_matching(codes);
    bind_load(codes, &read_code);
    codes
        .def(py::init(
                 [](const parity_check_matrix& checks, const py::object& information) {
                     const auto columns = information.is_none()
                                              ? std::nullopt
                                              : std::optional(columns_of(information));
                     const py::gil_scoped_release unlocked;
                     return std::make_shared<ldpc_code>(checks, columns);
                 }),
             "matrix"_a,
             "information_columns"_a = py::none())
        .def_static(
            "root",
            &root_code,
            "length"_a,
            "blocks"_a = 2,
            py::kw_only(),
            "lambda_"_a = py::none(),
            "parity_lambda"_a = py::none(),
            "lifting"_a = py::none(),
            "seed"_a = 1,
            without_gil(),
            "A root-LDPC code of rate 1 / blocks, with the information on the root bits.")
        .def_static(
            "coupled",
            &coupled,
            "components"_a,
            "positions"_a,
            "length"_a,
            py::kw_only(),
            "lifting"_a = py::none(),
            "seed"_a = 1,
            without_gil(),
            "A terminated, spatially coupled code from the base matrices B0, B1, ...")
        .def_property_readonly("positions", &ldpc_code::positions, "1 for a block code.")
        .def(py::pickle(&code_state, &restore_code))
        .def("encode",
             &encode,
             "bits"_a,
             "punctured"_a = true,
             "Encodes k bits into `length` bits, or into all n if not `punctured`.")
        .def("decode",
             &decode,
             "llrs"_a,
             "iterations"_a = default_iterations,
             "rule"_a = "sum-product",
             "soft"_a = false,
             "Decodes `length` LLRs, which are positive for bit 0.")
        .def_property_readonly("matrix", &ldpc_code::matrix)
        .def_property_readonly("n", &ldpc_code::n, "Columns, punctured ones included.")
        .def_property_readonly(
            "k", &ldpc_code::k, "Information bits: n - rank, less the shortened.")
        .def_property_readonly("length", &ldpc_code::length, "Bits that are sent.")
        .def_property_readonly("rate", &ldpc_code::rate)
        .def_property_readonly("information_columns", &ldpc_code::information_columns)
        .def("__repr__", [](const ldpc_code& self) {
            return py::str("<Code {} to {} bits>").format(self.k(), self.length());
        });
}

} // namespace

void bind_codes(py::module& module)
{
    bind_matrix(module);
    bind_code(module);
    module.def("format_columns",
               &format_columns,
               "columns"_a,
               "Columns as ranges: \"0-99, 150\".");
    bind_resumable(module);
}

} // namespace gr::multiuser::bindings
