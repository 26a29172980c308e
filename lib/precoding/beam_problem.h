// SPDX-License-Identifier: GPL-3.0-or-later

// The search for the linear precoders that give the highest rates. Receivers decode one
// message after another, and take the messages that are left as Gaussian noise.
//
// Sources: Mao, Clerckx and Li, "Rate-splitting multiple access for downlink
// communication systems", EURASIP J. Wireless Commun. Netw., 2018; and for imperfect
// knowledge, Joudeh and Clerckx, "Sum-rate maximization for linearly precoded downlink
// multiuser MISO systems with partial CSIT", IEEE Trans. Commun., 2016. We solve their
// problems by sequential quadratic programming, and not by weighted MMSE.

#pragma once

#include "base/random.h"
#include "precoding/beams.h"

#include <functional>

namespace gr::multiuser {

//! The bits that a signal carries at an SINR, and their derivative.
using rate_curve = std::function<std::pair<double, double>(double sinr)>;

//! log2(1 + SINR).
std::pair<double, double> gaussian_rate(double sinr);

//! The channels that a transmitter holds possible, around its estimate.
//! \param errors the power of the error in each receiver's gains
std::vector<channel_rows> possible_channels(const channel_rows& estimate,
                                            const std::vector<double>& errors,
                                            size_t count,
                                            random_stream& random);

struct beam_solution {
    Eigen::MatrixXcd
        beams;             //!< a column for each message, whose squared norm is its power
    Eigen::MatrixXd rates; //!< by message, then user
    double value = 0;      //!< of the goal

    Eigen::VectorXd user_rates() const { return rates.colwise().sum(); }
};

//! The noise and the total power are 1.
struct beam_problem {
    struct message {
        std::vector<size_t> users; //!< whose bits it may carry; only one may have several
        rate_curve curve = gaussian_rate;
    };

    //! Equally likely ones, over which the rates are averaged.
    std::vector<channel_rows> channels;
    std::vector<message> messages;
    //! For each receiver, the messages that it decodes, in order.
    std::vector<std::vector<size_t>> orders;
    //! By user: the weights of a sum of their rates, or else the rates' proportions.
    std::vector<double> goal;
    bool has_proportions = false;
    std::vector<double> powers = {}; //!< by message, if they are fixed

    //! The best rates with these beams, once they are scaled to the power.
    beam_solution evaluate(Eigen::MatrixXcd beams) const;

    //! A local optimum that is no worse than the start.
    beam_solution improve(const Eigen::MatrixXcd& start) const;
};

} // namespace gr::multiuser
