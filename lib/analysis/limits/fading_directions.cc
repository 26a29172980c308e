// SPDX-License-Identifier: GPL-3.0-or-later

// Implements fading_directions and critical_cases(). The SNR that a direction needs is
// interpolated between mutual informations at whole dB.

#include "analysis/limits/fading_directions.h"

#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/snr_search.h"
#include "base/errors.h"
#include "base/parallel.h"

#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t max_draws = 1 << 20;
constexpr size_t noise_draws = 256;      // for a direction and an SNR
constexpr size_t least_noise_draws = 16; // for each of its blocks

//! Beyond so many messages, one is decoded with all the others or with none.
constexpr size_t most_combined = 6;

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

void check_draws(size_t count)
{
    if (count < 16 || count > max_draws)
        refuse("the draws number 16 to {}, not {}", max_draws, count);
}

std::vector<double> frame_information(const heard_signals& heard,
                                      const fading_state& state,
                                      double snr_db,
                                      size_t noise_draws,
                                      size_t batch)
{
    const double snr = std::pow(10.0, snr_db / 10);
    linear_model model(heard.signals, heard.receive_antennas);
    return heard.with_residuals([&](signal_set cancelled) {
        std::vector<double> mean(size_t{ 1 } << heard.signals.size());
        for (size_t b = 0; b < state.size(); b++) {
            model.set_gains(heard.signals, heard.whitened(state[b], cancelled, snr_db));
            const auto bits =
                noise_draws == 0 ? gaussian_information(model, snr)
                                 : constellation_information(
                                       model, snr, noise_draws, batch * state.size() + b);
            for (size_t set = 0; set < mean.size(); set++)
                mean[set] += bits[set] / static_cast<double>(state.size());
        }
        return mean;
    });
}

fading_directions::fading_directions(const link_description& link,
                                     size_t receiver,
                                     size_t count,
                                     bool is_gaussian)
    : d_heard(link, receiver),
      d_receiver(receiver),
      d_is_gaussian(is_gaussian),
      d_usual_db(static_cast<int>(usual_snr_db(link, receiver)))
{
    const std::string& place = link.receivers[receiver].place;
    d_heard.check_bits(place);
    check_draws(count);
    // The work doubles with each bit beyond a few.
    count = std::min(
        count, std::max<size_t>(count >> (std::max<size_t>(d_heard.bits(), 4) - 4), 128));
    fading_samples samples = at_place(place, [&] {
        return sample_directions(
            { link.channel, receiver, d_heard.antennas }, link.length, count);
    });
    d_gains = samples.gains;
    // Frames with many gains are much alike, so the quadrature's noise would show.
    const bool are_alike = !samples_keep_blocks(link.channel.gains()->statistics);
    for (auto& [state, weight] : samples.frames) {
        d_draws.push_back({ std::move(state), weight, d_usual_db });
        d_draws.back().effort = are_alike ? 4 : 1;
    }
}

fading_directions::choices
fading_directions::choices_for(std::optional<size_t> message) const
{
    std::vector<signal_set> sets = d_heard.choices();
    if (message) {
        const size_t own =
            std::find(d_heard.messages.begin(), d_heard.messages.end(), *message) -
            d_heard.messages.begin();
        signal_set earlier = 0;
        signal_set together = 0;
        for (size_t j = 0; j < d_heard.decoded; j++) {
            earlier |= d_heard.signals[j].turn < d_heard.signals[own].turn ? 1U << j : 0;
            together |=
                d_heard.signals[j].turn == d_heard.signals[own].turn ? 1U << j : 0;
        }
        sets = d_heard.decoded <= most_combined
                   ? decoding_choices(earlier | 1U << own, together ^ 1U << own)
                   : std::vector{ earlier | 1U << own, earlier | together };
    }
    choices found;
    for (const signal_set set : sets)
        found.push_back(bounds_for(set, d_heard.signals));
    return found;
}

size_t fading_directions::noise_draws_for(const draw& one) const
{
    size_t count = noise_draws;
    while (count > least_noise_draws && count * one.state.size() > 2 * noise_draws)
        count /= 2;
    return d_is_gaussian ? 0 : count * one.effort;
}

//! Between whole dB, the headroom's logarithm is nearly straight.
double fading_directions::limit_db(draw& one,
                                   size_t batch,
                                   const std::vector<double>& rates,
                                   const choices& sets) const
{
    const auto log_headroom = [&](double snr_db) {
        const auto whole = static_cast<int>(std::floor(snr_db));
        std::vector<double>& bits = one.bits[whole];
        if (bits.empty())
            bits =
                frame_information(d_heard, one.state, whole, noise_draws_for(one), batch);
        double best = 1e-12;
        for (const std::vector<rate_bound>& bounds : sets)
            best = std::max(best, std::min(headroom_of(bounds, rates, bits), 1e12));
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
    return limit_db(one, 0, d_heard.own_rates(rates), choices_for({}));
}

std::vector<outage_curve::direction>
fading_directions::limits(const std::vector<double>& rates, std::optional<size_t> message)
{
    const choices sets = choices_for(message);
    const std::vector<double> own = d_heard.own_rates(rates);
    std::vector<outage_curve::direction> found(d_draws.size());
    for_each_in_parallel(found.size(), [&](size_t d) {
        found[d] = { d_receiver,
                     d_draws[d].weight,
                     d_gains,
                     limit_db(d_draws[d], d, own, sets),
                     0,
                     d_heard.estimation.share,
                     d_heard.estimation.noise };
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
        // Codes may fail where the limit does not, so every direction keeps a chance. One
        // of a fixed length counts as failing within the gap that codes leave.
        const double floor = 0.15 * curve.probability(snr_db, r) + 1e-30;
        const bool takes_all = limits[r].size() <= count;
        std::vector<double> appeal;
        for (const auto& one : limits[r]) {
            const double chance = one.probability(snr_db - (one.gains == 0 ? 3 : 0));
            appeal.push_back(takes_all && one.gains == 0 ? 1
                                                         : one.weight * (chance + floor));
        }
        pick_cases(
            receivers[r], limits[r], appeal, std::min(count, appeal.size()), cases);
    }
    return cases;
}

} // namespace gr::multiuser
