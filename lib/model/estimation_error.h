// SPDX-License-Identifier: GPL-3.0-or-later

// What a receiver loses by not knowing its gains. A gain is its estimate plus an error.
// The estimate carries the signal, and the error times the signal counts as noise.
//
// Source: Medard, "The effect upon channel capacity in wireless communications of perfect
// and imperfect knowledge of the channel", IEEE Trans. Inf. Theory, 2000.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "base/errors.h"

#include <cmath>

namespace gr::multiuser {

struct estimation_error {
    double share = 0; //!< of each path's power
    double noise = 0; //!< that share of all the power that arrives

    estimation_error() = default;
    estimation_error(double of_power, double added) : share(of_power), noise(added) {}

    estimation_error(const link_description& link, size_t receiver)
        : share(link.channel.estimation_error_at(receiver))
    {
        const gain_source::sptr source = share > 0 ? link.channel.gains() : nullptr;
        for (size_t t = 0; source && t < link.transmitters.size(); t++)
            noise += share * link.power_of(t) * source->mean_power(receiver, t) *
                     std::pow(10.0, link.channel.gains_db[receiver][t] / 10);
    }

    //! The analysis needs estimates that fade as the gains do.
    static estimation_error analysed(const link_description& link, size_t receiver)
    {
        const estimation_error error(link, receiver);
        if (error.share > 0 && !link.channel.gains()->statistics.is_rayleigh())
            refuse("{}: the analysis takes estimation_error_db only with independent "
                   "Rayleigh gains, whose estimates are such gains too; `sim` takes any",
                   link.receivers[receiver].place);
        return error;
    }

    //! The SNR at which a receiver that knows its gains does as well.
    double effective_db(double snr_db) const
    {
        return share == 0 ? snr_db
                          : 10 * std::log10((1 - share) /
                                            (std::pow(10.0, -snr_db / 10) + noise));
    }
};

} // namespace gr::multiuser
