// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

//! Adds a message to a transmitter's symbols: +amplitude for bit 0, -amplitude for bit 1.
MULTIUSER_API void
superpose(sample amplitude, const uint8_t* bits, size_t count, sample* symbols);

//! Encodes a message's k information bits, and adds it to a frame of symbols.
MULTIUSER_API void
send_message(const message_spec& message, const uint8_t* information, sample* symbols);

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

//! A frame at one receiver, with the gains that it came through.
struct MULTIUSER_API received_frame {
    std::vector<sample> samples;
    std::vector<std::vector<sample>> gains;
    float noise_variance = 1;

    observation view() const;
};

/*!
 * \brief y_r = sum_t h_rt x_t + noise, for any numbers of transmitters and receivers.
 *
 * Unfaded gains are real. Rayleigh gains and the noise depend only on the frame's key.
 */
class MULTIUSER_API channel_model
{
public:
    explicit channel_model(const channel_spec& spec);

    size_t receivers() const { return d_amplitudes.size(); }
    size_t transmitters() const { return d_amplitudes.front().size(); }

    /*!
     * \param symbols `length` for each transmitter, or null for one that is off, whose
     *        gains are then zero
     */
    void propagate(const std::vector<const sample*>& symbols,
                   size_t length,
                   size_t receiver,
                   double snr_db,
                   const frame_key& key,
                   received_frame& received) const;

private:
    fading d_fading;
    std::vector<std::vector<float>> d_amplitudes;
    void (*d_box_muller)(float deviation, sample* values, size_t count);
};

} // namespace gr::multiuser
