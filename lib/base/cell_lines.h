// SPDX-License-Identifier: GPL-3.0-or-later

// A reader for tables of numbers in text form, such as CSV and TSV files.

#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

/*!
 * \brief Hands over each row of a table of numbers, as spreadsheets and scripts save it.
 *
 * Cells are parted by semicolons, commas or white space, and may stand in quotes. TRUE
 * and FALSE are 1 and 0. Comments, titles and a header are passed over, and so is the
 * first column if the header's first cell is empty. Any error names the file and line.
 */
void read_rows(const std::string& file,
               std::string_view text,
               size_t most_cells,
               const std::function<void(std::vector<double>&)>& take);

} // namespace gr::multiuser
