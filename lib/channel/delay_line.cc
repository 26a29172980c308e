// SPDX-License-Identifier: GPL-3.0-or-later

// Implements delay_line. A tap's delay is a sinc under Hann's window.

#include "channel/delay_line.h"

#include "base/errors.h"
#include "base/simd_loops.h"
#include "model/fading/sources.h"

#include <boost/math/special_functions/sinc.hpp>

namespace gr::multiuser {
namespace {

constexpr double pulse_reach = 8; // samples on either side
constexpr double most_delay = 4096;
//! Of the largest Doppler shift. Holding the taps for so long is an error of -49 dB.
constexpr double held_cycles = 1e-3;

multipath_spec profile_of(const channel_spec& channel)
{
    return channel.multipath.delays_ns.empty() ? multipath_spec{ { 0 }, { 0 } }
                                               : channel.multipath;
}

//! In reverse.
std::vector<float> pulse_at(double delay, size_t span)
{
    std::vector<float> pulse;
    for (size_t n = span; n-- > 0;) {
        const double distance = static_cast<double>(n) - pulse_reach - delay;
        const double window =
            std::cos(M_PI / 2 * std::clamp(distance / pulse_reach, -1.0, 1.0));
        pulse.push_back(
            static_cast<float>(boost::math::sinc_pi(M_PI * distance) * window * window));
    }
    return pulse;
}

} // namespace

delay_line::delay_line(const channel_spec& channel,
                       size_t receiver,
                       size_t path,
                       uint64_t seed)
    : d_taps(profile_of(channel), channel.law),
      d_law(d_taps.law),
      d_paths(channel.paths_to(receiver)),
      d_path(path),
      d_processes(d_paths.count())
{
    if (path >= d_paths.count())
        refuse("the receiver has {} paths, counted from 0", d_paths.count());
    const double rate = channel.multipath.grid.sample_rate;
    const double doppler = channel.multipath.doppler_hz.value_or(0) / rate;
    std::vector<double> delays = d_taps.delays_s;
    delays.push_back(0);
    const auto [first, last] = std::minmax_element(delays.begin(), delays.end());
    if (!(rate > 0 && doppler >= 0 && (*last - *first) * rate <= most_delay))
        refuse("the sample rate and the Doppler shift are positive, and echoes last {} "
               "samples at most",
               most_delay);
    d_held = static_cast<size_t>(std::clamp(held_cycles / doppler, 4.0, 65536.0));
    d_filter.resize(static_cast<size_t>((*last - *first) * rate + 2 * pulse_reach + 1));
    for (const double delay_s : delays)
        d_pulses.push_back(pulse_at((delay_s - *first) * rate, span()));

    const size_t own = path % d_paths.amplitudes.size();
    size_t first_sibling = 0;
    for (size_t t = 0; channel.first_antenna(t + 1) <= own; t++)
        first_sibling += channel.antennas_of(t);
    for (size_t t = 0; t < d_paths.amplitudes.size(); t++)
        d_paths.amplitudes[t] = t >= first_sibling && t <= own ? 1 : 0;
    for (size_t p = channel.law.correlation != 0 ? 0 : path; p <= path; p++)
        for (size_t tap = 0; d_paths.amplitude_of(p) > 0 && tap + 1 < delays.size();
             tap++)
            d_processes[p].emplace_back(
                doppler, path_stream(d_paths, p, { seed, 0, tap }, random_use::fading));
}

void delay_line::update_filter()
{
    gain_arrays gains = d_paths.arrays(d_taps.amplitudes.size());
    for (size_t p = 0; p <= d_path; p++)
        for (size_t tap = 0; tap < d_processes[p].size(); tap++)
            gains[p][tap] = sample(d_processes[p][tap].at(static_cast<double>(d_time)));
    d_law.scatter(d_paths, gains);

    std::vector<sample>& own = gains[d_path];
    for (size_t tap = 0; tap < own.size(); tap++)
        own[tap] *= static_cast<float>(d_taps.amplitudes[tap] *
                                       std::sqrt(1 - d_law.steady_share()));
    own.emplace_back(std::sqrt(d_law.steady_share()));
    std::fill(d_filter.begin(), d_filter.end(), 0);
    for (size_t tap = 0; tap < own.size(); tap++)
        for (size_t n = 0; n < span(); n++)
            d_filter[n] += own[tap] * d_pulses[tap][n];
}

void delay_line::filter(const sample* in, size_t count, sample* out)
{
    std::fill_n(out, count, 0);
    for (size_t done = 0; done < count;) {
        if (d_time % d_held == 0)
            update_filter();
        const size_t some = std::min(count - done, d_held - d_time % d_held);
        vectorised([&] {
            for (size_t k = 0; k < span(); k++)
                each(static_cast<ptrdiff_t>(some), [&, tap = d_filter[k]](ptrdiff_t n) {
                    out[done + n] += product(in[done + n + k], tap);
                });
        });
        done += some;
        d_time += some;
    }
}

} // namespace gr::multiuser
