// SPDX-License-Identifier: GPL-3.0-or-later

// The linear model of a pair of channel uses, with or without Alamouti's space-time code.
//
// Source: Alamouti, "A simple transmit diversity technique for wireless communications",
// IEEE J. Sel. Areas Commun., 1998.

#pragma once

#include <array>
#include <cmath>
#include <complex>

namespace gr::multiuser {

/*!
 * The samples of two channel uses, with the second conjugated: (y0, y1*). In that form,
 * Alamouti's code is linear in its symbols. A symbol's *signature* is the vector that it
 * adds to the pair: its column of the equivalent channel matrix.
 */
template <typename Real>
using sample_pair = std::array<std::complex<Real>, 2>;

template <typename Real>
sample_pair<Real> pair_at(const std::complex<Real>* samples, size_t first)
{
    return { samples[first], std::conj(samples[first + 1]) };
}

/*!
 * \brief The signature of one symbol of a pair.
 *
 * \param amplitude the symbol's complex amplitude
 * \param gains an array of gains, one per channel use, for each antenna
 * \param antennas the transmitter's number of antennas: 1, or 2 for Alamouti's code
 * \param first the pair's first channel use
 * \param slot 0 for the pair's first symbol, and 1 for its second
 */
template <typename Real>
sample_pair<Real> signature_of(std::complex<Real> amplitude,
                               const std::complex<Real>* const* gains,
                               size_t antennas,
                               size_t first,
                               size_t slot)
{
    if (antennas == 1) {
        const std::complex<Real> arriving = amplitude * gains[0][first + slot];
        return slot == 0 ? sample_pair<Real>{ arriving, 0 }
                         : sample_pair<Real>{ 0, std::conj(arriving) };
    }
    amplitude *= static_cast<Real>(M_SQRT1_2);
    if (slot == 0)
        return { amplitude * gains[0][first],
                 amplitude * std::conj(gains[1][first + 1]) };
    return { amplitude * gains[1][first], -amplitude * std::conj(gains[0][first + 1]) };
}

//! Whether the signature multiplies the conjugate of that symbol. It does so for the
//! second symbol of a single antenna, since that sample is conjugated.
inline bool is_conjugated(size_t antennas, size_t slot)
{
    return antennas == 1 && slot == 1;
}

} // namespace gr::multiuser
