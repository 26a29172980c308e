// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/simulation.h>

#include <boost/math/distributions/binomial.hpp>

namespace gr::multiuser {
namespace {

double ratio(uint64_t errors, uint64_t trials)
{
    return trials == 0 ? 0 : static_cast<double>(errors) / static_cast<double>(trials);
}

} // namespace

double simulation_point::fer() const { return ratio(frame_errors, frames); }

std::pair<double, double> simulation_point::fer_interval() const
{
    using binomial = boost::math::binomial_distribution<double>;
    constexpr double each_tail = 0.025;
    const auto trials = static_cast<double>(frames);
    const auto errors = static_cast<double>(frame_errors);
    return { binomial::find_lower_bound_on_p(trials, errors, each_tail),
             binomial::find_upper_bound_on_p(trials, errors, each_tail) };
}

double simulation_point::ber() const
{
    double worst = 0;
    for (const message_errors& message : messages)
        worst = std::max(worst, ratio(message.bit_errors, message.bits));
    return worst;
}

} // namespace gr::multiuser
