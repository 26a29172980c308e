// SPDX-License-Identifier: GPL-3.0-or-later

// Implements fading_samples.h. A vector of independent Nakagami gains is a direction
// times an independent length, and erasures have few patterns. Of other sources, many
// frames are drawn, and some are kept with chances that fall with their rank in power.

#include "analysis/limits/fading_samples.h"

#include "analysis/limits/thinning.h"
#include "base/errors.h"
#include "base/parallel.h"

#include <boost/math/special_functions/gamma.hpp>
#include <boost/random/sobol.hpp>

namespace gr::multiuser {
namespace {

constexpr size_t max_gains = 256;
constexpr size_t most_drawn_frames = 1 << 18; // which find an outage of 0.001 to 6%
constexpr size_t most_drawn_gains = 1 << 25;

class unit_points
{
public:
    explicit unit_points(size_t dimensions) : d_sobol(dimensions) {}

    double next() { return std::fmod(d_sobol() * 0x1p-32 + 0.3819660113, 1.0); }

private:
    boost::random::sobol_engine<uint32_t, 32> d_sobol;
};

fading_state by_block(const path_gains& gains, size_t paths)
{
    fading_state state;
    for (size_t first = 0; first < gains.size(); first += paths)
        state.emplace_back(&gains[first], &gains[first] + paths);
    return state;
}

bool has_exact_samples(const gain_statistics& known)
{
    return known.blocks > 0 && (known.nakagami_m || known.erasure_probability);
}

fading_samples normalised(fading_samples samples)
{
    double total = 0;
    for (const auto& one : samples.frames)
        total += one.weight;
    for (auto& one : samples.frames)
        one.weight /= total;
    return samples;
}

std::vector<size_t> rising_order(const std::vector<double>& values)
{
    std::vector<size_t> order(values.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
        return values[a] < values[b];
    });
    return order;
}

//! The true shares of the power are Dirichlet(m). Lopsided ones decide the tail, so these
//! have a smaller shape.
fading_samples nakagami_directions(size_t paths, size_t blocks, double m, size_t count)
{
    path_gains gains(blocks * paths);
    const auto n = static_cast<double>(gains.size());
    const double shape = m * (1 - 1 / std::max(n, 2.0));
    fading_samples samples{ {}, n * m };
    unit_points points(2 * gains.size());
    std::vector<double> powers(gains.size());
    while (samples.frames.size() < count) {
        for (double& power : powers)
            power = boost::math::gamma_p_inv(shape, points.next());
        const double mean = std::accumulate(powers.begin(), powers.end(), 0.0) / n;
        double weight = 1;
        for (size_t i = 0; i < gains.size(); i++) {
            gains[i] = std::polar(std::sqrt(powers[i] / mean), 2 * M_PI * points.next());
            weight *= std::pow(powers[i] / mean, m - shape);
        }
        samples.frames.push_back({ by_block(gains, paths), weight });
    }
    return samples;
}

//! Every pattern, if there are few enough; otherwise a sample, with erasures made
//! likelier.
fading_samples
erasure_patterns(size_t paths, size_t blocks, double probability, size_t count)
{
    path_gains gains(blocks * paths);
    const bool takes_all = gains.size() < 32 && size_t{ 1 } << gains.size() <= count;
    const double drawn = takes_all ? 0.5 : (probability + 0.5) / 2;
    fading_samples samples;
    unit_points points(gains.size());
    double total = 0;
    for (size_t pattern = 0; pattern < (takes_all ? size_t{ 1 } << gains.size() : count);
         pattern++) {
        double weight = 1;
        for (size_t i = 0; i < gains.size(); i++) {
            const bool is_erased =
                takes_all ? (pattern >> i & 1) == 1 : points.next() < drawn;
            gains[i] = is_erased ? 0 : 1;
            weight *= is_erased ? probability / drawn : (1 - probability) / (1 - drawn);
        }
        samples.frames.push_back({ by_block(gains, paths), weight });
        total += weight;
    }
    if (total == 0)
        samples.frames.push_back(
            { by_block(path_gains(gains.size(), probability < 0.5 ? 1 : 0), paths), 1 });
    return samples;
}

//! A frame fails for its low total power, or for its weakest gains. A third of the
//! chances goes by each of those ranks, evenly on a log scale, and a third to all frames
//! alike.
std::vector<double> chances_of(const std::vector<double>& totals,
                               const std::vector<double>& products)
{
    const auto count = static_cast<double>(totals.size());
    std::vector<double> chances(totals.size(), 1 / count);
    for (const std::vector<double>* measure : { &totals, &products }) {
        double rank = 0;
        for (const size_t frame : rising_order(*measure))
            chances[frame] += 1 / ((rank++ + 20) * std::log1p(count / 20));
    }
    return chances;
}

} // namespace

fading_samples sample_frames(const unit_paths& paths, size_t frame_length, size_t count)
{
    const gain_statistics& known = paths.statistics();
    const size_t uses =
        known.blocks > 0 ? known.blocks : std::max<size_t>(frame_length, 1);
    const size_t drawn = std::min<uint64_t>(
        std::min(known.frames.value_or(UINT64_MAX), known.affordable_frames),
        std::max(std::min(most_drawn_gains / (uses * paths.count()), most_drawn_frames),
                 count));
    const auto gains_of = [&](size_t frame) { // from all over a long trace
        return paths.frame(frame * known.frames.value_or(drawn) / drawn, uses);
    };
    std::vector<double> totals;
    std::vector<double> products; // as logarithms, of some of the gains
    for (size_t frame = 0; frame < drawn; frame++) {
        const path_gains gains = gains_of(frame);
        totals.push_back(total_power(gains));
        double& product = products.emplace_back();
        for (size_t i = 0; i < gains.size(); i += gains.size() / max_gains * 2 + 1)
            product += std::log(std::norm(gains[i]) + 1e-30);
    }

    // Systematic sampling. A frame whose chance exceeds a step is kept for certain.
    const std::vector<double> chances = chances_of(totals, products);
    const double step = drawn > count
                            ? std::accumulate(chances.begin(), chances.end(), 0.0) /
                                  static_cast<double>(count)
                            : 0;
    fading_samples samples;
    std::vector<size_t> kept;
    double passed = 0.5;
    for (const size_t frame : rising_order(totals)) {
        const double chance = chances[frame] < step ? chances[frame] / step : 1;
        passed += chance;
        if (passed < 1)
            continue;
        passed--;
        kept.push_back(frame);
        samples.frames.push_back({ {}, 1 / chance });
    }
    for_each_in_parallel(kept.size(), [&](size_t k) {
        samples.frames[k].state = thinned(by_block(gains_of(kept[k]), paths.count()));
    });
    return normalised(samples);
}

fading_samples
sample_directions(const unit_paths& paths, size_t frame_length, size_t count)
{
    const gain_statistics& known = paths.statistics();
    if (!has_exact_samples(known))
        return sample_frames(paths, frame_length, count);
    if (known.blocks * paths.count() > max_gains)
        refuse(
            "its blocks and paths have {} gains, but the analysis takes {} at most; so "
            "many are nearly fast fading",
            known.blocks * paths.count(),
            max_gains);
    return normalised(
        known.nakagami_m
            ? nakagami_directions(paths.count(), known.blocks, *known.nakagami_m, count)
            : erasure_patterns(paths.count(),
                               known.blocks,
                               known.erasure_probability.value_or(0),
                               count));
}

bool samples_keep_blocks(const gain_statistics& known)
{
    return has_exact_samples(known) ||
           (known.blocks > 0 && known.blocks <= most_kept_blocks);
}

} // namespace gr::multiuser
