// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_layout: the level of a burst, and the pseudo-random QPSK sequences of
// its pilots and its preamble.

#include <gnuradio/multiuser/air.h>

#include "base/errors.h"
#include "base/random.h"
#include "model/resource_grid.h"

#include <cmath>

// Recordings depend on every choice in this file. The tests pin them by checksum.

namespace gr::multiuser {
namespace {

//! It lies above the seeds of a link's own scrambling, so the two never coincide.
constexpr uint64_t first_scrambling_seed = 1 << 20;

std::vector<sample> random_qpsk(random_stream random, size_t count, float power)
{
    const float part = std::sqrt(power / 2);
    std::vector<uint8_t> bits(2 * count);
    random.fill_bits(bits.data(), bits.size());
    std::vector<sample> symbols(count);
    for (size_t i = 0; i < count; i++)
        symbols[i] = { bits[2 * i] == 1 ? -part : part,
                       bits[2 * i + 1] == 1 ? -part : part };
    return symbols;
}

} // namespace

burst_layout::burst_layout(const link_description& link)
    : d_spec(link.air ? *link.air : air_spec())
{
    if (link.channel.discrete)
        refuse("{}: a discrete channel cannot go on the air", link.name);
    if (link.channel.physical)
        refuse("{}: its precoders follow the fading, which would need feedback over the "
               "air; give each message its weights, or the channel a fixed `matrix`",
               link.name);
    if (link.length == 0)
        refuse("{}: a burst needs the link's length", link.name);
    d_spec.gap = std::max(d_spec.gap, air_spec::least_gap);

    float strongest = 0;
    for (size_t t = 0; t < link.transmitters.size(); t++) {
        const size_t count = link.channel.antennas_of(t);
        double power = 0;
        for (const size_t m : link.transmitters[t].messages)
            power += link.messages[m].power / static_cast<double>(count);
        d_antennas.insert(
            d_antennas.end(),
            count,
            { t, link.channel.time_slots_of(t), static_cast<float>(power) });
        strongest = std::max(strongest, d_antennas.back().power);
        for (size_t a = 0; a < count && link.channel.is_precoded(t); a++) {
            float own = 0;
            for (const size_t m : link.transmitters[t].messages)
                own +=
                    std::norm(link.messages[m].amplitude() * link.messages[m].weights[a]);
            strongest = std::max(strongest, own);
        }
    }
    if (strongest == 0)
        refuse("{}: no message has any power", link.name);
    d_scale = static_cast<float>(std::sqrt(
        std::pow(10.0, d_spec.level_db / 10) / strongest *
        static_cast<double>(d_spec.fft_size) / static_cast<double>(d_spec.carriers)));

    resource_grid grid(d_spec, link.length);
    d_symbols = grid.symbols;
    d_data_cells = std::move(grid.data_cells);
    d_pilot_cells = std::move(grid.pilot_cells);
    d_periods = d_spec.preamble.value_or(std::clamp<size_t>(d_symbols / 8, 4, 16));
}

double burst_layout::overhead() const
{
    const double data = static_cast<double>(frame_length() * d_spec.fft_size) /
                        static_cast<double>(d_spec.carriers);
    return (static_cast<double>(length() - d_spec.gap) - data) /
           static_cast<double>(length());
}

size_t burst_layout::bin_of(size_t carrier) const
{
    return (d_spec.fft_size + frequency_of(carrier)) % d_spec.fft_size;
}

// The pilots depend on the frame length, so a link of another length does not detect
// them.
std::vector<sample> burst_layout::pilots_of(size_t antenna) const
{
    return random_qpsk(
        { { frame_length() }, random_use::pilots, 1 + d_spec.first_signature + antenna },
        d_pilot_cells.size(),
        power_of(antenna));
}

std::vector<sample> burst_layout::preamble_of(size_t antenna) const
{
    return random_qpsk(
        { {}, random_use::preamble, antenna }, 3 * d_spec.carriers, power_of(antenna));
}

void burst_layout::scramble(size_t antenna, sample* values) const
{
    const antenna_facts& own = d_antennas[antenna];
    multiuser::scramble(first_scrambling_seed + d_spec.first_signature + own.transmitter,
                        0,
                        own.time_slots,
                        frame_length(),
                        values);
}

} // namespace gr::multiuser
