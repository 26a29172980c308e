// SPDX-License-Identifier: GPL-3.0-or-later

// Makes the Sobol points, and maps them to gains, bits and noise.

#include "channel/channel_draws.h"

#include "channel/channel_law.h"
#include "model/names.h"

#include <boost/random/sobol.hpp>

#include <array>
#include <cmath>
#include <map>
#include <mutex>

namespace gr::multiuser {
namespace {

//! The work that a set of draws may take. A constellation needs more for the same
//! accuracy.
size_t max_likelihoods(const heard_signals& heard)
{
    return size_t{ 1 } << (are_all_bpsk(heard.signals) ? 22 : 24);
}

} // namespace

heard_signals::heard_signals(const link_description& link, size_t receiver)
    : messages(link.receivers.at(receiver).decodes),
      receive_antennas(link.channel.antennas_at(receiver)),
      decoded(messages.size())
{
    const receiver_spec& spec = link.receivers[receiver];
    for (const size_t m : link.heard_by(receiver))
        if (!contains(spec.decodes, m))
            messages.push_back(m);
    for (const size_t m : messages) {
        signal_model& signal = signals.emplace_back(link.signal_of(m));
        signal.turn = spec.turn_of(m);
        const bool is_scrambled = signal.scrambling && link.transmitters.size() > 1;
        if (link.channel.is_slow() && (signal.ones != 0.5 || is_scrambled))
            refuse("{}: under slow fading, the analysis takes {}",
                   link.messages[m].place,
                   is_scrambled ? "no scrambled phases; leave them out for it"
                                : "only a density of ones of 1/2");
        if (link.channel.discrete)
            continue;
        if (!contains(antennas, signal.transmitter))
            for (size_t a = 0; a < signal.antennas; a++)
                antennas.push_back(signal.transmitter + a);
        signal.transmitter =
            std::find(antennas.begin(), antennas.end(), signal.transmitter) -
            antennas.begin();
        signal.amplitude *= static_cast<float>(std::pow(
            10.0, link.channel.gains_db[receiver][link.messages[m].transmitter] / 20));
    }
    time_slots = time_slots_of(signals);
    for (size_t j = 0; j < std::min(decoded, max_analysed_bits); j++)
        required |= !spec.is_flexible || contains(spec.wants, messages[j]) ? 1U << j : 0;
}

void heard_signals::check_bits(const std::string& place) const
{
    if (bits() > max_analysed_bits)
        refuse("{}: {} {} reach it, but the analysis takes {} at most",
               place,
               bits_of(signals),
               are_all_bpsk(signals) ? "messages" : "bits at a time",
               max_analysed_bits / time_slots);
}

std::vector<double> heard_signals::own_rates(const std::vector<double>& link_rates) const
{
    std::vector<double> rates(messages.size());
    for (size_t j = 0; j < rates.size(); j++)
        rates[j] = link_rates[messages[j]];
    return rates;
}

struct channel_draws::point_set {
    path_gains noise;            //!< by draw, then dimension
    std::vector<double> bits;    //!< the binary digits of each are the signals' bits
    path_gains gains;            //!< by draw, then path
    std::vector<uint32_t> ranks; //!< by draw, then signal
    size_t paths;
    size_t signals;
    size_t dimensions;

    point_set(size_t count,
              size_t path_count,
              size_t signal_count,
              size_t dimension_count)
        : paths(path_count),
          signals(signal_count),
          dimensions(dimension_count)
    {
        // Boost leaves out the origin. With it, each coordinate takes every cell once.
        boost::random::sobol sobol(1 + 2 * (paths + dimensions) + signals);
        const auto cells = static_cast<double>(count);
        for (size_t draw = 0; draw < count; draw++) {
            const auto cell = [&] {
                return draw == 0
                           ? 0
                           : std::floor(static_cast<double>(sobol()) * 0x1p-64 * cells);
            };
            const auto next_gaussian = [&] {
                const double u = (cell() + 0.5) / cells;
                return circular_gaussian(u, (cell() + 0.5) / cells);
            };
            noise.push_back(next_gaussian());
            bits.push_back(cell() / cells);
            for (size_t p = 0; p < paths; p++)
                gains.push_back(next_gaussian());
            for (size_t j = 0; j < signals; j++)
                ranks.push_back(static_cast<uint32_t>(cell()));
            for (size_t d = 1; d < dimensions; d++)
                noise.push_back(next_gaussian());
        }
    }

