// SPDX-License-Identifier: GPL-3.0-or-later

// The text that GNU Octave's `save` writes by default. Each variable has a header of
// comments, such as "# name: H" and "# rows: 3", and then its numbers: row by row; or one
// to a line, column by column, after "# ndims"; or as "row column value" if it is sparse.

#include "base/text.h"
#include "code/formats/arrays/matlab_variables.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

constexpr std::string_view name_mark = "# name:";

//! The numbers after a variable's header, one at a time.
class saved_numbers
{
public:
    explicit saved_numbers(std::string_view text) : d_table(text, max_code_length) {}

    double next()
    {
        if (d_taken == d_cells.size()) {
            if (d_table.at_end())
                refuse("a matrix ends before its last entry, so the file was cut short");
            d_cells = d_table.take().cells;
            d_taken = 0;
        }
        return number_in(d_cells[d_taken++]);
    }

    int64_t next_index()
    {
        next();
        return integer_in(d_cells[d_taken - 1]);
    }

    void expect_end(int64_t largest) const
    {
        if (d_taken < d_cells.size() || !d_table.at_end())
            refuse("more numbers follow the end of the matrix");
        d_table.check_last_cell(largest);
    }

private:
    text_table d_table;
    cell_list d_cells;
    size_t d_taken = 0;
};

//! The value of a line such as "# rows: 3" among a variable's first lines.
std::string_view field(std::string_view text, std::string_view key)
{
    constexpr size_t header_bytes = 1024;
    text.remove_prefix(std::min(
        text.substr(0, header_bytes).find(fmt::format("# {}:", key)), text.size()));
    take_until(text, ':');
    return trimmed(take_until(text, '\n'), " \t");
}

bool has_word(std::string_view text, std::string_view word)
{
    return text.find(word) != text.npos;
}

//! \param text from the variable's "# name:" up to the next one
matlab_variable variable_in(std::string_view text, const matrix_request& asked)
{
    const std::string_view type = field(text, "type");
    const std::string_view axes = field(text, "ndims");
    matlab_variable variable{ std::string(field(text, "name")) };
    if (!has_word(type, "matrix") || has_word(type, "complex") ||
        has_word(type, "diagonal") || has_word(type, "permutation") ||
        (!axes.empty() && axes != "2"))
        return variable;
    const bool by_column = !axes.empty();
    saved_numbers numbers(text);
    variable.rows = by_column ? numbers.next_index() : integer_in(field(text, "rows"));
    variable.columns =
        by_column ? numbers.next_index() : integer_in(field(text, "columns"));
    variable.is_sparse = has_word(type, "sparse");
    variable.read = [=, is_sparse = variable.is_sparse](matrix_entries& entries) mutable {
        const int64_t rows = entries.rows();
        const int64_t columns = entries.columns();
        const int64_t count = is_sparse ? integer_in(field(text, "nnz")) : rows * columns;
        check_entry_count(is_sparse ? count : 0);
        for (int64_t i = 0; i < count; i++) {
            const int64_t row = is_sparse   ? numbers.next_index() - 1
                                : by_column ? i % rows
                                            : i / columns;
            const int64_t column = is_sparse   ? numbers.next_index() - 1
                                   : by_column ? i / rows
                                               : i % columns;
            entries.set(row, column, numbers.next());
        }
        numbers.expect_end(static_cast<int64_t>(asked.lifting.value_or(1)) - 1);
    };
    return variable;
}

} // namespace

void check_octave_size(std::string_view head)
{
    const auto declared = [head](std::string_view key) {
        return parse_integer(field(head, key)).value_or(0);
    };
    check_entry_count(std::max<int64_t>(declared("nnz"), 0));
    if (const int64_t rows = declared("rows"), columns = declared("columns");
        rows > 0 && columns > 0)
        matrix_entries(rows, columns, !has_word(head, "sparse"), {});
}

bool is_octave_text(std::string_view text)
{
    const size_t name = text.find(name_mark);
    const size_t type = text.find("# type:");
    if (name == text.npos)
        return false;
    // A lone variable that states no size is dense text with comments.
    return text.find(name_mark, name + 1) != text.npos ||
           (name < type && type != text.npos &&
            (has_word(text, "# rows:") || has_word(text, "# ndims:")));
}

parity_check_matrix parse_octave(std::string_view text, const matrix_request& asked)
{
    std::vector<matlab_variable> variables;
    for (size_t start = text.find(name_mark), count = 0; start != text.npos; count++) {
        if (count == max_matlab_variables)
            refuse("it holds more than {} variables", max_matlab_variables);
        const size_t end = text.find(name_mark, start + 1);
        const std::string_view own = text.substr(start, end - start);
        // Only these types can be, or hold, a matrix.
        if (const std::string_view type = field(own, "type");
            has_word(type, "matrix") || has_word(type, "struct") || type == "cell" ||
            type.empty())
            variables.push_back(variable_in(own, asked));
        start = end;
    }
    const std::string wanted = asked.variable.empty() ? "H" : asked.variable;
    if (std::count_if(variables.begin(), variables.end(), [&](const auto& one) {
            return one.name == wanted;
        }) > 1)
        refuse("it holds several matrices named {}; save one by itself",
               in_quotes(wanted));
    return read_chosen(variables, asked);
}

} // namespace gr::multiuser
