// SPDX-License-Identifier: GPL-3.0-or-later

// Implements information.h. Constellations are integrated by quasi-Monte Carlo on Sobol
// points, and one sum over subsets gives the mutual informations of all sets of signals.

#include "channel/information.h"
#include "modulation/signature.h"

#include <Eigen/Cholesky>
#include <boost/random/sobol.hpp>

#include <algorithm>
#include <bitset>
#include <limits>

namespace gr::multiuser {
namespace {

constexpr size_t stored_draws = 1 << 16;

constexpr size_t most_dimensions = 2 * max_receive_antennas;

struct noise_draws {
    size_t dimensions;
    std::vector<std::complex<double>> noise; //!< by draw, then dimension
    std::vector<signal_set> bits; //!< the leading ones are the most evenly spread

    explicit noise_draws(size_t count) : dimensions(count)
    {
        boost::random::sobol_engine<uint32_t, 32> sobol(1 + 2 * dimensions);
        std::vector<uint32_t> point(1 + 2 * dimensions);
        const auto unit = [&](size_t i) {
            return point[i] * 0x1p-32 + 0.5 / stored_draws;
        };
        for (; bits.size() < stored_draws; sobol.generate(point.begin(), point.end())) {
            noise.push_back(circular_gaussian(unit(0), unit(1)));
            bits.push_back(point[2]);
            for (size_t d = 1; d < dimensions; d++)
                noise.push_back(circular_gaussian(unit(2 * d + 1), unit(2 * d + 2)));
        }
    }

