// SPDX-License-Identifier: GPL-3.0-or-later

// A line-by-line reader of integers, for the alist, .qc and Matrix Market formats.

#pragma once

#include "base/errors.h"

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

/*!
 * \brief Walks through the lines of whole numbers in a text, and knows where it is.
 *
 * Blank lines, comments (from # or %) and a title above the numbers are passed over.
 */
class number_lines
{
public:
    //! `text` must outlive this object.
    number_lines(std::string file, std::string_view text);

    const std::string& file() const { return d_file; }
    bool at_end() const { return d_next_line.empty(); }
    std::string_view next_line() const { return d_next_line; }

    //! The next line. `what` it should hold goes into the error if there is none.
    std::vector<int64_t> take(std::string_view what);

    //! The next line, which must hold `count` numbers.
    std::vector<int64_t> take(size_t count, std::string_view what);

    //! Whether the next line holds nothing but zeros.
    bool next_is_zeros() const;

    //! Refuses any further line.
    void expect_end();

    //! Runs `action`, and blames any complaint on the line that was taken last.
    template <typename Action>
    auto here(const Action& action) const
    {
        try {
            return action();
        } catch (const input_error& error) {
            fail("{}", error.what());
        }
    }

    //! Refuses the line that was taken last.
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
    std::string_view d_rest;
    std::string_view d_next_line;
    size_t d_next_number = 0;
    size_t d_taken_number = 1;
};

} // namespace gr::multiuser
