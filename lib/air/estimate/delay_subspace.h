// SPDX-License-Identifier: GPL-3.0-or-later

// Sparse channel estimation in the delay domain: noisy frequency responses are fitted
// with a few propagation paths, chosen greedily by orthogonal least squares.
//
// Source: Chen, Billings and Luo, "Orthogonal least squares methods and their application
// to non-linear system identification", Int. J. Control, 1989.

#pragma once

#include "air/ofdm/ofdm_modem.h"

namespace gr::multiuser {

struct propagation_path {
    double delay; //!< in samples, from the timing of the FFT windows
    float energy;
};

/*!
 * \brief Finds the paths, within one cyclic prefix of zero delay, that explain more
 * energy than noise would.
 */
class delay_subspace
{
public:
    struct basis {
        std::vector<propagation_path> paths; //!< the strongest first
        //! Their responses as in a channel_response, made orthonormal on the subcarriers.
        cell_grid shapes;
    };

    //! `modem` must outlive this object.
    explicit delay_subspace(const ofdm_modem& modem);

    //! \param responses one in each column, with noise of variance 1 on each subcarrier
    basis fit(const cell_grid& responses) const;

private:
    sample_array shape_of(double delay) const;
    sample_array correlate(const sample* response) const;

    const ofdm_modem& d_modem;
    Index d_delays; //!< on a grid of fractions of a sample
    fft d_to_delays;
    sample_array d_earliest;    //!< the response of the first of them, of unit norm
    float_array d_filter_gains; //!< of the transmit filter, by bin of the modulator
};

} // namespace gr::multiuser
