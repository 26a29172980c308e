// SPDX-License-Identifier: GPL-3.0-or-later

// A line-by-line reader of integers, for the alist, .qc and Matrix Market formats.

#pragma once

#include "base/errors.h"

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

/*!
 * \brief Reads the lines of integers in a text, and keeps the line number for errors.
 *
 * Blank lines, comments (from # or %) and a title above the numbers are skipped.
 */
class number_lines
{
public:
    //! `text` must outlive this object.
    number_lines(std::string file, std::string_view text);

    const std::string& file() const { return d_file; }
    bool at_end() const { return d_next_line.empty(); }
    std::string_view next_line() const { return d_next_line; }

    //! Takes the next line's numbers. `what` describes them, for the error if the line is
    //! missing or invalid.
    std::vector<int64_t> take(std::string_view what);

    //! Takes the next line, which must hold exactly `count` numbers.
    std::vector<int64_t> take(size_t count, std::string_view what);

    void read_dashes_as(int64_t value) { d_dash = value; }

    //! See table_rows::may_end_early().
    bool may_end_early(int64_t largest) const;
    void warn_of_open_end(int64_t largest) const;

    //! Whether the next line holds nothing but zeros.
    bool next_is_zeros() const;

    //! Throws input_error if any line is left.
    void expect_end();

    //! Runs `action`, and attributes any input_error to the line that was taken last.
    template <typename Action>
    auto here(const Action& action) const
    {
        try {
            return action();
        } catch (const input_error& error) {
            fail("{}", error.what());
        }
    }

    //! Throws an input_error about the line that was taken last.
    template <typename... Args>
    [[noreturn]] void fail(fmt::format_string<Args...> cause, Args&&... args) const
    {
        refuse("{}:{}: {}",
               d_file,
               d_taken_number,
               fmt::format(cause, std::forward<Args>(args)...));
    }

private:
    void find_next_line();

    std::string d_file;
    std::string_view d_text;
    std::optional<int64_t> d_dash;
    std::string_view d_rest;
    std::string_view d_next_line;
    size_t d_next_number = 0;
    size_t d_taken_number = 1;
};

} // namespace gr::multiuser
