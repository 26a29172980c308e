// SPDX-License-Identifier: GPL-3.0-or-later

// The default design: irregular codes, then multi-edge ones of the same rates, and a
// short simulation that tells which need the least SNR. Thresholds cannot tell that. They
// assume endless codes and iterations, and the families lose different amounts when both
// are finite.

#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/simulation.h>
#include <gnuradio/multiuser/threshold.h>

#include "base/errors.h"
#include "design/designers.h"

#include <cmath>
#include <numeric>
#include <thread>

namespace gr::multiuser {
namespace {

//! The designs are compared where they fail so seldom, in about so many channel uses.
constexpr uint64_t trial_errors = 5;
constexpr uint64_t trial_channel_uses = 1 << 21;
constexpr double trial_step_db = 0.05;
constexpr int most_trial_steps = 40;
//! Their error floors are compared so far above that, on so many times the frames.
constexpr double floor_db = 1;
constexpr uint64_t floor_frames = 40;

//! Infinite if some receiver has none.
double threshold_db(const link_description& link, const std::function<void()>& checkpoint)
{
    double highest = -INFINITY;
    for (size_t r = 0; r < link.receivers.size(); r++)
        highest = std::max(highest,
                           threshold_snr_db(link, r, threshold_method::exit, checkpoint)
                               .value_or(INFINITY));
    return highest;
}

//! Raises the SNR until one design seldom fails. A higher error floor loses, though.
bool irregular_simulates_better(const link_description& irregular,
                                const link_description& multi_edge,
                                double snr_db,
                                const std::function<bool()>& goes_on)
{
    const uint64_t frames =
        std::clamp<uint64_t>(trial_channel_uses / irregular.length, 20, 500);
    const auto trial = [&](const link_description& link, double db, uint64_t count) {
        const unsigned jobs = std::max(std::thread::hardware_concurrency(), 1U);
        const simulation_point point = simulate_point(
            link, db, { count, trial_errors, 1, jobs }, [&](auto&) { return goes_on(); });
        if (!goes_on())
            throw search_ended();
        return point;
    };
    for (int step = 0; step < most_trial_steps; step++) {
        const simulation_point first = trial(multi_edge, snr_db, frames);
        if (first.frame_errors < trial_errors)
            break;
        const simulation_point second = trial(irregular, snr_db, frames);
        if (second.frame_errors < trial_errors) {
            const simulation_point own =
                trial(irregular, snr_db + floor_db, floor_frames * frames);
            return own.frame_errors == 0 ||
                   own.fer() <= trial(multi_edge, snr_db + floor_db, own.frames).fer();
        }
        const int strides =
            (1 + step / 10) * (std::min(first.fer(), second.fer()) > 0.5 ? 2 : 1);
        snr_db += trial_step_db * strides;
    }
    return false;
}

} // namespace

link_description design_family(const link_description& link,
                               const automatic_options& family,
                               design_run& run)
{
    check_effort(family.multi_edge);
    link_description irregular =
        with_new_codes(design_family(link, irregular_options(), run), run.options.seed);
    if (!run.goes_on || multi_edge_obstacle(irregular))
        return irregular;
    const double target_db = std::exchange(run.options.snr_db, std::nullopt)
                                 .value_or(family.target_snr_db.value_or(INFINITY));
    const std::vector<double> rates = message_rates(irregular);
    const double sum_rate = std::accumulate(rates.begin(), rates.end(), 0.0);
    try {
        link_description multi_edge = with_new_codes(
            design_family(irregular, family.multi_edge, run), run.options.seed);
        const auto checkpoint = run.checkpoint(irregular.channel.snr_db, sum_rate);
        checkpoint();
        const double irregular_db = threshold_db(irregular, checkpoint);
        const double multi_edge_db = threshold_db(multi_edge, checkpoint);
        const auto [lower_db, higher_db] = std::minmax(irregular_db, multi_edge_db);
        const bool is_decided =
            std::isinf(higher_db) || (lower_db <= target_db && target_db < higher_db);
        const bool keeps_irregular =
            is_decided ? irregular_db <= multi_edge_db
                       : irregular_simulates_better(
                             irregular, multi_edge, lower_db + 0.1, [&, db = lower_db] {
                                 return run.report(db, sum_rate);
                             });
        return keeps_irregular ? irregular : multi_edge;
    } catch (const input_error&) { // the link is sound, but too hard for the first graphs
        return irregular;
    } catch (const search_ended&) {
        return irregular;
    }
}

} // namespace gr::multiuser
