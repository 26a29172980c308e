// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/observation.h>
#include <gnuradio/multiuser/transmit_chain.h>

namespace gr::multiuser {

//! Names the random numbers of one frame.
struct frame_key {
    uint64_t seed = 1;
    uint64_t point = 0;
    uint64_t frame = 0;
};

//! Where a piece lies in its frame.
struct frame_piece {
    size_t first = 0;
    size_t frame_length = 0; //!< 0 if the piece is the whole frame
};

/*!
 * \brief y_r = sum_t h_rt x_t + noise, for any numbers of transmitters and receivers.
 *
 * Unfaded gains are real. Rayleigh gains and the noise depend only on the frame's key.
 * Each antenna has gains of its own. Beside two antennas, all gains hold for pairs of
 * channel uses. A discrete channel draws each sample from its table instead.
 */
class MULTIUSER_API channel_model
{
public:
    explicit channel_model(const channel_spec& spec);

    size_t receivers() const { return d_amplitudes.size(); }
    //! Each antenna counts as one.
    size_t transmitters() const { return d_amplitudes.front().size(); }

    bool is_discrete() const { return d_discrete.has_value(); }
    double flip(size_t receiver) const;
    void set_flip(size_t receiver, double flip);

    /*!
     * \param symbols `length` for each antenna, or null for one that is off, whose
     *        gains are then zero
     */
    void propagate(const std::vector<const sample*>& symbols,
                   size_t length,
                   size_t receiver,
                   double snr_db,
                   const frame_key& key,
                   received_frame& received,
                   frame_piece piece = {}) const;

private:
    void draw_slow_gains(float amplitude,
                         const frame_key& key,
                         uint64_t path,
                         frame_piece piece,
                         std::vector<sample>& gains) const;

    std::optional<discrete_spec> d_discrete;
    fading d_fading;
    size_t d_blocks;
    double d_erasure_probability;
    size_t d_held_uses = 1;
    std::vector<std::vector<float>> d_amplitudes;
    void (*d_box_muller)(float deviation, sample* values, size_t count);
};

} // namespace gr::multiuser
