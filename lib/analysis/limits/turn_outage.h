// SPDX-License-Identifier: GPL-3.0-or-later

// The outage of taking turns under slow fading. Each stream has the channel alone for its
// share of the time, with the best constellation. The shares of time and energy are the
// same in every frame, since no transmitter knows the gains.

#pragma once

#include <gnuradio/multiuser/outage_limits.h>

#include "analysis/limits/turn_taking.h"

namespace gr::multiuser {

//! Each stream has an equal share of the time, and of its transmitter's energy.
std::vector<turn_taking::turn> equal_turns(const link_description& link);

//! All vectors of rates and turns are by stream.
class turn_outage
{
public:
    //! \param use `turns`, `turns_peak` or `turns_equal`
    turn_outage(const link_description& link, outage_scheme use, size_t draws);

    //! Those that meet the link's target outage at the lowest SNR.
    std::vector<turn_taking::turn> turns(const std::vector<double>& rates) const;

    //! With those turns. Its directions have their `stream`.
    outage_curve curve(const std::vector<double>& rates) const
    {
        return curve(rates, turns(rates));
    }

private:
    //! One sampled direction, from a stream's transmitter to a receiver that wants it.
    struct sampled_path {
        outage_curve::direction direction; //!< but for its SNR, and without a boost
        double gain_db;                    //!< with the transmitter's mean power
        std::vector<float> log_bits;       //!< by whole dB of the mean SNR
    };

    outage_curve curve(const std::vector<double>& rates,
                       const std::vector<turn_taking::turn>& turns) const;

    outage_scheme d_scheme;
    double d_target;
    double d_usual_db;
    std::vector<turn_taking::turn> d_equal;
    std::vector<size_t> d_senders; //!< by stream
    std::vector<sampled_path> d_paths;
};

} // namespace gr::multiuser
