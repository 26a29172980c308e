// SPDX-License-Identifier: GPL-3.0-or-later

// Implements fading_directions and critical_cases(). Directions come from Sobol points,
// and the SNR that each needs is interpolated between mutual informations at whole dB.

#include "analysis/limits/fading_directions.h"

#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/snr_search.h"
#include "base/errors.h"
#include "base/parallel.h"

#include <boost/math/special_functions/gamma.hpp>
#include <boost/random/sobol.hpp>

#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t max_gains = 256;
constexpr size_t max_draws = 1 << 20;
constexpr size_t noise_draws = 256;      // for a direction and an SNR
constexpr size_t least_noise_draws = 16; // for each of its blocks

class unit_points
{
public:
    explicit unit_points(size_t dimensions) : d_sobol(dimensions) {}

    double next() { return std::fmod(d_sobol() * 0x1p-32 + 0.3819660113, 1.0); }

private:
    boost::random::sobol_engine<uint32_t, 32> d_sobol;
};

//! Systematic sampling along the limits, with chances in proportion to `appeal`.
void pick_cases(const fading_directions& all,
                const std::vector<outage_curve::direction>& limits,
                const std::vector<double>& appeal,
                size_t count,
                std::vector<fading_case>& cases)
{
    std::vector<size_t> order(limits.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
        return limits[a].snr_db < limits[b].snr_db;
    });
    const double step =
        std::accumulate(appeal.begin(), appeal.end(), 0.0) / static_cast<double>(count);
    double passed = step / 2;
    for (const size_t d : order) {
        passed += appeal[d];
        if (const double picks = std::floor(passed / step); picks > 0) {
            passed -= picks * step;
            cases.push_back({ limits[d], all.state(d) });
            cases.back().direction.weight *= picks * step / appeal[d];
        }
    }
}

} // namespace

fading_directions::fading_directions(const link_description& link,
                                     size_t receiver,
                                     size_t count,
                                     bool is_gaussian)
    : d_heard(link, receiver),
      d_receiver(receiver),
      d_is_gaussian(is_gaussian),
      d_usual_db(static_cast<int>(usual_snr_db(link, receiver)))
{
    const channel_spec& channel = link.channel;
    d_heard.check_bits(link.receivers[receiver].place);
    if (!channel.is_slow())
        refuse("{}: only slow fading has an outage probability", link.name);
    if (channel.blocks * d_heard.paths() > max_gains)
        refuse("{}: its blocks and paths have {} gains, but the analysis takes {} at "
               "most; so many are nearly fast fading",
               link.receivers[receiver].place,
               channel.blocks * d_heard.paths(),
               max_gains);
    if (count < 16 || count > max_draws)
        refuse("the draws number 16 to {}, not {}", max_draws, count);

    // The work doubles with each bit beyond a few.
    count = std::min(
        count, std::max<size_t>(count >> (std::max<size_t>(d_heard.bits(), 4) - 4), 128));
    if (channel.fading == fading::block_erasure)
        draw_erasures(count, channel.blocks, channel.erasure_probability);
    else
        draw_rayleigh(count, channel.blocks);

    double total = 0;
    for (const draw& one : d_draws)
        total += one.weight;
    for (draw& one : d_draws)
        one.weight /= total;
}

void fading_directions::add(const path_gains& gains, double weight)
{
    const auto paths = static_cast<ptrdiff_t>(d_heard.paths());
    fading_state& state = d_draws.emplace_back(draw{ {}, weight, d_usual_db }).state;
    for (auto block = gains.begin(); block != gains.end(); block += paths)
        state.emplace_back(block, block + paths);
}

//! The true shares of the power are uniform on a simplex; these are Dirichlet(shape).
void fading_directions::draw_rayleigh(size_t count, size_t blocks)
{
    d_gains = blocks * d_heard.paths();
    const auto n = static_cast<double>(d_gains);
    const double shape = 1 - 1 / std::max(n, 2.0);
    unit_points points(2 * d_gains);
    std::vector<double> powers(d_gains);
    path_gains gains(d_gains);
    while (d_draws.size() < count) {
        for (double& power : powers)
            power = boost::math::gamma_p_inv(shape, points.next());
        const double mean = std::accumulate(powers.begin(), powers.end(), 0.0) / n;
        double weight = 1;
        for (size_t i = 0; i < d_gains; i++) {
            gains[i] = std::polar(std::sqrt(powers[i] / mean), 2 * M_PI * points.next());
            weight *= std::pow(powers[i] / mean, 1 - shape);
        }
        add(gains, weight);
    }
}

