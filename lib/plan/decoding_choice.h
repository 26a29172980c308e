// SPDX-License-Identifier: GPL-3.0-or-later

// What each receiver of a planned link should decode, and how a split stream should
// divide its rate, so that the rates have the most headroom.

#pragma once

#include <gnuradio/multiuser/planning.h>

#include "analysis/limits/fading_samples.h"

#include <map>

namespace gr::multiuser {

//! For links that share one channel. It keeps their samples of slow fading.
class decoding_chooser
{
public:
    /*!
     * \brief Makes those choices in a link from with_signals().
     *
     * \param draws of the quadrature
     * \return the factor by which all rates could then grow; under slow fading, within
     * the target outage
     */
    double choose(link_description& link, sharing scheme, double snr_db, size_t draws);

    //! The informations of a receiver's sets of signals in some share of the frames.
    struct frame_class {
        double weight;
        std::vector<double> bits;
    };

private:
    std::vector<frame_class>
    frames_at(const link_description& link, size_t receiver, double snr_db, size_t draws);

    //! By receiver and the antennas that it hears.
    std::map<std::pair<size_t, std::vector<size_t>>, fading_samples> d_samples;
};

} // namespace gr::multiuser