    //! A search asks for the same points hundreds of times.
    static std::shared_ptr<const point_set>
    shared(size_t count, size_t paths, size_t signals, size_t dimensions)
    {
        constexpr size_t most_kept = 8;
        static std::mutex mutex;
        static std::map<std::array<size_t, 4>, std::shared_ptr<const point_set>> kept;
        const std::lock_guard lock(mutex);
        if (kept.size() > most_kept)
            kept.clear();
        auto& points = kept[{ count, paths, signals, dimensions }];
        if (!points)
            points = std::make_shared<point_set>(count, paths, signals, dimensions);
        return points;
    }
};

channel_draws::channel_draws(const link_description& link,
                             size_t receiver,
                             size_t count,
                             path_gains fixed)
    : d_heard(link, receiver),
      d_law(
          make_law(link.model_without_codes(receiver).discrete, link.channel, receiver)),
      d_fixed(std::move(fixed))
{
    d_heard.check_bits(link.receivers[receiver].place);
    for (const size_t signal : model().signals_by_bit())
        d_ones.push_back(d_heard.signals[signal].ones);
    if (std::all_of(
            d_ones.begin(), d_ones.end(), [](double ones) { return ones == 0.5; }))
        d_ones.clear();

    d_is_unfaded = link.channel.fading == fading::none;
    if (d_is_unfaded && d_fixed.empty() &&
        std::none_of(d_heard.signals.begin(),
                     d_heard.signals.end(),
                     [](const signal_model& signal) { return signal.scrambling; }))
        d_fixed.assign(d_heard.paths(), 1);
    if (link.channel.fading == fading::block_erasure)
        d_erasure_probability = link.channel.erasure_probability;
    d_count = std::min(count,
                       std::max(max_likelihoods(d_heard) >> d_heard.bits(),
                                size_t{ 2 } << d_heard.bits()));
    d_points = point_set::shared(d_count,
                                 d_fixed.empty() ? d_heard.paths() : 0,
                                 decoded_signals(),
                                 model().dimensions);
}

std::vector<channel_draws> channel_draws::by_block(const link_description& link,
                                                   size_t receiver,
                                                   size_t count,
                                                   const fading_state& state)
{
    std::vector<channel_draws> blocks;
    for (const path_gains& gains : state.empty() ? fading_state(1) : state)
        blocks.emplace_back(link, receiver, count, gains);
    return blocks;
}

size_t channel_draws::rank(size_t draw, size_t signal) const
{
    return d_points->ranks[draw * decoded_signals() + signal];
}

path_gains channel_draws::gains_at(size_t draw) const
{
    if (!d_fixed.empty())
        return d_fixed;
    const auto* first = &d_points->gains[draw * d_points->paths];
    path_gains gains(first, first + d_points->paths);
    if (d_is_unfaded)
        for (const signal_model& signal : d_heard.signals)
            for (size_t path = signal.transmitter; path < gains.size();
                 path += d_heard.antennas.size())
                std::fill_n(&gains[path],
                            signal.antennas,
                            std::polar(1.0,
                                       signal.scrambling
                                           ? std::arg(first[signal.transmitter])
                                           : 0));
    else if (d_erasure_probability)
        for (auto& gain : gains)
            gain = std::exp(-std::norm(gain)) < *d_erasure_probability ? 0 : 1;
    else if (d_heard.time_slots == 1) // only differences of phase matter
        gains[0] = std::sqrt(std::norm(gains[0]));
    return gains;
}

signal_set channel_draws::bits_at(size_t draw) const
{
    if (d_ones.empty())
        return static_cast<signal_set>(d_points->bits[draw] * (all() + 1));
    signal_set bits = 0;
    double rest = d_points->bits[draw] + 0.5 / static_cast<double>(d_count);
    for (size_t j = d_ones.size(); j-- > 0;) {
        const bool is_one = rest >= 1 - d_ones[j];
        rest = is_one ? (rest - (1 - d_ones[j])) / d_ones[j] : rest / (1 - d_ones[j]);
        bits |= is_one ? 1U << j : 0;
    }
    return bits;
}

std::vector<double>&
channel_draws::weigh_by_priors(signal_set bits, std::vector<double>& likelihoods) const
{
    for (size_t j = 0; j < d_ones.size(); j++) {
        const double sent = (bits >> j & 1) == 1 ? d_ones[j] : 1 - d_ones[j];
        for (size_t e = 0; e < likelihoods.size(); e++)
            likelihoods[e] *= (e >> j & 1) == 1 ? (1 - sent) / sent : 1;
    }
    return likelihoods;
}

const std::complex<double>* channel_draws::noise_at(size_t draw) const
{
    return &d_points->noise[draw * d_points->dimensions];
}

void channel_draws::for_each_likelihoods(double snr_db, const visitor& use) const
{
    d_law->for_each_likelihoods(*this, snr_db, use);
}

std::vector<double> channel_draws::information(double snr_db, bool is_gaussian) const
{
    return d_law->information(*this, snr_db, is_gaussian);
}

} // namespace gr::multiuser