//! Every pattern, if there are few enough; otherwise a sample, with erasures made
//! likelier.
void fading_directions::draw_erasures(size_t count, size_t blocks, double probability)
{
    path_gains gains(blocks * d_heard.paths());
    const bool takes_all = gains.size() < 32 && size_t{ 1 } << gains.size() <= count;
    const double drawn = takes_all ? 0.5 : (probability + 0.5) / 2;
    unit_points points(gains.size());
    for (size_t pattern = 0; pattern < (takes_all ? size_t{ 1 } << gains.size() : count);
         pattern++) {
        double weight = 1;
        for (size_t i = 0; i < gains.size(); i++) {
            const bool is_erased =
                takes_all ? (pattern >> i & 1) == 1 : points.next() < drawn;
            gains[i] = is_erased ? 0 : 1;
            weight *= is_erased ? probability / drawn : (1 - probability) / (1 - drawn);
        }
        add(gains, weight);
    }
    if (std::all_of(d_draws.begin(), d_draws.end(), [](const draw& one) {
            return one.weight == 0;
        }))
        add(path_gains(gains.size(), probability < 0.5 ? 1 : 0), 1);
}

std::vector<double>
fading_directions::information(const draw& one, int snr_db, size_t batch) const
{
    const fading_state& state = one.state;
    const double snr = std::pow(10.0, snr_db / 10.0);
    size_t count = noise_draws;
    while (count > least_noise_draws && count * state.size() > 2 * noise_draws)
        count /= 2;
    count *= one.effort;
    std::vector<double> mean(size_t{ 1 } << d_heard.signals.size());
    linear_model model(d_heard.signals, d_heard.receive_antennas);
    for (size_t b = 0; b < state.size(); b++) {
        model.set_gains(d_heard.signals, state[b]);
        const auto bits =
            d_is_gaussian
                ? gaussian_information(model, snr)
                : constellation_information(model, snr, count, batch * state.size() + b);
        for (size_t set = 0; set < mean.size(); set++)
            mean[set] += bits[set] / static_cast<double>(state.size());
    }
    return mean;
}

//! Between whole dB, the headroom's logarithm is nearly straight.
double fading_directions::limit_db(draw& one,
                                   size_t batch,
                                   const std::vector<double>& rates) const
{
    const std::vector<signal_set> choices = d_heard.choices();
    const auto log_headroom = [&](double snr_db) {
        const auto whole = static_cast<int>(std::floor(snr_db));
        std::vector<double>& bits = one.bits[whole];
        if (bits.empty())
            bits = information(one, whole, batch);
        double best = 1e-12;
        for (const signal_set set : choices)
            best = std::max(
                best,
                std::min(headroom_of(bounds_for(set, d_heard.signals), rates, bits),
                         1e12));
        return std::log(best) + 1e-9; // a lone good block carries exactly 1 bit
    };
    const auto found =
        least_snr_db([&](double db) { return log_headroom(db) > 0; }, one.last_db, 1, 1);
    if (!found)
        return std::numeric_limits<double>::infinity();
    const double whole_db = std::floor(*found);
    // Rates of 0 fit at any SNR, which must not lead the next search astray.
    one.last_db =
        std::clamp(static_cast<int>(whole_db), d_usual_db - 20, d_usual_db + 20);
    const double above = log_headroom(whole_db);
    const double below = log_headroom(whole_db - 1);
    return whole_db - (below < 0 ? above / (above - below) : 1);
}

double fading_directions::limit_db(const fading_state& state,
                                   const std::vector<double>& rates) const
{
    draw one{ state, 1, d_usual_db };
    one.effort = 8; // no other direction averages its error out
    return limit_db(one, 0, d_heard.own_rates(rates));
}

std::vector<outage_curve::direction>
fading_directions::limits(const std::vector<double>& rates)
{
    const std::vector<double> own = d_heard.own_rates(rates);
    std::vector<outage_curve::direction> found(d_draws.size());
    for_each_in_parallel(found.size(), [&](size_t d) {
        found[d] = {
            d_receiver, d_draws[d].weight, d_gains, limit_db(d_draws[d], d, own)
        };
    });
    return found;
}

std::vector<fading_case>
critical_cases(const link_description& link, size_t draws, size_t count)
{
    std::vector<fading_directions> receivers;
    std::vector<std::vector<outage_curve::direction>> limits;
    outage_curve curve;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        limits.push_back(
            receivers.emplace_back(link, r, draws).limits(message_rates(link)));
        curve.directions.insert(
            curve.directions.end(), limits[r].begin(), limits[r].end());
    }
    const double snr_db =
        curve.least_snr_db(link.channel.target_outage).value_or(link.channel.snr_db);

    std::vector<fading_case> cases;
    for (size_t r = 0; r < limits.size(); r++) {
        // Codes may fail where the limit does not, so every direction keeps a chance.
        const double floor = 0.15 * curve.probability(snr_db, r) + 1e-30;
        std::vector<double> appeal;
        for (const auto& one : limits[r])
            appeal.push_back(
                one.gains == 0 ? 1 : one.weight * (one.probability(snr_db) + floor));
        pick_cases(
            receivers[r], limits[r], appeal, std::min(count, appeal.size()), cases);
    }
    return cases;
}

} // namespace gr::multiuser
