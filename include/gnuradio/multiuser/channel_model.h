// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

//! Adds a message to a transmitter's symbols: +amplitude for bit 0, -amplitude for bit 1.
MULTIUSER_API void
superpose(sample amplitude, const uint8_t* bits, size_t count, sample* symbols);

/*!
 * \brief Makes one transmitter's frame. On a discrete channel its symbols are 0 and 1.
 *
 * \param information the k bits of each of the link's messages; only its own are read
 * \param antennas where the symbols go
 */
MULTIUSER_API void send_frame(const link_description& link,
                              size_t transmitter,
                              const std::vector<const uint8_t*>& information,
                              const std::vector<sample*>& antennas);

//! The same from what the LDPC encoders put out.
MULTIUSER_API void send_code_bits(const link_description& link,
                                  size_t transmitter,
                                  const std::vector<const uint8_t*>& code_bits,
                                  const std::vector<sample*>& antennas);

//! Turns an even count of symbols in `first` into those of two antennas; see alamouti.h.
MULTIUSER_API void alamouti_encode(sample* first, sample* second, size_t count);

//! Refuses an SNR beyond max_db.
MULTIUSER_API void check_snr_db(double snr_db);

//! N0 = 10^(-snr_db / 10).
MULTIUSER_API float noise_variance_at(double snr_db);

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

//! A frame at one receiver, with the gains that it came through.
struct MULTIUSER_API received_frame {
    std::vector<sample> samples;
    std::vector<std::vector<sample>> gains;
    float noise_variance = 1;
    std::optional<double> flip = {};

    observation view() const;
    //! Of the first `length` channel uses.
    static received_frame copy_of(const observation& frame, size_t length);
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
