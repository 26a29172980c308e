// SPDX-License-Identifier: GPL-3.0-or-later

// The sources whose gains are fixed, erased, or independent from block to block.

#include "model/fading/sources.h"

#include "base/box_muller.h"
#include "base/errors.h"
#include "model/fading/scattering.h"

#include <cmath>

namespace gr::multiuser {
namespace {

class fixed_source : public gain_source
{
public:
    explicit fixed_source(bool are_ones = true)
        : gain_source({ 1, false, are_ones, {}, {}, {}, true })
    {
    }

    void draw(const receiver_paths& paths,
              const frame_key& /*key*/,
              frame_piece /*piece*/,
              gain_arrays& gains) const override
    {
        shape(paths, gains);
    }

    void shape(const receiver_paths& paths, gain_arrays& gains) const override
    {
        for (size_t p = 0; p < gains.size(); p++)
            std::fill(gains[p].begin(), gains[p].end(), paths.amplitude_of(p));
    }
};

class given_matrix : public fixed_source
{
public:
    explicit given_matrix(std::vector<std::vector<path_gains>> matrix)
        : fixed_source(false),
          d_matrix(std::move(matrix))
    {
    }

    void shape(const receiver_paths& paths, gain_arrays& gains) const override
    {
        size_t p = 0;
        for (size_t a = 0; a < paths.receive_antennas; a++)
            for (size_t t = 0; t < paths.antennas.size(); t++)
                for (size_t own = 0; own < paths.antennas[t]; own++, p++)
                    std::fill(gains[p].begin(),
                              gains[p].end(),
                              paths.amplitude_of(p) *
                                  sample(d_matrix.at(paths.receiver)
                                             .at(t)
                                             .at(a * paths.antennas[t] + own)));
    }

    double mean_power(size_t receiver, size_t transmitter) const override
    {
        const path_gains& gains = d_matrix[receiver][transmitter];
        return total_power(gains) / static_cast<double>(gains.size());
    }

private:
    std::vector<std::vector<path_gains>> d_matrix;
};

class erasure_source : public gain_source
{
public:
    erasure_source(size_t blocks, double probability)
        : gain_source({ blocks, true, false, {}, probability }),
          d_probability(probability)
    {
    }

    void draw(const receiver_paths& paths,
              const frame_key& key,
              frame_piece piece,
              gain_arrays& gains) const override
    {
        std::vector<sample> by_block(statistics.blocks);
        for (size_t p = 0; p < gains.size(); p++) {
            random_stream random = path_stream(paths, p, key, random_use::fading);
            for (sample& gain : by_block)
                gain = random.uniform() < d_probability ? 0 : paths.amplitude_of(p);
            spread_blocks(by_block, piece, gains[p]);
        }
    }

    //! exp(-|g|^2) is uniform for a unit Gaussian g.
    void shape(const receiver_paths& paths, gain_arrays& gains) const override
    {
        for (size_t p = 0; p < gains.size(); p++) {
            const float amplitude = paths.amplitude_of(p);
            for (sample& gain : gains[p])
                gain = std::exp(-std::norm(gain / amplitude)) < d_probability ? 0
                                                                              : amplitude;
        }
    }

private:
    double d_probability;
};

//! With 0 blocks, it is fast fading.
class block_source : public scattering_source
{
public:
    block_source(size_t blocks, const fading_law& law)
        : scattering_source(law, blocks, blocks > 0)
    {
    }

    void draw(const receiver_paths& paths,
              const frame_key& key,
              frame_piece piece,
              gain_arrays& gains) const override
    {
        const size_t blocks = statistics.blocks;
        if (blocks == 0 || statistics.is_rayleigh()) {
            draw_gaussians(paths, key, piece, blocks, random_use::fading, gains);
            return shape(paths, gains);
        }
        // The law costs less before the gains are spread.
        gain_arrays by_block = paths.arrays(blocks);
        draw_gaussians(paths, key, { 0, blocks }, blocks, random_use::fading, by_block);
        shape(paths, by_block);
        for (size_t p = 0; p < gains.size(); p++)
            spread_blocks(by_block[p], piece, gains[p]);
    }
};

} // namespace

gain_source::sptr make_gain_source(const channel_spec& channel)
{
    switch (channel.fading) {
    case fading::none:
        if (!channel.matrix.empty())
            return std::make_shared<given_matrix>(channel.matrix);
        return std::make_shared<fixed_source>();
    case fading::fast:
        return std::make_shared<block_source>(0, channel.law);
    case fading::quasi_static:
        return std::make_shared<block_source>(1, channel.law);
    case fading::block:
        return std::make_shared<block_source>(channel.blocks, channel.law);
    case fading::block_erasure:
        return std::make_shared<erasure_source>(channel.blocks,
                                                channel.erasure_probability);
    case fading::multipath:
        return make_multipath_source(channel.multipath, channel.law);
    default:
        refuse("`fading: trace` needs a file in `trace`");
    }
}

void gain_source::shape(const receiver_paths& paths, gain_arrays& gains) const
{
    constexpr size_t places = 1021; // a prime, so that each frame is met at many
    gain_arrays one = paths.arrays(1);
    for (size_t i = 0; i < gains.front().size(); i++) {
        draw(paths, { 1, 0, i }, { i * 389 % places, places }, one);
        for (size_t p = 0; p < gains.size(); p++)
            gains[p][i] = one[p].front();
    }
}

random_stream path_stream(const receiver_paths& paths,
                          size_t path,
                          const frame_key& key,
                          random_use use,
                          size_t first)
{
    const uint64_t senders = paths.amplitudes.size();
    return { { key.seed, key.point + first, key.frame },
             use,
             uint64_t{ paths.receiver } << 32 | path / senders << 16 | path % senders };
}

void draw_gaussians(const receiver_paths& paths,
                    const frame_key& key,
                    frame_piece piece,
                    size_t blocks,
                    random_use use,
                    gain_arrays& gains)
{
    std::vector<sample> by_block;
    for (size_t p = 0; p < gains.size(); p++) {
        const float amplitude = paths.amplitude_of(p);
        if (amplitude == 0) {
            std::fill(gains[p].begin(), gains[p].end(), 0);
        } else if (blocks == 0) {
            fill_gaussian(path_stream(paths, p, key, use, piece.first),
                          amplitude,
                          gains[p].size(),
                          gains[p]);
        } else {
            fill_gaussian(path_stream(paths, p, key, use), amplitude, blocks, by_block);
            spread_blocks(by_block, piece, gains[p]);
        }
    }
}

void spread_blocks(const sample* values,
                   size_t blocks,
                   frame_piece piece,
                   std::vector<sample>& gains)
{
    const size_t first = piece.first * blocks / piece.frame_length;
    for (size_t i = 0; i < gains.size();) {
        const size_t block = (piece.first + i) * blocks / piece.frame_length;
        const size_t end = std::min(
            ((block + 1) * piece.frame_length + blocks - 1) / blocks - piece.first,
            gains.size());
        std::fill_n(&gains[i], end - i, values[block - first]);
        i = end;
    }
}

} // namespace gr::multiuser
