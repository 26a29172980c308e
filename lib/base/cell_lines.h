// SPDX-License-Identifier: GPL-3.0-or-later

// A reader for tables of numbers in text form, such as CSV and TSV files.

#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

/*!
 * \brief Calls `take` for each row of a table of numbers, as spreadsheets and scripts
 * save it.
 *
 * Cells are separated by semicolons, commas or white space, and may be quoted. TRUE and
 * FALSE are 1 and 0. Comments, titles and a header row are skipped, and so is the first
 * column if the header's first cell is empty. Any error names the file and line.
 *
 * \param file the file's name, for error messages
 * \param text the file's content
 * \param most_cells the limit on the width of a row
 * \param take is given each row's values
 */
void read_rows(const std::string& file,
               std::string_view text,
               size_t most_cells,
               const std::function<void(std::vector<double>&)>& take);

} // namespace gr::multiuser
