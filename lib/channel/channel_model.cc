// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>

#include "base/dispatch.h"
#include "base/errors.h"
#include "base/random.h"
#include "channel/box_muller.h"
#include "channel/transitions.h"

#include <cmath>

namespace gr::multiuser {
namespace {

void fill_gaussian(random_stream random,
                   box_muller_kernel transform,
                   float deviation,
                   size_t count,
                   std::vector<sample>& values)
{
    values.resize(padded_length(count));
    random.fill_words(values.data(), values.size());
    transform(deviation, values.data(), values.size());
    values.resize(count);
}

//! samples += gains * symbols, spelt out because std::complex's product does not
//! vectorise.
void add_path(const sample* gains, const sample* symbols, size_t count, sample* samples)
{
    for (size_t i = 0; i < count; i++) {
        const sample h = gains[i];
        const sample x = symbols[i];
        samples[i] += sample(h.real() * x.real() - h.imag() * x.imag(),
                             h.real() * x.imag() + h.imag() * x.real());
    }
}

//! A transmitter that is off sends 0.
void draw_symbols(const std::vector<const sample*>& symbols,
                  const transition_table& table,
                  random_stream random,
                  std::vector<sample>& samples)
{
    for (size_t i = 0; i < samples.size(); i++) {
        size_t row = 0;
        for (const sample* input : symbols)
            row = 2 * row + (input && input[i].real() != 0 ? 1 : 0);
        samples[i] = static_cast<float>(draw_symbol(table[row], random.uniform()));
    }
}

} // namespace

channel_model::channel_model(const channel_spec& spec)
    : d_discrete(spec.discrete),
      d_fading(spec.fading),
      d_blocks(spec.fading == fading::quasi_static ? 1 : spec.blocks),
      d_erasure_probability(spec.erasure_probability),
      d_box_muller(chosen_box_muller())
{
    if (spec.gains_db.empty() || spec.gains_db.front().empty())
        refuse(
            "gains_db needs a row for each receiver, with a gain for each transmitter");
    if (d_blocks < 1 || d_blocks > max_code_length)
        refuse("a frame has 1 to {} blocks, not {}", max_code_length, d_blocks);
    if (!(d_erasure_probability >= 0 && d_erasure_probability <= 1))
        refuse("an erasure probability lies from 0 to 1, not {}", d_erasure_probability);
    if (!spec.antennas.empty() && spec.antennas.size() != spec.gains_db.front().size())
        refuse("there are {} transmitters, but antennas for {}",
               spec.gains_db.front().size(),
               spec.antennas.size());
    for (const size_t antennas : spec.antennas) {
        if (antennas < 1 || antennas > 2)
            refuse("a transmitter has 1 or 2 antennas, not {}", antennas);
        d_held_uses = std::max(d_held_uses, antennas);
    }

    for (const auto& row : spec.gains_db) {
        if (row.size() != spec.gains_db.front().size())
            refuse(
                "gains_db has rows of {} and of {} gains, but each needs one for every "
                "transmitter",
                spec.gains_db.front().size(),
                row.size());
        auto& amplitudes = d_amplitudes.emplace_back();
        for (size_t t = 0; t < row.size(); t++) {
            const double gain_db = row[t];
            if (!(gain_db <= max_db))
                refuse("a gain must be {} dB at most, not {}", max_db, gain_db);
            amplitudes.insert(amplitudes.end(),
                              spec.antennas_of(t),
                              static_cast<float>(std::pow(10.0, gain_db / 20)));
        }
    }
}

double channel_model::flip(size_t receiver) const
{
    if (!d_discrete || receiver >= receivers())
        refuse("the channel has no flips at receiver {}, counted from 0", receiver);
    return d_discrete->flips[receiver];
}

void channel_model::set_flip(size_t receiver, double flip)
{
    this->flip(receiver);
    check_flip(flip);
    if (d_discrete)
        d_discrete->flips[receiver] = flip;
}

//! Block b takes the channel uses i with floor(i blocks / length) = b.
void channel_model::draw_slow_gains(float amplitude,
                                    const frame_key& key,
                                    uint64_t path,
                                    frame_piece piece,
                                    std::vector<sample>& gains) const
{
    random_stream random({ key.seed, key.point, key.frame }, random_use::fading, path);
    std::vector<sample> by_block;
    if (d_fading == fading::block_erasure)
        for (size_t b = 0; b < d_blocks; b++)
            by_block.emplace_back(random.uniform() < d_erasure_probability ? 0
                                                                           : amplitude);
    else
        fill_gaussian(random, d_box_muller, amplitude, d_blocks, by_block);

    for (size_t i = 0; i < gains.size();) {
        const size_t block = (piece.first + i) * d_blocks / piece.frame_length;
        const size_t end = std::min(
            ((block + 1) * piece.frame_length + d_blocks - 1) / d_blocks - piece.first,
            gains.size());
        std::fill_n(&gains[i], end - i, by_block[block]);
        i = end;
    }
}

void channel_model::propagate(const std::vector<const sample*>& symbols,
                              size_t length,
                              size_t receiver,
                              double snr_db,
                              const frame_key& key,
                              received_frame& received,
                              frame_piece piece) const
{
    if (symbols.size() != transmitters())
        refuse("the channel has {} transmitters, not {}", transmitters(), symbols.size());
    const random_stream::key name{ key.seed, key.point + piece.first, key.frame };
    piece.frame_length = std::max(piece.frame_length, piece.first + length);

    received.noise_variance = noise_variance_at(snr_db);
    if (d_discrete) {
        received.samples.resize(length);
        received.gains.clear();
        return draw_symbols(symbols,
                            with_flips(d_discrete->tables.at(receiver),
                                       d_discrete->flip_at(receiver, snr_db)),
                            { name, random_use::noise, receiver },
                            received.samples);
    }
    fill_gaussian({ name, random_use::noise, receiver },
                  d_box_muller,
                  std::sqrt(received.noise_variance),
                  length,
                  received.samples);

    received.gains.resize(transmitters());
    for (size_t t = 0; t < transmitters(); t++) {
        const float amplitude = symbols[t] ? d_amplitudes.at(receiver)[t] : 0;
        auto& gains = received.gains[t];
        const uint64_t path = uint64_t{ receiver } << 32 | t;
        gains.resize(length);
        if (d_fading == fading::none || amplitude == 0)
            gains.assign(length, amplitude);
        else if (d_fading == fading::fast)
            fill_gaussian({ name, random_use::fading, path },
                          d_box_muller,
                          amplitude,
                          length,
                          gains);
        else
            draw_slow_gains(amplitude, key, path, piece, gains);
        for (size_t i = 1; d_held_uses == 2 && i < length; i += 2)
            gains[i] = gains[i - 1];
        if (amplitude > 0)
            add_path(gains.data(), symbols[t], length, received.samples.data());
    }
}

} // namespace gr::multiuser
