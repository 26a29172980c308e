// SPDX-License-Identifier: GPL-3.0-or-later

// Importance sampling of slow fading. A receiver's vector of gains is split into a
// direction, which is sampled, and a length, which outage_curve integrates in closed
// form.

#pragma once

#include <gnuradio/multiuser/outage_limits.h>

#include "channel/channel_draws.h"

#include <map>

namespace gr::multiuser {

/*!
 * \brief Directions of one receiver's slow gains, with a mean power of 1, and their
 * mutual informations. With block erasures, they are the patterns of erasures.
 *
 * Lopsided directions decide the tail, so they are drawn more often and weigh less.
 */
class fading_directions
{
public:
    fading_directions(const link_description& link,
                      size_t receiver,
                      size_t count,
                      bool is_gaussian = false);

    const heard_signals& heard() const { return d_heard; }
    const fading_state& state(size_t direction) const { return d_draws[direction].state; }

    //! \param rates of the link's messages
    std::vector<outage_curve::direction> limits(const std::vector<double>& rates);

    double limit_db(const fading_state& state, const std::vector<double>& rates) const;

private:
    struct draw {
        fading_state state;
        double weight;
        int last_db;                                  //!< where the next search starts
        std::map<int, std::vector<double>> bits = {}; //!< by whole dB, made when needed
        size_t effort = 1;                            //!< a factor on the draws of noise
    };

    void draw_rayleigh(size_t count, size_t blocks);
    void draw_erasures(size_t count, size_t blocks, double probability);
    void add(const path_gains& gains, double weight);
    std::vector<double> information(const draw& one, int snr_db, size_t batch) const;
    double limit_db(draw& one, size_t batch, const std::vector<double>& rates) const;

    heard_signals d_heard;
    size_t d_receiver;
    bool d_is_gaussian;
    int d_usual_db;
    size_t d_gains = 0;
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
