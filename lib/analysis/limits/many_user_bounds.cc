// SPDX-License-Identifier: GPL-3.0-or-later

// Implements many_user_bounds() and is_crowded(). The bounds have a closed form without
// fading, and need one numerical integral under fast Rayleigh fading.

#include "analysis/limits/many_user_bounds.h"

#include "channel/information.h"
#include "model/names.h"

#include <cmath>

namespace gr::multiuser {
namespace {

//! Up to here, the exact limits cost little and differ visibly.
constexpr size_t most_uncrowded = 4;

//! What some signals add up to at a receiver, in units of the noise.
class mixture
{
public:
    mixture(const link_description& link, size_t receiver, double snr_db)
        : d_link(link),
          d_powers(link.transmitters.size())
    {
        for (const double gain_db : link.channel.gains_db[receiver])
            d_snrs.push_back(std::pow(10.0, (gain_db + snr_db) / 10));
    }

    double power_of(size_t m) const
    {
        return d_link.messages[m].power * d_snrs[d_link.messages[m].transmitter];
    }

    void add(size_t m)
    {
        const message_spec& message = d_link.messages[m];
        d_powers[message.transmitter] += power_of(m);
        d_total += power_of(m);
        if (!d_link.transmitters[message.transmitter].scrambles)
            d_square += std::polar(power_of(m), message.phase_deg * M_PI / 90);
    }

    //! In bits, above that of the noise alone.
    double entropy() const
    {
        if (d_link.channel.fading != fading::fast)
            return std::log2((1 + d_total) * (1 + d_total) - std::norm(d_square)) / 2;
        // E[ln(1 + S)] is the integral of e^-t (1 - E[e^-tS]) over ln t.
        constexpr double step = 0.5;
        double nats = 0;
        const double least = 1e-7 / (1 + d_total);
        for (int i = 0; 20 * std::exp(-i * step) > least; i++) {
            const double t = 20 * std::exp(-i * step);
            double product = 1;
            for (size_t sender = 0; sender < d_powers.size(); sender++) {
                const double x = t * d_powers[sender];
                product *=
                    d_link.channel.antennas_of(sender) == 2 ? 1 + x + x * x / 4 : 1 + x;
            }
            nats += step * std::exp(-t) * (1 - 1 / product);
        }
        return nats / M_LN2;
    }

private:
    const link_description& d_link;
    std::vector<double> d_snrs;   //!< by transmitter
    std::vector<double> d_powers; //!< likewise
    double d_total = 0;
    std::complex<double> d_square = 0;
};

} // namespace

bool is_crowded(const link_description& link, size_t receiver)
{
    const bool cancels = link.receivers.at(receiver).detector == detector_kind::gaussian;
    return !link.channel.discrete && !link.channel.is_slow() &&
           link.heard_by(receiver).size() >
               (cancels ? most_uncrowded : max_analysed_signals);
}

std::vector<rate_constraint>
many_user_bounds(const link_description& link, size_t receiver, double snr_db)
{
    std::vector<size_t> decoded = link.receivers[receiver].decodes;
    mixture heard(link, receiver, snr_db);
    for (const size_t m : link.heard_by(receiver))
        if (!contains(decoded, m))
            heard.add(m);
    const double floor = heard.entropy();
    std::stable_sort(decoded.begin(), decoded.end(), [&](size_t a, size_t b) {
        return link.messages[a].rate.value_or(1) * heard.power_of(b) >
               link.messages[b].rate.value_or(1) * heard.power_of(a);
    });

    std::vector<rate_constraint> bounds;
    std::vector<double> weights(link.messages.size());
    for (const size_t m : decoded) {
        heard.add(m);
        weights[m] = 1;
        bounds.push_back({ receiver, weights, heard.entropy() - floor });
    }
    return bounds;
}

} // namespace gr::multiuser
