// SPDX-License-Identifier: GPL-3.0-or-later

// The error rates of a simulation_point, with the Clopper-Pearson confidence interval.

#include <gnuradio/multiuser/simulation.h>

#include <boost/math/distributions/binomial.hpp>

namespace gr::multiuser {
namespace {

double ratio(uint64_t errors, uint64_t trials)
{
    return trials == 0 ? 0 : static_cast<double>(errors) / static_cast<double>(trials);
}

std::pair<double, double> interval_of(uint64_t errors, uint64_t trials)
{
    using binomial = boost::math::binomial_distribution<double>;
    constexpr double each_tail = 0.025;
    const auto n = static_cast<double>(trials);
    const auto k = static_cast<double>(errors);
    return { binomial::find_lower_bound_on_p(n, k, each_tail),
             binomial::find_upper_bound_on_p(n, k, each_tail) };
}

} // namespace

double message_errors::ber() const { return ratio(bit_errors, bits); }
double message_errors::fer() const { return ratio(frame_errors, frames); }

std::pair<double, double> message_errors::fer_interval() const
{
    return interval_of(frame_errors, frames);
}

simulation_point& simulation_point::operator+=(const simulation_point& later)
{
    if (later.frames == 0)
        return *this;
    snr_db = later.snr_db;
    frames += later.frames;
    frame_errors += later.frame_errors;
    iterations += later.iterations;
    seconds += later.seconds;
    decode_seconds += later.decode_seconds;
    widened += later.widened;
    for (const auto& [choice, count] : later.choices)
        choices[choice] += count;
    messages.resize(later.messages.size());
    for (size_t m = 0; m < messages.size(); m++) {
        messages[m].name = later.messages[m].name;
        messages[m].bits += later.messages[m].bits;
        messages[m].bit_errors += later.messages[m].bit_errors;
        messages[m].frame_errors += later.messages[m].frame_errors;
        messages[m].frames += later.messages[m].frames;
    }
    return *this;
}

double simulation_point::fer() const { return ratio(frame_errors, frames); }

std::pair<double, double> simulation_point::fer_interval() const
{
    return interval_of(frame_errors, frames);
}

double simulation_point::ber() const
{
    double worst = 0;
    for (const message_errors& message : messages)
        worst = std::max(worst, message.ber());
    return worst;
}

} // namespace gr::multiuser
