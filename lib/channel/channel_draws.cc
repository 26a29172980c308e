// SPDX-License-Identifier: GPL-3.0-or-later

// Makes the Sobol points, and maps them to gains, bits and noise.

#include "channel/channel_draws.h"

#include "channel/channel_law.h"
#include "channel/unit_paths.h"
#include "channel/whitener.h"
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
      decoded(messages.size()),
      estimation(estimation_error::analysed(link, receiver)),
      residual(link.receivers[receiver].residual())
{
    const bool is_slow = link.channel.is_slow();
    const receiver_spec& spec = link.receivers[receiver];
    for (const size_t m : link.heard_by(receiver))
        if (!contains(spec.decodes, m))
            messages.push_back(m);
    for (const size_t m : messages) {
        signal_model& signal = signals.emplace_back(link.signal_of(m));
        signal.turn = spec.turn_of(m);
        const bool is_scrambled = signal.scrambling && link.transmitters.size() > 1;
        if (is_slow && (signal.ones != 0.5 || is_scrambled))
            refuse("{}: under slow fading, the analysis takes {}",
                   link.messages[m].place,
                   is_scrambled ? "no scrambled phases; leave them out for it"
                                : "only a density of ones of 1/2");
        if (link.channel.discrete)
            continue;
        if (!contains(antennas, signal.transmitter))
            for (size_t a = 0; a < signal.paths(); a++)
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

path_gains
heard_signals::whitened(path_gains gains, signal_set cancelled, double snr_db) const
{
    const auto gains_from = [&](size_t t) {
        return [&, t](size_t a) -> std::complex<double>& {
            return gains[a * antennas.size() + t];
        };
    };
    for (size_t j = 0; cancelled >> j != 0; j++) {
        const signal_model& signal = signals[j];
        for (size_t own = 0; (cancelled >> j & 1) == 1 && own < signal.antennas; own++) {
            const whitener filter(
                receive_antennas,
                [&](size_t a) { return signal.gain_among(&gains_from(own)(a)); },
                residual * std::norm(signal.amplitude) * std::pow(10.0, snr_db / 10) /
                    static_cast<double>(signal.antennas));
            for (size_t t = 0; t < antennas.size(); t++)
                filter.apply(gains_from(t));
        }
    }
    return gains;
}

// A successive schedule's bounds are the differences along one chain of sets.
std::vector<double> heard_signals::with_residuals(
    const std::function<std::vector<double>(signal_set)>& information) const
{
    const std::vector<double> plain = information(0);
    std::vector<double> bits = plain;
    signal_set earlier = (1U << decoded) - 1;
    auto later = static_cast<signal_set>(bits.size() - 1) ^ earlier;
    for (size_t turn = decoded; residual > 0 && turn-- > 0;) {
        const signal_set own = 1U << (std::find_if(signals.begin(),
                                                   signals.end(),
                                                   [&](const signal_model& one) {
                                                       return one.turn == turn;
                                                   }) -
                                      signals.begin());
        earlier ^= own;
        const std::vector<double> now = earlier != 0 ? information(earlier) : plain;
        bits[later | own] = bits[later] + now[later | own] - now[later];
        later |= own;
    }
    return bits;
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

    if (!d_fixed.empty())
        d_heard.estimation = {};
    const gain_statistics known = link.channel.gains()->statistics;
    d_is_rayleigh = known.is_rayleigh();
    if (known.is_constant && d_fixed.empty() &&
        std::none_of(d_heard.signals.begin(),
                     d_heard.signals.end(),
                     [](const signal_model& signal) { return signal.scrambling; }))
        d_fixed = known.is_fixed
                      ? path_gains(d_heard.paths(), 1)
                      : unit_paths(link.channel, receiver, d_heard.antennas).frame(0, 1);
    d_count = std::min(count,
                       std::max(max_likelihoods(d_heard) >> d_heard.bits(),
                                size_t{ 2 } << d_heard.bits()));
    d_points = point_set::shared(d_count,
                                 d_fixed.empty() ? d_heard.paths() : 0,
                                 decoded_signals(),
                                 model().dimensions);
    d_gains =
        d_is_rayleigh || d_points->gains.empty()
            ? std::shared_ptr<const path_gains>(d_points, &d_points->gains)
            : std::make_shared<const path_gains>(shaped_gains(link.channel, receiver));
}

//! A transmitter that scrambles turns its gains by a phase from a Kronecker sequence.
path_gains channel_draws::shaped_gains(const channel_spec& channel, size_t receiver) const
{
    constexpr std::array<double, max_analysed_bits> primes{ 2,  3,  5,  7,  11, 13,
                                                            17, 19, 23, 29, 31, 37 };
    std::vector<double> turns_per_draw(d_heard.antennas.size());
    for (size_t j = 0; j < d_heard.signals.size(); j++)
        if (const signal_model& signal = d_heard.signals[j]; signal.scrambling)
            std::fill_n(&turns_per_draw[signal.transmitter],
                        signal.paths(),
                        std::sqrt(primes[j]));
    path_gains gains =
        unit_paths(channel, receiver, d_heard.antennas).shaped(d_points->gains);
    for (size_t i = 0; i < gains.size(); i++) {
        const size_t draw = i / d_heard.paths();
        if (const double turns = turns_per_draw[i % turns_per_draw.size()]; turns > 0)
            gains[i] *= std::polar(1.0, 2 * M_PI * turns * static_cast<double>(draw));
    }
    return gains;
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

path_gains channel_draws::gains_at(size_t draw, double snr_db) const
{
    if (!d_fixed.empty())
        return d_heard.whitened(d_fixed, d_cancelled, snr_db);
    const auto* first = &(*d_gains)[draw * d_points->paths];
    path_gains gains(first, first + d_points->paths);
    if (d_is_rayleigh && d_heard.time_slots == 1) // only differences of phase matter
        gains[0] = std::sqrt(std::norm(gains[0]));
    return d_heard.whitened(std::move(gains), d_cancelled, snr_db);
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
    d_law->for_each_likelihoods(*this, d_heard.estimation.effective_db(snr_db), use);
}

std::vector<double> channel_draws::information(double snr_db, bool is_gaussian) const
{
    return d_heard.with_residuals([&](signal_set cancelled) {
        channel_draws rest = *this;
        rest.d_cancelled = cancelled;
        return d_law->information(
            rest, d_heard.estimation.effective_db(snr_db), is_gaussian);
    });
}

} // namespace gr::multiuser
