// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"

#include <gnuradio/multiuser/construction.h>
#include <gnuradio/multiuser/diversity.h>
#include <gnuradio/multiuser/matrix_file.h>

namespace gr::multiuser::bindings {
namespace {

using matrix = parity_check_matrix;

//! Columns as text such as "0-99, 150", as numbers, or as a mask of booleans.
index_list columns_of(const py::object& choice)
{
    if (py::isinstance<py::str>(choice))
        return parse_columns(choice.cast<std::string>());
    const py::array array = choice;
    const dense<int64_t> columns =
        has_kind(array, "b") ? py::module::import("numpy").attr("flatnonzero")(array)
                             : choice;
    const int64_t* first = columns.data();
    const auto is_column = [](int64_t c) { return c >= 0 && c <= UINT32_MAX; };
    if ((array.size() > 0 && !has_kind(array, "biu")) ||
        !std::all_of(first, first + columns.size(), is_column))
        throw input_error("columns are whole numbers from 0");
    return { first, first + columns.size() };
}

matrix from_dense(const py::object& values)
{
    if (py::hasattr(values, "tocoo"))
        throw input_error("this matrix is sparse; from_sparse takes it");
    const dense<uint8_t> bits = as_bits(values, "a matrix's entries");
    if (bits.ndim() != 2)
        throw input_error("a matrix has two axes, not " + std::to_string(bits.ndim()));
    const auto entry = bits.unchecked<2>();
    std::vector<index_list> rows(bits.shape(0));
    for (py::ssize_t r = 0; r < bits.shape(0); r++)
        for (py::ssize_t c = 0; c < bits.shape(1); c++)
            if (entry(r, c) != 0)
                rows[r].push_back(c);
    return { static_cast<size_t>(bits.shape(1)), std::move(rows) };
}

matrix from_sparse(const py::object& values)
{
    if (!py::hasattr(values, "tocoo"))
        throw input_error("this is no sparse matrix of SciPy; from_dense takes arrays");
    const py::object entries = values.attr("tocoo")("copy"_a = true);
    entries.attr("sum_duplicates")();
    const auto [height, width] = entries.attr("shape").cast<std::pair<size_t, size_t>>();
    if (height > max_code_length)
        throw input_error("a matrix has " + std::to_string(max_code_length) +
                          " rows at most");
    const dense<uint8_t> bits = as_bits(entries.attr("data"), "a matrix's entries");
    const dense<int64_t> row = py::object(entries.attr("row"));
    const dense<int64_t> column = py::object(entries.attr("col"));
    std::vector<index_list> rows(height);
    for (py::ssize_t e = 0; e < bits.size(); e++)
        if (bits.at(e) != 0)
            rows.at(row.at(e)).push_back(column.at(e));
    return { width, std::move(rows) };
}

matrix from_protograph(const protograph& base,
                       std::optional<size_t> length,
                       const group_numbers& group,
                       std::optional<size_t> lifting,
                       uint64_t seed)
{
    if (base.empty())
        throw input_error("the protograph has no rows");
    if (!length && !group)
        throw input_error("a protograph needs a length or a group");
    const code_recipe recipe{ {}, {}, {}, seed, {}, lifting, base, group_of(group) };
    return construct_matrix(
        recipe, length ? *length : recipe.group->order() * base.front().size());
}

dense<uint8_t> to_dense(const matrix& self)
{
    dense<uint8_t> bits({ self.rows(), self.columns() });
    std::fill_n(bits.mutable_data(), bits.size(), 0);
    for (size_t r = 0; r < self.rows(); r++)
        for (const uint32_t c : self.row(r))
            bits.mutable_at(r, c) = 1;
    return bits;
}

template <const index_list& (matrix::*Ones)(size_t) const,
          size_t (matrix::*Count)() const>
index_list ones_at(const matrix& self, size_t index)
{
    if (index >= (self.*Count)())
        throw py::index_error("the matrix has no such row or column");
    return (self.*Ones)(index);
}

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

void bind_matrix(py::module& module)
{
    py::class_<block_diversity>(module, "Diversity")
        .def_readonly("maximum_likelihood", &block_diversity::maximum_likelihood)
        .def_readonly("iterative", &block_diversity::iterative)
        .def_readonly("protected_columns",
                      &block_diversity::protected_columns,
                      "Where the information must be for the iterative diversity.");
    module.def("singleton_bound",
               &singleton_bound,
               "rate"_a,
               "blocks"_a,
               "The highest diversity at a rate.");

    py::class_<matrix>(
        module, "Matrix", "A sparse parity-check matrix and its puncturing.")
        .def(py::init<size_t, std::vector<index_list>>(),
             "columns"_a,
             "rows"_a,
             "From the columns that hold a one in each row.")
        .def_static("from_dense", &from_dense, "array"_a)
        .def_static(
            "from_sparse", &from_sparse, "matrix"_a, "From any sparse matrix of SciPy.")
        .def_static("load",
                    &read_matrix,
                    "path"_a,
                    "transposed"_a = py::none(),
                    "variable"_a = "",
                    without_gil(),
                    "Reads an .alist, .qc, .mtx, .csv, .mat, .npy or .npz file.")
        .def_static(
            "from_degrees",
            [](size_t length,
               const degree_distribution& lambda,
               std::optional<double> rate,
               const std::optional<degree_distribution>& rho,
               uint64_t seed,
               const std::string& method,
               std::optional<size_t> lifting) {
                return construct_matrix(
                    { lambda,
                      rho.value_or(degree_distribution()),
                      rate,
                      seed,
                      named<construction>("construction", construction_names(), method),
                      lifting },
                    length);
            },
            "length"_a,
            "lambda_"_a,
            py::kw_only(),
            "rate"_a = py::none(),
            "rho"_a = py::none(),
            "seed"_a = 1,
            "construction"_a = "quasi-cyclic",
            "lifting"_a = py::none(),
            without_gil(),
            "Builds a matrix from edge fractions keyed by node degree, with `rho` or "
            "`rate`.")
        .def_static("from_protograph",
                    &from_protograph,
                    "base"_a,
                    "length"_a = py::none(),
                    py::kw_only(),
                    "group"_a = py::none(),
                    "lifting"_a = py::none(),
                    "seed"_a = 1,
                    without_gil(),
                    "Lifts a base matrix by circulants to `length` columns, or by the "
                    "group (p, q, s).")
        .def_static(
            "full_diversity",
            &full_diversity_matrix,
            "length"_a,
            "block_weight"_a,
            "seed"_a = 1,
            without_gil(),
            "Rate near 1/2; each half of a codeword has `block_weight` ones or more.")
        .def("diversity",
             &diversity_of,
             "blocks"_a,
             without_gil(),
             "The fewest erased blocks that can cost information.")
        .def("save",
             &write_matrix,
             "path"_a,
             without_gil(),
             "Writes an .alist, a .qc or an .mtx file.")
        .def("to_dense", &to_dense)
        .def("row",
             &ones_at<&matrix::row, &matrix::rows>,
             "index"_a,
             "The columns of a row's ones.")
        .def("column",
             &ones_at<&matrix::column, &matrix::columns>,
             "index"_a,
             "The rows of a column's ones.")
        .def("girth", &matrix::girth, without_gil(), "The shortest cycle's length, or 0.")
        .def(
            "with_punctured",
            [](matrix copy, const py::object& columns) {
                copy.set_punctured(columns_of(columns));
                return copy;
            },
            "columns"_a,
            "A copy in which just these columns, such as \"0-99\", are not sent.")
        .def_property_readonly("columns", &matrix::columns)
        .def_property_readonly("rows", &matrix::rows)
        .def_property_readonly("edges", &matrix::edges)
        .def_property_readonly(
            "lifting", &matrix::lifting, "The size Z of its circulants.")
        .def_property_readonly("punctured", &matrix::punctured)
        .def("__eq__", &matrix::operator==, py::is_operator())
        .def("__repr__", [](const matrix& self) {
            return py::str("<Matrix {} x {}>").format(self.rows(), self.columns());
        });
}

dense<uint8_t>
encode(const ldpc_code& code, const py::object& information, bool punctured)
{
    const dense<uint8_t> bits = as_bits(information, "the information bits");
    const frame_axes frames(bits, code.k(), "the information bits");
    const size_t length = punctured ? code.length() : code.n();
    auto words = frames.allocate<uint8_t>(length);
    for_each_frame(
        frames.count(), [&, in = bits.data(), out = words.mutable_data()](size_t f) {
            if (punctured)
                code.encode(in + f * code.k(), out + f * length);
            else
                std::copy_n(
                    code.codeword(in + f * code.k()).begin(), length, out + f * length);
        });
    return words;
}

decoded_arrays decode(const std::shared_ptr<ldpc_code>& code,
                      const py::object& values,
                      int iterations,
                      const std::string& rule)
{
    if (!has_kind(values, "if"))
        throw input_error("LLRs are real and signed; note that 1 - 2 * bits wraps around "
                          "for unsigned bits, and 1.0 - 2 * bits does not");
    const dense<float> llrs = values;
    const size_t length = code->length();
    const frame_axes frames(llrs, length, "the LLRs");
    multiuser_decoder decoder({ 1,
                                { { 0, 1, code, true } },
                                iterations,
                                named<update_rule>("rule", update_rule_names(), rule) });

    // With gain 1 and noise variance 4, a sample is its own LLR.
    const std::vector<sample> gains(length, 1);
    std::vector<sample> samples(length);
    decoded_arrays result =
        decode_frames(decoder, { code->k() }, frames, [&, in = llrs.data()](size_t f) {
            auto* const parts = reinterpret_cast<float*>(samples.data());
            for (size_t i = 0, count = length; i < count; i++)
                parts[2 * i] = in[f * count + i];
            return observation{ samples.data(), { gains.data() }, 4 };
        });
    result.bits = py::list(result.bits)[0];
    return result;
}

void bind_code(py::module& module)
{
    py::class_<decoded_arrays>(module, "Decoded", "What a decoder made of some frames.")
        .def_readonly("bits",
                      &decoded_arrays::bits,
                      "The information bits; from a link, a dict by message.")
        .def_readonly("decoded",
                      &decoded_arrays::decoded,
                      "Whether each frame satisfies its parity checks.")
        .def_readonly("iterations", &decoded_arrays::iterations)
        .def_readonly(
            "decodes",
            &decoded_arrays::decodes,
            "For each message that some frame set out to decode, which frames did.");

    py::class_<ldpc_code, std::shared_ptr<ldpc_code>>(
        module,
        "Code",
        "A matrix with its systematic encoder. Arrays have frames in their last axis.")
        .def(py::init([](const matrix& checks, const py::object& information) {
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
            [](const std::vector<protograph>& components,
               size_t positions,
               size_t length,
               std::optional<size_t> lifting,
               uint64_t seed) {
                if (components.empty())
                    throw input_error("a coupled code needs components");
                code_recipe recipe;
                recipe.components = components;
                recipe.positions = positions;
                recipe.lifting = lifting;
                recipe.seed = seed;
                return std::make_shared<ldpc_code>(recipe, length);
            },
            "components"_a,
            "positions"_a,
            "length"_a,
            py::kw_only(),
            "lifting"_a = py::none(),
            "seed"_a = 1,
            without_gil(),
            "A terminated, spatially coupled code from the base matrices B0, B1, ...")
        .def_property_readonly("positions", &ldpc_code::positions, "1 for a block code.")
        .def_static("load",
                    &read_code,
                    "path"_a,
                    "transposed"_a = py::none(),
                    "variable"_a = "",
                    without_gil(),
                    "Reads an .alist, .qc, .mtx, .csv, .mat, .npy or .npz file.")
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
             "Decodes `length` LLRs, which are positive for bit 0.")
        .def_property_readonly("matrix", &ldpc_code::matrix)
        .def_property_readonly("n", &ldpc_code::n, "Columns, punctured ones included.")
        .def_property_readonly("k", &ldpc_code::k, "Information bits: n - rank.")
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
}

} // namespace gr::multiuser::bindings
