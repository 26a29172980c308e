// SPDX-License-Identifier: GPL-3.0-or-later

// Implements information.h. BPSK is integrated by quasi-Monte Carlo on Sobol points, and
// one sum over subsets gives the mutual informations of all sets of signals.

#include "channel/information.h"

#include <boost/random/sobol.hpp>

#include <algorithm>
#include <bitset>
#include <limits>

namespace gr::multiuser {
namespace {

constexpr size_t stored_draws = 1 << 16;

struct noise_draw {
    signature noise;
    signal_set bits; //!< the leading ones are the most evenly spread
};

const std::vector<noise_draw>& noise_draws()
{
    static const auto draws = [] {
        boost::random::sobol_engine<uint32_t, 32> sobol(5);
        std::vector<noise_draw> all;
        std::array<uint32_t, 5> point{};
        const auto unit = [&](size_t i) {
            return point[i] * 0x1p-32 + 0.5 / stored_draws;
        };
        for (; all.size() < stored_draws; sobol.generate(point.begin(), point.end()))
            all.push_back({ { circular_gaussian(unit(0), unit(1)),
                              circular_gaussian(unit(3), unit(4)) },
                            point[2] });
        return all;
    }();
    return draws;
}

double size_of(signal_set set)
{
    return static_cast<double>(std::bitset<32>(set).count());
}

} // namespace

std::vector<signature> signatures_of(const std::vector<signal_model>& signals,
                                     const std::vector<std::complex<double>>& gains)
{
    std::vector<signature> signatures;
    for (size_t slot = 0, slots = time_slots_of(signals); slot < slots; slot++) {
        for (const signal_model& signal : signals) {
            const auto h1 = gains[signal.transmitter];
            const auto h2 = gains[signal.transmitter + signal.antennas - 1];
            const std::array held{ h1, h1, h2, h2 };
            const std::array antennas{ &held[0], &held[2] };
            signatures.push_back(signature_of<double>(
                signal.amplitude, antennas.data(), signal.antennas, 0, slot));
        }
    }
    return signatures;
}

std::complex<double> circular_gaussian(double u, double v)
{
    return std::polar(std::sqrt(-std::log(u)), 2 * M_PI * v);
}

std::vector<double>&
flip_likelihoods::operator()(const std::vector<signature>& signatures,
                             double scale,
                             signal_set bits,
                             const signature& noise)
{
    d_residuals.resize(size_t{ 1 } << signatures.size());
    d_likelihoods.resize(d_residuals.size());
    d_residuals[0] = noise;
    for (size_t j = 0, known = 1; j < signatures.size(); j++, known *= 2) {
        const double flip = (bits >> j & 1) == 0 ? 2 * scale : -2 * scale;
        const signature step{ flip * signatures[j][0], flip * signatures[j][1] };
        for (size_t e = 0; e < known; e++)
            d_residuals[known + e] = { d_residuals[e][0] + step[0],
                                       d_residuals[e][1] + step[1] };
    }

    for (size_t e = 0; e < d_residuals.size(); e++)
        d_likelihoods[e] = std::exp(logarithm(e));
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
std::vector<double> bpsk_information(const std::vector<signature>& signatures,
                                     size_t slots,
                                     double snr,
                                     size_t count,
                                     size_t batch)
{
    const size_t signals = signatures.size() / slots;
    std::vector<double> nats(size_t{ 1 } << signals);
    std::vector<double> sums;
    std::vector<double> weighted_logs;
    flip_likelihoods likelihoods_at;
    for (size_t i = 0; i < count; i++) {
        const auto& [noise, bits] = noise_draws()[(batch * count + i) % stored_draws];
        const auto& likelihoods = likelihoods_at(
            signatures, std::sqrt(snr), bits >> (32 - signatures.size()), noise);
        sums.assign(nats.size(), 0);
        weighted_logs.assign(nats.size(), 0);
        for (size_t e = 0; e < likelihoods.size(); e++) {
            const size_t flipped = (e | e >> signals) % nats.size(); // in either slot
            sums[flipped] += likelihoods[e];
            weighted_logs[flipped] += likelihoods[e] * likelihoods_at.logarithm(e);
        }
        sum_over_subsets(sums);
        sum_over_subsets(weighted_logs);
        for (size_t set = 1; set < nats.size(); set++)
            nats[set] += std::log(sums[set]) - weighted_logs[set] / sums[set];
    }
    for (signal_set set = 0; set < nats.size(); set++)
        nats[set] =
            size_of(set) - nats[set] / (M_LN2 * static_cast<double>(count * slots));
    return nats;
}

std::vector<double>
gaussian_information(const std::vector<signature>& signatures, size_t slots, double snr)
{
    const size_t signals = signatures.size() / slots;
    std::vector<double> bits(size_t{ 1 } << signals);
    for (size_t set = 1; set < bits.size(); set++) {
        std::array<double, 2> diagonal{ 1, 1 };
        std::complex<double> across = 0;
        for (size_t j = 0; j < signatures.size(); j++) {
            const double power = (set >> j % signals & 1) == 1 ? snr : 0;
            diagonal[0] += power * std::norm(signatures[j][0]);
            diagonal[1] += power * std::norm(signatures[j][1]);
            across += power * signatures[j][0] * std::conj(signatures[j][1]);
        }
        bits[set] = std::log2(diagonal[0] * diagonal[1] - std::norm(across)) /
                    static_cast<double>(slots);
    }
    return bits;
}

double headroom_of(signal_set decoded,
                   const std::vector<double>& rates,
                   const std::vector<double>& bits)
{
    const size_t rest = (bits.size() - 1) & ~decoded;
    double factor = std::numeric_limits<double>::infinity();
    for (signal_set set = decoded; set != 0; set = (set - 1) & decoded) {
        double load = 0;
        for (size_t j = 0; j < rates.size(); j++)
            load += (set >> j & 1) == 1 ? rates[j] : 0;
        if (load > 0)
            factor =
                std::min(factor, std::max(bits[set | rest] - bits[rest], 0.0) / load);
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
