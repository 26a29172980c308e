// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"

#include <gnuradio/multiuser/construction.h>
#include <gnuradio/multiuser/diversity.h>
#include <gnuradio/multiuser/matrix_file.h>

namespace gr::multiuser::bindings {
namespace {

using matrix = parity_check_matrix;

//! Fractions by degree, or any text that parse_distribution() takes.
using degrees = std::variant<degree_distribution, std::string>;

degree_distribution distribution_of(const degrees& given)
{
    const auto* text = std::get_if<std::string>(&given);
    return text ? parse_distribution(*text) : std::get<degree_distribution>(given);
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

py::tuple matrix_state(const matrix& self)
{
    std::vector<index_list> rows(self.rows());
    for (size_t r = 0; r < rows.size(); r++)
        rows[r] = self.row(r);
    return py::make_tuple(self.columns(), rows, self.punctured());
}

matrix restore_matrix(const py::tuple& state)
{
    matrix restored(state[0].cast<size_t>(), state[1].cast<std::vector<index_list>>());
    restored.set_punctured(state[2].cast<index_list>());
    return restored;
}

} // namespace

void bind_matrix(py::module& module)
{
    module.attr("TABLE_LAYOUTS") = py::tuple(py::cast(table_layout_names()));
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

    module.def("parse_degrees",
               &parse_distribution,
               "text"_a,
               "node_fractions"_a = false,
               "Edge fractions by degree, from pairs, a polynomial or a vector.");

    py::class_<matrix> matrices(
        module, "Matrix", "A sparse parity-check matrix and its puncturing.");
    bind_load(matrices, &read_matrix);
    matrices
        .def(py::init<size_t, std::vector<index_list>>(),
             "columns"_a,
             "rows"_a,
             "From the columns that hold a one in each row.")
        .def_static("from_dense", &from_dense, "array"_a)
        .def_static(
            "from_sparse", &from_sparse, "matrix"_a, "From any sparse matrix of SciPy.")
        .def_static(
            "from_degrees",
            [](size_t length,
               const degrees& lambda,
               std::optional<double> rate,
               const std::optional<degrees>& rho,
               uint64_t seed,
               const std::string& method,
               std::optional<size_t> lifting) {
                return construct_matrix(
                    { distribution_of(lambda),
                      rho ? distribution_of(*rho) : degree_distribution(),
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
        .def(py::pickle(&matrix_state, &restore_matrix))
        .def("__eq__", &matrix::operator==, py::is_operator())
        .def("__repr__", [](const matrix& self) {
            return py::str("<Matrix {} x {}>").format(self.rows(), self.columns());
        });
}

} // namespace gr::multiuser::bindings
