// SPDX-License-Identifier: GPL-3.0-or-later

// What a block does with an error before it ends. Left to the scheduler, the error would
// end that block's thread alone, and the others would wait for ever.

#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/multiuser/error_watch.h>

namespace gr::multiuser {

inline void
report_failure(const std::string& block, gr::logger& log, const std::exception& error)
{
    const bool lacks_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    const char* const cause = lacks_memory ? "there is not enough memory" : error.what();
    error_watch::report(block, cause);
    log.error("stopping: {}", cause);
}

} // namespace gr::multiuser
