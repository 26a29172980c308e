// SPDX-License-Identifier: GPL-3.0-or-later

// The modes of network bursts: the ladders of block sizes and body lengths, and the
// choice among them for an SNR. A *block* is the bytes of one codeword, and a *cell* is
// one data symbol. The ladders are part of the format on the air.

#pragma once

#include <gnuradio/multiuser/constellation.h>

namespace gr::multiuser::net {

using bytes = std::vector<uint8_t>;

inline constexpr size_t body_lengths = 16;
inline constexpr size_t block_sizes = 93;
inline constexpr size_t constellations = 5;
inline constexpr size_t power_splits = 16;

//! The index of the longest body that counts as short. It lasts about as long as a
//! header.
inline constexpr size_t short_length = 6;

//! With the pilots and the cyclic prefixes.
inline constexpr double samples_per_cell = 96.0 / 54;

// Here and below, a length and a size are indices into those ladders.
size_t cells_in(size_t length);
size_t bytes_in(size_t size);
const constellation& constellation_of(size_t index);
//! The near station's share of the power in a superposed burst. The split 0 gives 0.
double near_share(size_t split);

//! How a block is sent. Each member is an index for one of the functions above.
struct mode {
    size_t length_index = 0;
    size_t size_index = 0;
    size_t constellation = 0;

    double bits_per_cell() const;
    //! Of the whole burst, in samples and roughly.
    double duration() const;
    //! The block's bytes per sample of that duration.
    double speed() const;
    //! Such as "16qam 0.62", with the code rate.
    std::string name() const;
};

//! The bits per cell at which about one block in twenty of this size fails.
double rate_at(double snr_db, size_t size = block_sizes - 1);

//! The largest block that a body of this length carries at an SNR, or else the smallest.
mode fullest_mode(double snr_db, size_t length);

//! The shortest burst for so many bytes. If none holds them, it is the fastest one.
mode mode_for(double snr_db, size_t wanted_bytes, size_t longest = body_lengths - 1);

//! The shortest burst that adds a share of a block's information to the earlier ones.
mode increment_for(double snr_db, size_t size, double share, size_t longest);

} // namespace gr::multiuser::net
