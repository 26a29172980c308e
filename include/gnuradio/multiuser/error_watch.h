// SPDX-License-Identifier: GPL-3.0-or-later

// How a program learns that a block has failed. GNU Radio only logs that, and the
// flowgraph then either ends as if all were well, or waits for ever.

#pragma once

#include <gnuradio/multiuser/api.h>

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace gr::multiuser {

/*!
 * \brief Keeps the first error that any block of the process meets while it exists.
 *
 * It hears of this module's blocks and gr-fec objects from themselves. Of any other block
 * that throws, it hears through GNU Radio's log, unless that is set to hide errors.
 */
class MULTIUSER_API error_watch
{
public:
    error_watch();
    ~error_watch();
    error_watch(const error_watch&) = delete;
    error_watch& operator=(const error_watch&) = delete;

    //! The block and the cause. It may be called while flowgraphs run.
    std::optional<std::string> error() const;

    //! Tells every watch of an error. It needs no memory, which may have run out.
    static void report(std::string_view block, std::string_view cause) noexcept;

private:
    std::array<char, 512> d_text{}; //!< empty until there is an error
};

} // namespace gr::multiuser
