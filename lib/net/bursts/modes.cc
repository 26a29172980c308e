// SPDX-License-Identifier: GPL-3.0-or-later

// Implements modes.h. A mode's rate is Shannon's capacity at an empirical gap from the
// SNR.

#include "net/bursts/modes.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::multiuser::net {
namespace {

//! The samples of the preamble, the header and the gap.
constexpr double overhead_samples = 2450;

//! The bits per cell up to which each constellation needs less SNR than the next.
constexpr std::array<double, constellations> highest_rates{ 0.25, 1.45, 3.1, 4.8, 7.1 };

size_t constellation_for(double bits_per_cell)
{
    return std::lower_bound(
               highest_rates.begin(), highest_rates.end() - 1, bits_per_cell) -
           highest_rates.begin();
}

mode with_constellation(size_t length, size_t size)
{
    return { length, size, constellation_for(mode{ length, size }.bits_per_cell()) };
}

} // namespace

// Each fills a whole number of OFDM symbols, from 4 to 256.
size_t cells_in(size_t length)
{
    constexpr std::array<size_t, body_lengths> cells{ 120,  240,  400,   585,  864,  1236,
                                                      1728, 2376, 3240,  4320, 5400, 6912,
                                                      8100, 9720, 11664, 13824 };
    return cells.at(length);
}

// Twelve to the octave, from 32 to 6144.
size_t bytes_in(size_t size) { return (12 + (size + 4) % 12) << ((size + 4) / 12 + 1); }

const constellation& constellation_of(size_t index)
{
    constexpr std::array names{ "bpsk", "qpsk", "16qam", "64qam", "256qam" };
    return constellation::named(names.at(index));
}

double near_share(size_t split)
{
    return split == 0 ? 0 : std::pow(10.0, -0.25 - 0.05 * static_cast<double>(split));
}

double mode::bits_per_cell() const
{
    return 8.0 * static_cast<double>(bytes_in(size_index)) /
           static_cast<double>(cells_in(length_index));
}

double mode::duration() const
{
    return overhead_samples +
           samples_per_cell * static_cast<double>(cells_in(length_index));
}

double mode::speed() const
{
    return static_cast<double>(bytes_in(size_index)) / duration();
}

std::string mode::name() const
{
    const auto& points = constellation_of(constellation);
    return fmt::format(
        "{} {:.2f}", points.name(), bits_per_cell() / static_cast<double>(points.bits()));
}

// The gap is that of the code and the channel estimate, that of unshaped QAM, which grows
// with the SNR, and that of a short block.
double rate_at(double snr_db, size_t size)
{
    const double bits = 8.0 * static_cast<double>(bytes_in(size));
    const double gap_db =
        1.3 + 0.06 * std::clamp(snr_db, 0.0, 30.0) + 40 / std::sqrt(bits);
    return std::min(std::log2(1 + std::pow(10.0, (snr_db - gap_db) / 10)),
                    highest_rates.back());
}

mode fullest_mode(double snr_db, size_t length)
{
    size_t size = block_sizes - 1;
    while (size > 0 && mode{ length, size }.bits_per_cell() > rate_at(snr_db, size))
        size--;
    return with_constellation(length, size);
}

mode mode_for(double snr_db, size_t wanted_bytes, size_t longest)
{
    size_t size = 0;
    while (size + 1 < block_sizes && bytes_in(size) < wanted_bytes)
        size++;
    const double rate = rate_at(snr_db, size);
    for (size_t length = 0; length <= longest; length++)
        if (bytes_in(size) >= wanted_bytes &&
            mode{ length, size }.bits_per_cell() <= rate)
            return with_constellation(length, size);

    mode best = fullest_mode(snr_db, longest);
    for (size_t length = longest; length-- > 0;)
        if (const mode other = fullest_mode(snr_db, length);
            other.size_index > 0 && other.speed() > best.speed())
            best = other;
    return best;
}

mode increment_for(double snr_db, size_t size, double share, size_t longest)
{
    const double rate = rate_at(snr_db, size);
    mode increment{ 0, size, constellation_for(rate) };
    while (increment.length_index < longest && share * increment.bits_per_cell() > rate)
        increment.length_index++;
    return increment;
}

} // namespace gr::multiuser::net
