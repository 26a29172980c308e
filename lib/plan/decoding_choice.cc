// SPDX-License-Identifier: GPL-3.0-or-later

// Implements choose_decoding(). One table of mutual informations per receiver gives the
// bounds of all its decoding sets and orders.

#include "plan/decoding_choice.h"

#include <gnuradio/multiuser/limits.h>

#include "channel/channel_draws.h"
#include "model/names.h"
#include "plan/signalling.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! A larger decoding set must gain more than the quadrature's noise.
constexpr double least_set_gain = 1.002;

//! The signals' numbers are those of heard_signals, which has the wanted ones first.
class receiver_choices
{
public:
    receiver_choices(const link_description& link,
                     const channel_draws& draws,
                     double snr_db)
        : d_heard(draws.heard()),
          d_bits(draws.information(snr_db, false)),
          d_rates(d_heard.own_rates(message_rates(link))),
          d_wanted((1U << d_heard.decoded) - 1),
          d_all((1U << d_heard.messages.size()) - 1)
    {
    }

    //! Each wanted signal is decoded under all the others.
    double as_noise() const
    {
        double least = INFINITY;
        for (size_t j = 0; j < d_heard.decoded; j++)
            least = std::min(least, headroom_under(j, d_all));
        return least;
    }

    //! Cancelling a signal never harms, so the easiest one may always go next.
    double successively(receiver_spec& receiver) const
    {
        double least = INFINITY;
        receiver.decodes.clear();
        for (signal_set left = d_all; (left & d_wanted) != 0;) {
            size_t next = 0;
            double most = -1;
            for (size_t j = 0; j < d_rates.size(); j++)
                if ((left >> j & 1) == 1 && headroom_under(j, left) > most)
                    most = headroom_under(next = j, left);
            least = std::min(least, most);
            left ^= 1U << next;
            receiver.decodes.push_back(d_heard.messages[next]);
        }
        if (receiver.decodes.size() > 1)
            receiver.succession = receiver.decodes;
        std::sort(receiver.decodes.begin(), receiver.decodes.end());
        return least;
    }

    double jointly(receiver_spec& receiver) const
    {
        double most = -1;
        for (const signal_set set : decoding_choices(d_wanted, d_all ^ d_wanted)) {
            const double room =
                headroom_of(bounds_for(set, d_heard.signals), d_rates, d_bits);
            if (room <= most * least_set_gain)
                continue;
            most = room;
            receiver.decodes.clear();
            for (size_t j = 0; j < d_rates.size(); j++)
                if ((set >> j & 1) == 1)
                    receiver.decodes.push_back(d_heard.messages[j]);
        }
        std::sort(receiver.decodes.begin(), receiver.decodes.end());
        return most;
    }

private:
    double headroom_under(size_t signal, signal_set others) const
    {
        const signal_set own = 1U << signal;
        return rate_bound{ own, others & ~own }.information(d_bits) / d_rates[signal];
    }

    const heard_signals& d_heard;
    std::vector<double> d_bits;
    std::vector<double> d_rates;
    signal_set d_wanted;
    signal_set d_all;
};

double split_rates(link_description& link, double snr_db, size_t draws)
{
    std::vector<rate_constraint> bounds =
        rate_region(link, snr_db, scheme::link, draws).constraints();
    for (size_t m = 0; m < link.messages.size(); m++) {
        bounds.push_back({ 0,
                           std::vector<double>(link.messages.size()),
                           most_planned_code_rate * link.messages[m].inner_rate() });
        bounds.back().weights[m] = 1;
    }
    const std::vector<double> wanted = stream_rates(link);
    const std::vector<double> rates = rate_region(link, bounds).best_rates_along(wanted);
    const double room = std::accumulate(rates.begin(), rates.end(), 0.0) /
                        std::accumulate(wanted.begin(), wanted.end(), 0.0);
    for (size_t m = 0; m < rates.size() && room > 0; m++)
        link.messages[m].rate = rates[m] / room;
    return room;
}

} // namespace

double
choose_decoding(link_description& link, sharing scheme, double snr_db, size_t draws)
{
    if (scheme == sharing::han_kobayashi)
        return split_rates(link, snr_db, draws);
    double least = INFINITY;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        receiver_spec& receiver = link.receivers[r];
        receiver.decodes = receiver.wants;
        receiver.succession.clear();
        const channel_draws drawn(link, r, draws);
        const receiver_choices choices(link, drawn, snr_db);
        least = std::min(least,
                         scheme == sharing::noise ? choices.as_noise()
                         : scheme == sharing::sic ? choices.successively(receiver)
                                                  : choices.jointly(receiver));
    }
    return least;
}

} // namespace gr::multiuser
