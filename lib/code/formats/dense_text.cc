// SPDX-License-Identifier: GPL-3.0-or-later

// A matrix written out in full, a row to a line: CSV, or with spaces or tabs.

#include "base/cell_lines.h"
#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"

namespace gr::multiuser {

parity_check_matrix parse_dense(const std::string& file, std::string_view text)
{
    std::optional<matrix_entries> entries;
    read_rows(file, text, max_code_length, [&](const std::vector<double>& row) {
        const auto columns = static_cast<int64_t>(row.size());
        if (entries)
            entries->add_row();
        else
            entries.emplace(1, columns, true);
        if (columns != entries->columns())
            refuse("the row has {} entries, but the first has {}",
                   columns,
                   entries->columns());
        if (columns == 1 && row[0] > 1)
            refuse("put spaces or commas between a row's entries");
        for (int64_t c = 0; c < columns; c++)
            entries->set(entries->rows() - 1, c, row[c]);
    });
    if (!entries)
        refuse("{}: holds no row of numbers", file);
    if (entries->rows() == 1 && text.back() != '\n')
        warn("{}: its only row has no line end, so it may have been cut short", file);
    return at_place(file, [&] { return entries->matrix(); });
}

} // namespace gr::multiuser
