// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_air. Timing and fading are held for a few samples at a time.

#include <gnuradio/multiuser/burst_air.h>

#include "air/burst/transmit_filter.h"
#include "air/ofdm/cell_grid.h"
#include "base/box_muller.h"
#include "base/errors.h"
#include "base/random.h"
#include "channel/clarke_fading.h"

namespace gr::multiuser {
namespace {

//! Clocks that are 50 ppm apart drift by 0.003 samples in so many, an error of -55 dB.
constexpr Index held_samples = 64;

// The interpolator: a sinc under Kaiser's window, whose images are 60 dB down.
constexpr Index interpolator_reach = 8;
constexpr Index interpolator_phases = 512;
constexpr double interpolator_beta = 5.7;

const std::vector<float>& interpolator()
{
    static const std::vector<float> taps =
        kaiser_low_pass(0.5 / interpolator_phases,
                        interpolator_reach * interpolator_phases,
                        interpolator_beta);
    return taps;
}

} // namespace

class burst_air::player
{
public:
    player(burst_path path, random_stream random)
        : d_path(std::move(path)),
          d_fading(d_path.doppler, random)
    {
        if (d_path.taps.empty() || !(std::abs(d_path.clock_ratio - 1) < 0.1))
            refuse("a path needs taps, and clocks that are less than 10% apart");
    }

    float gain = 1;

    size_t backlog() const { return std::max<Index>(d_end - first_unread(), 0); }

    void send(const sample* burst, Index count)
    {
        d_end = std::max(d_end, first_unread());
        d_line.resize(std::max(d_line.size(), d_end + count + d_path.taps.size()));
        for (size_t k = 0; k < d_path.taps.size(); k++)
            vectorised_each(
                count, [out = &d_line[d_end + k], tap = d_path.taps[k], burst](Index n) {
                    out[n] += product(burst[n], tap);
                });
        d_end += count;
    }

    void add_to(sample* samples, Index count)
    {
        for (Index done = 0; done < count; done += held_samples) {
            const Index piece = std::min(held_samples, count - done);
            if (d_position < static_cast<double>(d_line.size()))
                add_piece(samples + done, piece);
            d_position += static_cast<double>(piece) * d_path.clock_ratio;
            d_time += static_cast<double>(piece);
        }
        const auto played = static_cast<Index>(d_position);
        d_line.erase(d_line.begin(),
                     d_line.begin() +
                         std::min<Index>(played, static_cast<Index>(d_line.size())));
        d_position -= static_cast<double>(played);
        d_end -= played;
    }

private:
    Index first_unread() const
    {
        return static_cast<Index>(d_position) + 2 * interpolator_reach;
    }

    void add_piece(sample* samples, Index count)
    {
        const auto first = static_cast<Index>(d_position);
        const Index phase =
            std::lround((d_position - static_cast<double>(first)) * interpolator_phases);
        std::array<sample, held_samples + 2 * interpolator_reach> input{};
        std::copy_n(
            &d_line[first], std::min(input.size(), d_line.size() - first), input.begin());
        const double steady = d_path.steady_ratio / (1 + d_path.steady_ratio);
        const std::complex<double> fade =
            d_path.doppler > 0
                ? std::sqrt(steady) + std::sqrt(1 - steady) * d_fading.at(d_time)
                : 1;
        const double turns = std::fmod(d_path.offset * d_time, 1.0);
        const sample factor = sample(fade * std::polar(1.0, 2 * M_PI * turns)) *
                              (gain * interpolator_phases);
        const float* const taps = &interpolator()[interpolator_phases - phase];
        std::array<sample, held_samples> resampled{};
        vectorised([&] {
            for (Index k = 0; k < 2 * interpolator_reach; k++)
                each(held_samples, [&, tap = taps[k * interpolator_phases]](Index n) {
                    resampled[n] += input[n + k] * tap;
                });
            each(count, [&](Index n) {
                samples[n] += product(resampled[n], product(d_turns[n], factor));
            });
        });
    }

    burst_path d_path;
    clarke_fading d_fading;
    sample_array d_turns = phase_ramp(d_path.offset, held_samples);
    std::vector<sample> d_line; //!< the bursts with their echoes, at the sender's clock
    Index d_end = 0;            //!< of the last burst in that line
    double d_position = 0;      //!< likewise, of the next sample
    double d_time = 0;
};

burst_air::burst_air(const std::vector<burst_path>& paths,
                     const radio_input& input,
                     uint64_t seed)
    : d_input(input),
      d_seed(seed)
{
    if (input.bits < 2 || input.bits > 24)
        refuse("a converter has 2 to 24 bits, not {}", input.bits);
    for (const burst_path& path : paths)
        d_players.emplace_back(
            path, random_stream({ seed }, random_use::fading, d_players.size()));
}

burst_air::~burst_air() = default;

void burst_air::set_gain(size_t path, float gain) { d_players.at(path).gain = gain; }
size_t burst_air::backlog(size_t path) const { return d_players.at(path).backlog(); }

void burst_air::send(size_t path, const sample* burst, size_t count)
{
    d_players.at(path).send(burst, static_cast<Index>(count));
}

std::vector<sample> burst_air::listen(size_t count)
{
    std::vector<sample> samples;
    fill_gaussian({ { d_seed, 0, d_pieces++ }, random_use::noise },
                  d_input.noise_deviation,
                  count,
                  samples);
    for (player& one : d_players)
        one.add_to(samples.data(), static_cast<Index>(count));
    const float steps = std::ldexp(1.0F, d_input.bits - 1);
    const auto converted = [steps](float part) {
        return std::rint(at_least(-1, at_most(1, part)) * steps) / steps;
    };
    vectorised_each(static_cast<Index>(count), [&](Index n) {
        const sample value = samples[n] + d_input.dc_offset;
        samples[n] = { converted(value.real()), converted(value.imag()) };
    });
    return samples;
}

} // namespace gr::multiuser
