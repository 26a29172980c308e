// SPDX-License-Identifier: GPL-3.0-or-later

// Prints warnings, and suppresses one that repeats within two seconds.

#include "base/errors.h"

#include <chrono>
#include <mutex>

namespace gr::multiuser {

void print_warning(const std::string& text)
{
    // One command may load a link or build a code several times.
    constexpr std::chrono::seconds quiet_time(2);
    static std::mutex mutex;
    static std::string last_text;
    static std::chrono::steady_clock::time_point last_time;

    const std::lock_guard lock(mutex);
    const auto now = std::chrono::steady_clock::now();
    if (text != last_text || now > last_time + quiet_time)
        std::fprintf(stderr, "gr_multiuser: %s\n", text.c_str());
    last_text = text;
    last_time = now;
}

} // namespace gr::multiuser
