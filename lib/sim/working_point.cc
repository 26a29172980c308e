// SPDX-License-Identifier: GPL-3.0-or-later

// Implements find_working_point(). A point ends at a few errors, so only the last two
// cost much. Between points, the logarithm of the FER is taken as linear in dB.

#include <gnuradio/multiuser/simulation.h>

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

//! Not the default of `sim`, which is then an independent check.
constexpr uint64_t trial_seed = 0x5EED;

//! A link that needs more above its threshold has an error floor above the target.
constexpr double most_excess_db = 12;

struct trial_plan {
    double target_fer;
    double safe_share; //!< of the target; some standard deviations of the counts below 1
    uint64_t errors;
    uint64_t frames;
    double step_db;
};

//! As many frames as hold so many decoded symbols.
double frames_within(const link_description& link, double symbols)
{
    double per_frame = 0;
    for (const receiver_spec& receiver : link.receivers)
        per_frame += static_cast<double>(receiver.decodes.size() * link.length);
    return symbols / per_frame;
}

trial_plan trial_plan_for(const link_description& link)
{
    // Under slow fading, the FER falls as slowly as a decade in 10 dB. So a wide margin
    // would be costly, and a narrow one needs many errors. Most frames decode at once.
    if (link.channel.is_slow()) {
        constexpr double errors = 500;
        constexpr double safe_share = 0.8;
        const double frames = std::max(frames_within(link, 1e9), 1e4);
        return { std::max(link.channel.target_outage, errors / safe_share / frames),
                 safe_share,
                 static_cast<uint64_t>(errors),
                 static_cast<uint64_t>(frames),
                 0.75 };
    }
    // The longest frames are too few to count FER 0.01, but their waterfalls are steep.
    if (const double frames = frames_within(link, 2e8); frames < 500)
        return { 0.01, 0.35, 2, static_cast<uint64_t>(std::max(frames / 4, 4.0)), 0.1 };
    // Short frames are cheap, and their waterfalls are shallow, so they get more errors.
    const double frames = std::max(std::min(frames_within(link, 2e8), 3000.0),
                                   std::min(frames_within(link, 1e7), 12000.0));
    // A waterfall falls by a decade in about 10 dB over the square root of the length.
    return { 0.01,
             0.35,
             static_cast<uint64_t>(std::max(0.004 * frames, 12.0)),
             static_cast<uint64_t>(frames),
             std::clamp(8 / std::sqrt(static_cast<double>(link.length)), 0.04, 0.5) };
}

//! No error counts as half of one.
double log_fer(const simulation_point& point)
{
    return std::log(std::max(static_cast<double>(point.frame_errors), 0.5) /
                    static_cast<double>(point.frames));
}

//! After the last point that fails more often. It lies beyond the last point of all if
//! that has too few frames to show this FER, though by one step at most.
double crossing_db(const std::vector<simulation_point>& points, double fer)
{
    const auto above = std::find_if(
        points.rbegin(), points.rend(), [&](const auto& one) { return one.fer() > fer; });
    if (above == points.rend())
        return points.front().snr_db;
    const simulation_point& below = *std::prev(above);
    const double fall = std::max(log_fer(*above) - log_fer(below), 1e-9);
    const double share = std::min((log_fer(*above) - std::log(fer)) / fall, 2.0);
    return above->snr_db + share * (below.snr_db - above->snr_db);
}

} // namespace

double countable_fer(const link_description& link)
{
    return trial_plan_for(link).target_fer;
}

working_point find_working_point(const link_description& link,
                                 double start_db,
                                 unsigned jobs,
                                 const progress_callback& progress)
{
    auto [target_fer, safe_share, errors, frames, step_db] = trial_plan_for(link);
    working_point found;
    bool goes_on = true;
    const progress_callback report = [&](const simulation_point& so_far) {
        return goes_on = !progress || progress(so_far);
    };
    std::vector<simulation_point>& points = found.points;
    for (double snr_db = start_db; snr_db < std::min(start_db + most_excess_db, max_db);
         snr_db += step_db) {
        points.push_back(
            simulate_point(link, snr_db, { frames, errors, trial_seed, jobs }, report));
        if (!goes_on || !report(points.back()))
            break;
        if (points.back().fer() <= safe_share * target_fer) {
            found.snr_db = crossing_db(points, target_fer);
            found.safe_snr_db = crossing_db(points, safe_share * target_fer);
            break;
        }
        // Longer steps where the last few have gained less than a factor of 3.
        if (constexpr size_t few = 4;
            points.size() > few &&
            3 * points.back().fer() > points[points.size() - 1 - few].fer())
            step_db *= 1.3;
    }
    return found;
}

} // namespace gr::multiuser
