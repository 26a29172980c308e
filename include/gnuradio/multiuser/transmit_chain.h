// SPDX-License-Identifier: GPL-3.0-or-later

// The transmit chain: from a transmitter's information bits to its antennas' symbols.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! Adds a message to a transmitter's symbols: +amplitude for bit 0, -amplitude for bit 1.
MULTIUSER_API void
superpose(sample amplitude, const uint8_t* bits, size_t count, sample* symbols);

//! Does the same for a constellation. `planes` has `count` bits for each level in turn.
MULTIUSER_API void superpose(sample amplitude,
                             const constellation& points,
                             const uint8_t* planes,
                             size_t count,
                             sample* symbols);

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

//! Does the same, starting from the bits that the LDPC encoders put out.
MULTIUSER_API void send_code_bits(const link_description& link,
                                  size_t transmitter,
                                  const std::vector<const uint8_t*>& code_bits,
                                  const std::vector<sample*>& antennas);

//! What each antenna is believed to have sent, by antenna and then channel use.
struct soft_frame {
    std::vector<std::vector<sample>> means;
    std::vector<std::vector<float>> variances;
};

/*!
 * \brief The mean and variance of all the symbols of a frame on a Gaussian channel.
 *
 * \param beliefs per message, the LLR of each sent code bit in nats; empty if unknown
 */
MULTIUSER_API soft_frame send_beliefs(const link_description& link,
                                      std::vector<std::vector<float>> beliefs);

//! Turns an even count of symbols in `first` into those of two antennas; see alamouti.h.
MULTIUSER_API void alamouti_encode(sample* first, sample* second, size_t count);

} // namespace gr::multiuser