    static const noise_draws& with_at_least(size_t count)
    {
        static const noise_draws few(2);
        if (count <= few.dimensions)
            return few;
        static const noise_draws many(most_dimensions);
        return many;
    }
};

using covariance = Eigen::Matrix<std::complex<double>,
                                 Eigen::Dynamic,
                                 Eigen::Dynamic,
                                 Eigen::ColMajor,
                                 most_dimensions,
                                 most_dimensions>;

covariance unit_noise(const linear_model& model)
{
    const auto size = static_cast<Eigen::Index>(model.dimensions);
    return covariance::Identity(size, size);
}

void add_signal(const linear_model& model, size_t signal, double snr, covariance& sum)
{
    for (size_t j = 0; j < model.symbols.size(); j++) {
        if (model.symbols[j].signal != signal)
            continue;
        const Eigen::Map<const Eigen::VectorXcd> g(
            &model.signatures[j * model.dimensions], sum.rows());
        sum += snr * g.lazyProduct(g.adjoint());
    }
}

double bits_per_use(const linear_model& model, const covariance& sum)
{
    const double root = Eigen::LLT<covariance>(sum).matrixLLT().diagonal().real().prod();
    return 2 * std::log2(root) / static_cast<double>(model.slots);
}

double size_of(signal_set set)
{
    return static_cast<double>(std::bitset<32>(set).count());
}

} // namespace

linear_model::linear_model(const std::vector<signal_model>& all,
                           size_t antennas,
                           size_t leading)
    : signals(all.size()),
      slots(time_slots_of(all)),
      dimensions(antennas * slots),
      signatures(signals * slots * dimensions)
{
    for (const auto& [first, end] :
         { std::pair(size_t{ 0 }, leading), { leading, signals } })
        for (size_t slot = 0; slot < slots; slot++)
            for (size_t j = first; j < end; j++)
                symbols.push_back(
                    { j, slot, &all[j].points(), is_conjugated(all[j].antennas, slot) });
}

void linear_model::set_gains(const std::vector<signal_model>& all,
                             const path_gains& gains)
{
    const size_t transmitting = gains.size() / (dimensions / slots);
    auto next = signatures.begin();
    for (const symbol& one : symbols) {
        const signal_model& signal = all[one.signal];
        for (size_t path = 0; path < gains.size(); path += transmitting) {
            const auto first = signal.gain_among(&gains[path]);
            const auto second =
                signal.antennas == 2 ? gains[path + signal.transmitter + 1] : first;
            const std::array held{ first, first, second, second };
            const std::array antennas{ &held[0], &held[2] };
            const auto pair = signature_of<double>(
                signal.amplitude, antennas.data(), signal.antennas, 0, one.slot);
            next = std::copy_n(pair.begin(), slots, next);
        }
    }
}

std::vector<size_t> linear_model::signals_by_bit() const
{
    std::vector<size_t> owners;
    for (const symbol& one : symbols)
        owners.insert(owners.end(), one.points->bits(), one.signal);
    return owners;
}

std::vector<signal_set> linear_model::signals_by_flips() const
{
    std::vector<signal_set> flipped{ 0 };
    for (const size_t signal : signals_by_bit())
        for (size_t e = 0, known = flipped.size(); e < known; e++)
            flipped.push_back(flipped[e] | 1U << signal);
    return flipped;
}

std::complex<double> circular_gaussian(double u, double v)
{
    return std::polar(std::sqrt(-std::log(u)), 2 * M_PI * v);
}

std::vector<double>& flip_likelihoods::operator()(const linear_model& model,
                                                  double scale,
                                                  signal_set sent,
                                                  const std::complex<double>* noise)
{
    size_t entries = 1;
    for (const linear_model::symbol& one : model.symbols)
        entries <<= one.points->bits();
    d_residuals.resize(entries);
    d_likelihoods.resize(entries);
    d_distances.assign(entries, 0);
    for (size_t d = 0; d < model.dimensions; d++) {
        d_residuals[0] = noise[d];
        signal_set rest = sent;
        for (size_t j = 0, known = 1; known < entries; j++) {
            const linear_model::symbol& one = model.symbols[j];
            const std::vector<sample>& points = one.points->by_levels();
            const size_t own = rest & (points.size() - 1);
            for (size_t flips = 1; flips < points.size(); flips++) {
                const std::complex<double> move = points[own] - points[own ^ flips];
                const auto step = scale * model.signatures[j * model.dimensions + d] *
                                  (one.is_conjugated ? std::conj(move) : move);
                for (size_t e = 0; e < known; e++)
                    d_residuals[flips * known + e] = d_residuals[e] + step;
            }
            known *= points.size();
            rest >>= one.points->bits();
        }
        for (size_t e = 0; e < entries; e++)
            d_distances[e] += std::norm(d_residuals[e]);
    }
    // Eigen's exponential is vectorised on every processor in single precision, by fours.
    d_exponentials.resize(std::max<size_t>(entries, 4));
    for (size_t e = 0; e < entries; e++)
        d_exponentials[e] = static_cast<float>(d_distances[0] - d_distances[e]);
    Eigen::Map<Eigen::ArrayXf> values(d_exponentials.data(),
                                      static_cast<Eigen::Index>(d_exponentials.size()));
    values = values.max(-most_exponent).min(most_exponent).exp();
    std::copy_n(d_exponentials.begin(), entries, d_likelihoods.begin());
    return d_likelihoods;
}

void sum_over_subsets(std::vector<double>& values)
{
    for (size_t bit = 1; bit < values.size(); bit *= 2)
        for (size_t set = bit; set < values.size(); set = (set + 1) | bit)
            values[set] += values[set ^ bit];
}

// The posterior's entropy, ln(sum L) - sum(L ln L) / sum L, varies far less than -ln of
// its true entry does, and has the same mean.
std::vector<double> constellation_information(const linear_model& model,
                                              double snr,
                                              size_t count,
                                              size_t batch)
{
    const std::vector<size_t> owners = model.signals_by_bit();
    const std::vector<signal_set> flipped = model.signals_by_flips();
    const noise_draws& draws = noise_draws::with_at_least(model.dimensions);
    std::vector<double> nats(size_t{ 1 } << model.signals);
    std::vector<double> sums;
    std::vector<double> weighted_logs;
    flip_likelihoods likelihoods_at;
    for (size_t i = 0; i < count; i++) {
        const size_t draw = (batch * count + i) % stored_draws;
        const auto& likelihoods = likelihoods_at(model,
                                                 std::sqrt(snr),
                                                 draws.bits[draw] >> (32 - owners.size()),
                                                 &draws.noise[draw * draws.dimensions]);
        sums.assign(nats.size(), 0);
        weighted_logs.assign(nats.size(), 0);
        for (size_t e = 0; e < likelihoods.size(); e++) {
            sums[flipped[e]] += likelihoods[e];
            weighted_logs[flipped[e]] += likelihoods[e] * likelihoods_at.logarithm(e);
        }
        sum_over_subsets(sums);
        sum_over_subsets(weighted_logs);
        for (size_t set = 1; set < nats.size(); set++)
            nats[set] += std::log(sums[set]) - weighted_logs[set] / sums[set];
    }

    std::vector<double> bits(nats.size());
    for (signal_set set = 1; set < bits.size(); set++) {
        const auto sent = std::count_if(owners.begin(), owners.end(), [&](size_t signal) {
            return (set >> signal & 1) == 1;
        });
        bits[set] = (static_cast<double>(sent) -
                     nats[set] / (M_LN2 * static_cast<double>(count))) /
                    static_cast<double>(model.slots);
    }
    return bits;
}

std::vector<double> gaussian_information(const linear_model& model, double snr)
{
    std::vector<double> bits(size_t{ 1 } << model.signals);
    for (size_t set = 1; set < bits.size(); set++) {
        covariance sum = unit_noise(model);
        for (size_t j = 0; j < model.signals; j++)
            if ((set >> j & 1) == 1)
                add_signal(model, j, snr, sum);
        bits[set] = bits_per_use(model, sum);
    }
    return bits;
}

std::vector<double> growing_gaussian_information(const linear_model& model, double snr)
{
    std::vector<double> bits;
    covariance sum = unit_noise(model);
    for (size_t j = 0; j < model.signals; j++) {
        add_signal(model, j, snr, sum);
        bits.push_back(bits_per_use(model, sum));
    }
    return bits;
}

std::vector<rate_bound> bounds_for(signal_set decoded,
                                   const std::vector<signal_model>& signals)
{
    std::vector<rate_bound> bounds;
    for (signal_set set = 1; set <= decoded; set++) {
        const size_t turn = signals[std::ilogb(set)].turn;
        signal_set together = 0;
        signal_set interferers = 0;
        for (size_t j = 0; j < signals.size(); j++) {
            if ((decoded >> j & 1) == 0 || signals[j].turn > turn)
                interferers |= 1U << j;
            else if (signals[j].turn == turn)
                together |= 1U << j;
        }
        if ((set & ~together) == 0)
            bounds.push_back({ set, interferers });
    }
    return bounds;
}

double headroom_of(const std::vector<rate_bound>& bounds,
                   const std::vector<double>& rates,
                   const std::vector<double>& bits)
{
    double factor = std::numeric_limits<double>::infinity();
    for (const rate_bound& bound : bounds) {
        double load = 0;
        for (size_t j = 0; j < rates.size(); j++)
            load += (bound.set >> j & 1) == 1 ? rates[j] : 0;
        if (load > 0)
            factor = std::min(factor, bound.information(bits) / load);
    }
    return factor;
}

std::vector<signal_set> decoding_choices(signal_set wanted, signal_set optional)
{
    std::vector<signal_set> choices{ wanted };
    for (signal_set extra = optional; extra != 0; extra = (extra - 1) & optional)
        choices.push_back(wanted | extra);
    std::sort(choices.begin(), choices.end(), [](signal_set a, signal_set b) {
        return std::pair(size_of(a), a) < std::pair(size_of(b), b);
    });
    return choices;
}

} // namespace gr::multiuser
