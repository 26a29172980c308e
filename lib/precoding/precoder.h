// SPDX-License-Identifier: GPL-3.0-or-later

// One transmitter's precoders: from its estimate of the gains to each message's weights.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "precoding/beam_problem.h"

namespace gr::multiuser {

class precoder
{
public:
    //! It refuses precoders that the antennas do not allow. The link's channel must be
    //! the physical one.
    precoder(const link_description& link, size_t transmitter);

    //! Whether any weights depend on the gains.
    bool needs_gains() const;
    bool searches() const;

    //! \param gains by receiver, each from the transmitter's antennas and relative to
    //!        `gains_db`
    //! \return a column of norm 1 for each of its messages
    Eigen::MatrixXcd weights(const std::vector<path_gains>& gains) const;

private:
    struct beam {
        precoder_spec spec;
        std::vector<size_t> targets; //!< the receivers that want it
        std::vector<size_t> avoided; //!< those with a path that need not decode it
    };

    channel_rows rows_of(const std::vector<path_gains>& gains) const;
    Eigen::MatrixXcd searched(const channel_rows& rows,
                              const Eigen::MatrixXcd& start) const;

    Eigen::Index d_antennas;
    std::vector<beam> d_beams;
    std::vector<double> d_scales; //!< by receiver: to a noise and a total power of 1
    std::vector<double> d_errors; //!< likewise, the power of the estimate's error
    beam_problem d_problem;       //!< for `optimal`, without its channels
};

} // namespace gr::multiuser
