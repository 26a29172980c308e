// SPDX-License-Identifier: GPL-3.0-or-later

// The simulated channel of a link, Gaussian or discrete, with reproducible random
// numbers.

#pragma once

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/observation.h>

namespace gr::multiuser {

class channel_law;

/*!
 * \brief y_r = sum_t h_rt x_t + noise, for any numbers of transmitters and receivers.
 *
 * The gains come from a gain_source. They and the noise depend only on the frame's key.
 * Each pair of a transmit and a receive antenna has gains of its own. If any transmitter
 * uses Alamouti's code, all gains hold for pairs of channel uses. A discrete channel
 * draws each sample from its table instead.
 */
class MULTIUSER_API channel_model
{
public:
    explicit channel_model(const channel_spec& spec);

    size_t receivers() const { return d_laws.size(); }
    //! Each antenna counts as one.
    size_t transmitters() const { return d_antennas; }
    size_t antennas_at(size_t receiver) const { return d_spec.antennas_at(receiver); }

    //! Of all receivers together.
    size_t receive_antennas() const;

    bool is_discrete() const { return d_spec.discrete.has_value(); }
    double flip(size_t receiver) const;
    double flip_at(size_t receiver, double snr_db) const;
    void set_flip(size_t receiver, double flip);

    //! The true gains that propagate() gives a whole frame with this key, by path.
    gain_arrays gains(size_t length, size_t receiver, const frame_key& key) const;

    /*!
     * \param symbols `length` for each antenna, or null for one that is off, whose
     *        gains are then zero
     * \param snr_db 1 / N0, in dB
     * \param received gets the samples, the noise variance, and the gains as the
     *        receiver estimates them
     * \param piece where these `length` channel uses lie in a longer frame
     */
    void propagate(const std::vector<const sample*>& symbols,
                   size_t length,
                   size_t receiver,
                   double snr_db,
                   const frame_key& key,
                   received_frame& received,
                   frame_piece piece = {}) const;

private:
    channel_spec d_spec;
    size_t d_antennas = 0;
    std::vector<std::shared_ptr<const channel_law>> d_laws; //!< by receiver
};

} // namespace gr::multiuser
