// SPDX-License-Identifier: GPL-3.0-or-later

// A reader of rows of integers as people print and type them: with any usual separator,
// dashes for -1, and the brackets of MATLAB, Python or C.

#pragma once

#include "base/errors.h"

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

inline bool is_dash(std::string_view word)
{
    return word == "-" || word == "--" || word == "\u2014";
}

struct table_row {
    std::vector<int64_t> cells;
    size_t line = 0;
    bool starts_blank = false; //!< whether its first cell is empty
    bool has_gap = false;      //!< whether a later cell is empty
    bool has_dash = false;
};

/*!
 * \brief Reads the rows of a table one at a time.
 *
 * Comments, blank lines, and lines of words above the numbers are skipped. Within
 * brackets, a semicolon ends a row, and so does the end of a line without "...".
 */
class table_rows
{
public:
    //! `text` must outlive this object.
    table_rows(std::string file, std::string_view text);

    //! The first rows of a text, up to `most` or to the first error.
    static std::vector<table_row> sample(std::string_view text, size_t most);

    static bool opens_with_bracket(std::string_view text);

    //! Reads the next row into `row`. Returns false at the end of the table.
    bool next(table_row& row);

    const std::string& file() const { return d_file; }

    //! Whether the text may have been cut within its last number: no line end follows it,
    //! and it has fewer digits than `largest`.
    static bool may_end_early(std::string_view text, int64_t largest);
    //! Throws input_error if may_end_early().
    void check_end(int64_t largest) const;
    //! Refuses a text whose last line has no end.
    void check_line_end() const;

    //! Runs `action`, and attributes any input_error to that row.
    template <typename Action>
    auto at(const table_row& row, const Action& action) const
    {
        try {
            return action();
        } catch (const input_error& error) {
            refuse("{}:{}: {}", d_file, row.line, error.what());
        }
    }

private:
    //! The last line of words above the table.
    struct title {
        size_t line = 0;
        size_t words = 0;
        bool has_blank_corner = false; //!< as a header has if the rows have labels
        bool resembles_row = false;
    };

    bool skips_title(std::string_view content);
    void heed_title(const table_row& first);
    bool read_row(table_row& row);
    bool start_line();
    bool scan(table_row& row);
    void take_word(table_row& row);
    void close_bracket();

    std::string d_file;
    std::string_view d_text;
    std::string_view d_rest; //!< the lines to come
    std::string_view d_line; //!< what is left of the present one
    size_t d_number = 0;
    size_t d_depth = 0; //!< open brackets
    title d_title;
    bool d_has_labels = false;
    bool d_has_brackets = false;
    bool d_has_begun = false;
};

} // namespace gr::multiuser
