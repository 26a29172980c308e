// SPDX-License-Identifier: GPL-3.0-or-later

// The text that GNU Octave's `save` writes by default. Each variable has a header of
// comments, such as "# name: H" and "# rows: 3", and then its numbers: row by row; or one
// to a line, column by column, after "# ndims"; or as "row column value" if it is sparse.

#include "base/text.h"
#include "code/formats/arrays/matlab_variables.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>
#include <map>

namespace gr::multiuser {
namespace {

constexpr std::string_view name_mark = "# name:";

//! One variable's header, and the numbers after it.
class saved_variable
{
public:
    //! \param text from its "# name:" up to the next one
    explicit saved_variable(std::string_view text) : d_body(text)
    {
        constexpr size_t most_fields = 16;
        while (d_fields.size() < most_fields && d_body.substr(0, 1) == "#") {
            std::string_view line = take_until(d_body, '\n');
            const std::string_view key = trimmed(take_until(line, ':'), "# \t");
            d_fields[key] = trimmed(line, " \t");
            skip_blanks();
        }
    }

    matlab_variable described()
    {
        const std::string_view type = d_fields["type"];
        matlab_variable variable{ std::string(d_fields["name"]) };
        variable.is_sparse = type.find("sparse") != type.npos;
        const bool is_array = d_fields["ndims"] == "2";
        if (type.find("matrix") == type.npos || type.find("complex") != type.npos ||
            type.find("diagonal") != type.npos || type.find("permutation") != type.npos ||
            (!is_array && !d_fields["ndims"].empty()))
            return variable;
        variable.rows = is_array ? next_index() : field("rows");
        variable.columns = is_array ? next_index() : field("columns");
        variable.read = [rest = *this, is_sparse = variable.is_sparse, is_array](
                            matrix_entries& entries) mutable {
            is_sparse ? rest.read_sparse(entries) : rest.read_dense(entries, is_array);
            rest.skip_blanks();
            if (!rest.d_body.empty() && rest.d_body.front() != '#')
                refuse("{} follows the end of the matrix", in_quotes(rest.d_body));
        };
        return variable;
    }

    //! Whether it could be, or hold, a matrix.
    bool is_candidate()
    {
        const std::string_view type = d_fields["type"];
        return type.find("matrix") != type.npos || type.find("struct") != type.npos ||
               type == "cell" || type.empty();
    }

private:
    void skip_blanks()
    {
        d_body.remove_prefix(std::min(d_body.find_first_not_of(" \t\n"), d_body.size()));
    }

    int64_t field(std::string_view key)
    {
        const auto value = parse_integer(d_fields[key]);
        if (!value)
            refuse("{} has no number of {}", in_quotes(d_fields["name"]), key);
        return *value;
    }

    double next_value()
    {
        skip_blanks();
        const std::string_view word = d_body.substr(0, d_body.find_first_of(" \t\n"));
        d_body.remove_prefix(word.size());
        if (word.empty())
            refuse("{} ends before its last entry, so the file was cut short",
                   in_quotes(d_fields["name"]));
        const auto value = parse_number(word);
        if (!value)
            refuse("{} is not a number", in_quotes(word));
        return *value;
    }

    int64_t next_index()
    {
        const double value = next_value();
        if (value < 0 || value > UINT32_MAX || value != static_cast<uint32_t>(value))
            refuse("{} is no number of a row or a column", value);
        return static_cast<int64_t>(value);
    }

    void read_sparse(matrix_entries& entries)
    {
        const int64_t count = field("nnz");
        check_entry_count(count);
        for (int64_t e = 0; e < count; e++) {
            const int64_t row = next_index();
            const int64_t column = next_index();
            entries.set(row - 1, column - 1, next_value());
        }
    }

    void read_dense(matrix_entries& entries, bool by_column)
    {
        const int64_t rows = entries.rows();
        const int64_t columns = entries.columns();
        for (int64_t i = 0; i < rows * columns; i++)
            entries.set(by_column ? i % rows : i / columns,
                        by_column ? i / rows : i % columns,
                        next_value());
    }

    std::map<std::string_view, std::string_view> d_fields;
    std::string_view d_body;
};

} // namespace

void check_octave_size(std::string_view head)
{
    const auto declared = [head](std::string_view key) -> int64_t {
        std::string_view rest = head.substr(std::min(head.find(key), head.size()));
        take_until(rest, ':');
        return parse_integer(trimmed(take_until(rest, '\n'), " \t")).value_or(0);
    };
    check_entry_count(std::max<int64_t>(declared("# nnz:"), 0));
    if (const int64_t rows = declared("# rows:"), columns = declared("# columns:");
        rows > 0 && columns > 0)
        matrix_entries(rows, columns, head.find("sparse") == head.npos);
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
            (text.find("# rows:") != text.npos || text.find("# ndims:") != text.npos));
}

parity_check_matrix
parse_octave(std::string_view text, const std::string& variable, size_t lifting)
{
    std::vector<matlab_variable> variables;
    for (size_t start = text.find(name_mark), count = 0; start != text.npos; count++) {
        if (count == max_matlab_variables)
            refuse("it holds more than {} variables", max_matlab_variables);
        const size_t end = text.find(name_mark, start + 1);
        saved_variable saved(text.substr(start, end - start));
        if (saved.is_candidate())
            variables.push_back(saved.described());
        start = end;
    }
    const std::string wanted = variable.empty() ? "H" : variable;
    if (std::count_if(variables.begin(), variables.end(), [&](const auto& one) {
            return one.name == wanted;
        }) > 1)
        refuse("it holds several matrices named {}; save one by itself",
               in_quotes(wanted));
    return read_chosen(variables, variable, lifting);
}

} // namespace gr::multiuser
