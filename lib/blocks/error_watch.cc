// SPDX-License-Identifier: GPL-3.0-or-later

// Implements error_watch. GNU Radio's scheduler catches what a block throws, and logs it
// under the name of its thread wrapper; a sink of the log picks that up.

#include <gnuradio/multiuser/error_watch.h>

#include <gnuradio/logger.h>
#include <spdlog/sinks/base_sink.h>

#include <cstdio>
#include <mutex>
#include <set>

namespace gr::multiuser {
namespace {

std::mutex watches_mutex;
std::set<error_watch*> watches;

class scheduler_errors : public spdlog::sinks::base_sink<std::mutex>
{
    void sink_it_(const spdlog::details::log_msg& entry) override
    {
        if (entry.level >= spdlog::level::err &&
            entry.logger_name == "thread_body_wrapper")
            error_watch::report("GNU Radio",
                                { entry.payload.data(), entry.payload.size() });
    }
    void flush_() override {}
};

} // namespace

error_watch::error_watch()
{
    static std::once_flag listening;
    std::call_once(listening, [] {
        logging::singleton().add_default_sink(std::make_shared<scheduler_errors>());
    });
    const std::lock_guard lock(watches_mutex);
    watches.insert(this);
}

error_watch::~error_watch()
{
    const std::lock_guard lock(watches_mutex);
    watches.erase(this);
}

std::optional<std::string> error_watch::error() const
{
    const std::lock_guard lock(watches_mutex);
    return d_text[0] == 0 ? std::nullopt : std::optional<std::string>(d_text.data());
}

void error_watch::report(std::string_view block, std::string_view cause) noexcept
{
    const std::lock_guard lock(watches_mutex);
    for (error_watch* const watch : watches)
        if (watch->d_text[0] == 0)
            std::snprintf(watch->d_text.data(),
                          watch->d_text.size(),
                          "%.*s: %.*s",
                          static_cast<int>(block.size()),
                          block.data(),
                          static_cast<int>(cause.size()),
                          cause.data());
}

} // namespace gr::multiuser
