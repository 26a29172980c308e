// SPDX-License-Identifier: GPL-3.0-or-later

// The limits of taking turns (TDMA or FDMA), with the best shares of time and power.
//
// The method is Lagrange's. Let all of the time cost 1, and a transmitter's energy m. A
// stream that is sent with p times the mean power, and so at C(p) bits per channel use,
// then pays (1 + m p) / C(p) per bit, and takes the cheapest p. No rates can cost more
// than 1 plus the sum of all m, so any prices give a bound on the rates, and the right
// ones a tangent to their region.

#pragma once

#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/lone_capacity.h"
#include "model/estimation_error.h"

#include <map>

namespace gr::multiuser {

//! All vectors of rates, weights and turns are by stream.
class turn_taking
{
public:
    //! A stream's share of the time, and its power then, over its transmitter's mean.
    struct turn {
        double share;
        double boost_db;
    };

    //! \param use `turns` or `turns_peak`
    turn_taking(const link_description& link, scheme use);

    //! The shortest turns for these rates, which fit if the shares add up to 1 at most.
    std::vector<turn> turns(const std::vector<double>& rates, double snr_db) const;

    std::optional<double> least_snr_db(const std::vector<double>& rates) const;

    //! Tangents to the region: at the largest sum rate, near `rates` if they are given,
    //! and all around it for two streams.
    std::vector<rate_constraint> bounds(const std::vector<double>& rates,
                                        double snr_db) const;

private:
    struct path {
        const lone_capacity* capacity;
        double gain_db;              //!< with the transmitter's mean power
        estimation_error estimation; //!< for a received power of 1
    };

    double bits(size_t stream, double snr_db) const;
    double cheapest_boost_db(size_t stream, double price, double snr_db) const;
    std::vector<double> prices_for_rates(const std::vector<double>& rates,
                                         double snr_db) const;
    std::vector<double> prices_for_weights(const std::vector<double>& weights,
                                           double snr_db) const;
    rate_constraint bound(const std::vector<double>& prices, double snr_db) const;

    bool d_may_boost;
    double d_usual_db;
    //! Paths share one if they have the same antennas, and no matrix sets them apart.
    std::map<std::array<size_t, 4>, lone_capacity> d_capacities;
    std::vector<std::vector<path>> d_paths; //!< to the receivers that want each stream
    std::vector<std::vector<size_t>> d_streams; //!< the wanted ones, by transmitter
};

} // namespace gr::multiuser
