// SPDX-License-Identifier: GPL-3.0-or-later

// The SNR that a receiver needs under slow fading, for each of a sample of its gains.

#pragma once

#include <gnuradio/multiuser/outage_limits.h>

#include "analysis/limits/fading_samples.h"

#include <map>

namespace gr::multiuser {

void check_draws(size_t count);

/*!
 * \brief The informations of the sets of heard signals in one frame.
 *
 * \param noise_draws for each of its blocks; 0 for Gaussian signals
 * \param batch chooses those draws
 */
std::vector<double> frame_information(const heard_signals& heard,
                                      const fading_state& state,
                                      double snr_db,
                                      size_t noise_draws,
                                      size_t batch);

//! The sample_directions() of one receiver, and their mutual informations.
class fading_directions
{
public:
    fading_directions(const link_description& link,
                      size_t receiver,
                      size_t count,
                      bool is_gaussian = false);

    const heard_signals& heard() const { return d_heard; }
    const fading_state& state(size_t direction) const { return d_draws[direction].state; }

    /*!
     * \param rates of the link's messages
     * \param message the only one that must decode, in place of all the required ones
     */
    std::vector<outage_curve::direction> limits(const std::vector<double>& rates,
                                                std::optional<size_t> message = {});

    double limit_db(const fading_state& state, const std::vector<double>& rates) const;

private:
    struct draw {
        fading_state state;
        double weight;
        int last_db;                                  //!< where the next search starts
        std::map<int, std::vector<double>> bits = {}; //!< by whole dB, made when needed
        size_t effort = 1;                            //!< a factor on the draws of noise
    };

    //! The bounds of each set that the receiver may decode.
    using choices = std::vector<std::vector<rate_bound>>;

    choices choices_for(std::optional<size_t> message) const;
    size_t noise_draws_for(const draw& one) const;
    double limit_db(draw& one,
                    size_t batch,
                    const std::vector<double>& rates,
                    const choices& sets) const;

    heard_signals d_heard;
    size_t d_receiver;
    bool d_is_gaussian;
    int d_usual_db;
    double d_gains = 0;
    std::vector<draw> d_draws;
};

//! A direction that stands for several, with its limit.
struct fading_case {
    outage_curve::direction direction;
    fading_state state;
};

//! Of `draws` directions for each receiver, `count` that stand for the outages near the
//! link's target.
std::vector<fading_case>
critical_cases(const link_description& link, size_t draws, size_t count);

} // namespace gr::multiuser
