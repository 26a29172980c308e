// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/channel_draws.h"

#include "link/names.h"

#include <boost/math/constants/constants.hpp>
#include <boost/random/sobol.hpp>

#include <cmath>
#include <map>
#include <mutex>

namespace gr::multiuser {
namespace {

using complex = std::complex<double>;

constexpr size_t max_likelihoods = size_t{ 1 } << 22;

//! A unit circular Gaussian from two uniform numbers.
complex gaussian(double u, double v)
{
    return std::polar(std::sqrt(-std::log(u)), boost::math::double_constants::two_pi * v);
}

} // namespace

struct channel_draws::point_set {
    std::vector<complex> noise;
    std::vector<double> bits;    //!< the binary digits of each are the signals' bits
    std::vector<complex> gains;  //!< by draw, then path
    std::vector<uint32_t> ranks; //!< by draw, then signal
    size_t paths;
    size_t signals;

    point_set(size_t count, size_t path_count, size_t signal_count)
        : paths(path_count),
          signals(signal_count)
    {
        // Boost leaves out the origin. With it, each coordinate takes every cell once.
        boost::random::sobol sobol(3 + 2 * paths + signals);
        const double cells = static_cast<double>(count);
        for (size_t draw = 0; draw < count; draw++) {
            const auto cell = [&] {
                return draw == 0
                           ? 0
                           : std::floor(static_cast<double>(sobol()) * 0x1p-64 * cells);
            };
            const auto next_gaussian = [&] {
                const double u = (cell() + 0.5) / cells;
                return gaussian(u, (cell() + 0.5) / cells);
            };
            noise.push_back(next_gaussian());
            bits.push_back(cell() / cells);
            for (size_t p = 0; p < paths; p++)
                gains.push_back(next_gaussian());
            for (size_t j = 0; j < signals; j++)
                ranks.push_back(static_cast<uint32_t>(cell()));
        }
    }

    //! A search asks for the same points hundreds of times.
    static std::shared_ptr<const point_set>
    shared(size_t count, size_t paths, size_t signals)
    {
        constexpr size_t most_kept = 8;
        static std::mutex mutex;
        static std::map<std::tuple<size_t, size_t, size_t>,
                        std::shared_ptr<const point_set>>
            kept;
        const std::lock_guard lock(mutex);
        if (kept.size() > most_kept)
            kept.clear();
        auto& points = kept[{ count, paths, signals }];
        if (!points)
            points = std::make_shared<point_set>(count, paths, signals);
        return points;
    }
};

channel_draws::channel_draws(const link_description& link, size_t receiver, size_t count)
    : d_messages(link.receivers[receiver].decodes),
      d_decoded(d_messages.size()),
      d_fades(link.channel.fading == fading::fast)
{
    const auto& gains_db = link.channel.gains_db[receiver];
    for (size_t m = 0; m < link.messages.size(); m++)
        if (!contains(d_messages, m) &&
            std::isfinite(gains_db[link.messages[m].transmitter]))
            d_messages.push_back(m);
    if (d_messages.size() > max_signals)
        refuse("{}: {} messages reach it, but the analysis takes {} at most",
               link.receivers[receiver].place,
               d_messages.size(),
               max_signals);

    std::map<size_t, size_t> path_of;
    for (const size_t m : d_messages) {
        const message_spec& message = link.messages[m];
        d_amplitudes.push_back(complex(message.amplitude()) *
                               std::pow(10.0, gains_db[message.transmitter] / 20));
        d_paths.push_back(
            path_of.try_emplace(message.transmitter, path_of.size()).first->second);
    }
    d_count = std::min(
        count,
        std::max(max_likelihoods >> d_messages.size(), size_t{ 2 } << d_messages.size()));
    d_points = point_set::shared(d_count, d_fades ? path_of.size() : 0, d_decoded);
}

size_t channel_draws::rank(size_t draw, size_t signal) const
{
    return d_points->ranks[draw * d_decoded + signal];
}

void channel_draws::arrivals(size_t draw, std::vector<complex>& symbols) const
{
    symbols = d_amplitudes;
    auto bits = static_cast<signal_set>(
        std::ldexp(d_points->bits[draw], static_cast<int>(symbols.size())));
    for (size_t j = 0; j < symbols.size(); j++, bits >>= 1) {
        if (d_fades) {
            // Only differences of phase matter, and one coordinate less is more accurate.
            const complex gain = d_points->gains[draw * d_points->paths + d_paths[j]];
            symbols[j] *= d_paths[j] == 0 ? std::sqrt(std::norm(gain)) : gain;
        }
        symbols[j] *= (bits & 1) == 0 ? 1 : -1;
    }
}

void channel_draws::for_each_likelihoods(
    double snr_db, const std::function<void(std::vector<double>&)>& use) const
{
    const double flip = 2 * std::pow(10.0, snr_db / 20); // in units of the noise
    std::vector<complex> symbols;
    std::vector<complex> residuals(all() + 1);
    std::vector<double> likelihoods(all() + 1);
    for (size_t draw = 0; draw < d_count; draw++) {
        arrivals(draw, symbols);
        residuals[0] = d_points->noise[draw];
        for (size_t j = 0, known = 1; j < symbols.size(); j++, known *= 2)
            for (size_t e = 0; e < known; e++)
                residuals[known + e] = residuals[e] + flip * symbols[j];
        for (size_t e = 0; e < residuals.size(); e++)
            likelihoods[e] = std::exp(
                std::max(std::norm(residuals[0]) - std::norm(residuals[e]), -80.0));
        use(likelihoods);
    }
}

void sum_over_subsets(std::vector<double>& values)
{
    for (size_t bit = 1; bit < values.size(); bit *= 2)
        for (size_t set = bit; set < values.size(); set = (set + 1) | bit)
            values[set] += values[set ^ bit];
}

} // namespace gr::multiuser
