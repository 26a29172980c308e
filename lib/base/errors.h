// SPDX-License-Identifier: GPL-3.0-or-later

// Reporting invalid input: formatted exceptions, warnings, and the place of an error.

#pragma once

#include <gnuradio/multiuser/input_error.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string>
#include <utility>

namespace gr::multiuser {

//! Throws an input_error with a formatted message.
template <typename... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> cause, Args&&... args)
{
    throw input_error(fmt::format(cause, std::forward<Args>(args)...));
}

//! Prints a line on standard error, unless the same one was printed just before.
void print_warning(const std::string& text);

//! Warns about input that is accepted as it is, but is probably a mistake.
template <typename... Args>
void warn(fmt::format_string<Args...> cause, Args&&... args)
{
    print_warning(fmt::format(cause, std::forward<Args>(args)...));
}

//! An error in a line of a text, whose name at_place() adds.
struct line_error : input_error {
    line_error(size_t number, const std::string& cause) : input_error(cause), line(number)
    {
    }
    size_t line;
};

//! Runs `action`, and attributes any input_error to a line, unless that is 0.
template <typename Action>
auto at_line(size_t line, const Action& action)
{
    try {
        return action();
    } catch (const input_error& error) {
        if (line == 0 || dynamic_cast<const line_error*>(&error))
            throw;
        throw line_error(line, error.what());
    }
}

//! Runs `action`. If that throws an input_error, `place` (such as "link.yml:14") is put
//! in front of its message.
template <typename Action>
auto at_place(const std::string& place, const Action& action)
{
    try {
        return action();
    } catch (const line_error& error) {
        refuse("{}:{}: {}", place, error.line, error.what());
    } catch (const input_error& error) {
        refuse("{}: {}", place, error.what());
    }
}

} // namespace gr::multiuser
