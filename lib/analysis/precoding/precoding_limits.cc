// SPDX-License-Identifier: GPL-3.0-or-later

// Implements precoding_limits.h. With an error in the transmitter's estimate, the beams
// are found on some draws of that error, and judged on others.

#include <gnuradio/multiuser/precoding_limits.h>

#include "analysis/limits/snr_search.h"
#include "analysis/precoding/constellation_rate.h"
#include "analysis/precoding/scheme_beams.h"
#include "base/errors.h"
#include "base/parallel.h"

namespace gr::multiuser {
namespace {

constexpr size_t most_served = 6;
constexpr size_t searched_errors = 32;
constexpr size_t judged_errors = 256;
//! Under fading, for each draw.
constexpr size_t quick_starts = 2;

//! A receiver's is the largest of the messages that only it wants. Where there is none,
//! and for the common message, it is the largest of the other messages, or else of all.
std::vector<rate_curve> curves_of(const link_description& link)
{
    std::vector<const constellation*> largest(link.receivers.size() + 2);
    for (const stream_spec& stream : link.streams()) {
        for (const size_t m : stream.messages) {
            const bool is_private =
                stream.receivers.size() == 1 && link.messages[m].shares.empty();
            const constellation& points = link.messages[m].points();
            for (const size_t place :
                 { is_private ? stream.receivers[0] : link.receivers.size(),
                   largest.size() - 1 })
                if (!largest[place] || largest[place]->bits() < points.bits())
                    largest[place] = &points;
        }
    }
    std::vector<rate_curve> curves;
    for (size_t place = 0; place + 1 < largest.size(); place++)
        curves.push_back(
            constellation_rate(*(largest[place] ? largest[place] : largest.back())));
    return curves;
}

void check_goal(const rate_goal& goal, size_t receivers)
{
    const std::vector<double>& weights = goal.weights;
    if (weights.size() != receivers ||
        !std::all_of(weights.begin(),
                     weights.end(),
                     [](double one) { return one >= 0 && one < 1e6; }) ||
        *std::max_element(weights.begin(), weights.end()) == 0)
        refuse("expected a number of 0 or more for each of the {} receivers, not all 0",
               receivers);
}

} // namespace

std::optional<std::string> precoding_obstacle(const link_description& link)
{
    const channel_spec& channel = link.channel.without_precoders();
    if (link.transmitters.size() != 1 || channel.antennas_of(0) < 2)
        return "they are for one transmitter with several antennas";
    if (link.receivers.size() < 2 || link.receivers.size() > most_served)
        return fmt::format("they are for 2 to {} receivers", most_served);
    for (size_t r = 0; r < link.receivers.size(); r++)
        if (channel.antennas_at(r) > 1 || channel.estimation_error_at(r) > 0 ||
            link.receivers[r].residual() > 0)
            return "they are for receivers with one antenna, which know their gains and "
                   "cancel fully";
    if (std::isfinite(link.transmitters[0].estimation_error_db) &&
        !channel.gains()->statistics.is_rayleigh())
        return "they take an estimation error only with independent Rayleigh gains";
    return std::nullopt;
}

std::vector<std::vector<double>> precoded_rates(const link_description& link,
                                                double snr_db,
                                                const rate_goal& goal,
                                                size_t draws)
{
    if (const auto obstacle = precoding_obstacle(link))
        refuse(
            "{}: the limits of precoding are not worked out: {}", link.name, *obstacle);
    check_analysed_snr_db(snr_db);
    const size_t users = link.receivers.size();
    check_goal(goal, users);
    const bool is_constant =
        link.channel.without_precoders().gains()->statistics.is_constant;
    const std::vector<rate_curve> curves =
        goal.uses_constellations ? curves_of(link)
                                 : std::vector<rate_curve>(users + 1, gaussian_rate);

    std::vector<Eigen::MatrixXd> found(is_constant ? 1 : std::max<size_t>(draws, 1));
    for_each_in_parallel(found.size(), [&](size_t draw) {
        const auto [truth, estimate, errors] = draw_state(link, snr_db, draw);
        random_stream random({ 1, 1, draw }, random_use::feedback);
        broadcast_problem searched{ estimate,
                                    possible_channels(
                                        estimate, errors, searched_errors, random),
                                    goal,
                                    curves };
        searched.starts = is_constant ? searched.starts : quick_starts;
        std::vector<scheme_beams> schemes = best_beams(searched);
        const std::vector<channel_rows> judges =
            possible_channels(estimate, errors, judged_errors, random);
        Eigen::MatrixXd& rates = found[draw] = Eigen::MatrixXd(users, schemes.size() + 1);
        Eigen::Index next = 0;
        for (auto& [problem, solution] : schemes) {
            problem.channels = judges;
            const beam_solution judged = problem.evaluate(solution.beams);
            const Eigen::Map<const Eigen::VectorXd> proportions(goal.weights.data(),
                                                                rates.rows());
            rates.col(next++) = goal.are_proportions
                                    ? Eigen::VectorXd(proportions * judged.value)
                                    : judged.user_rates();
        }
        rates.col(next) = dirty_paper_rates(truth, goal);
    });

    std::vector<std::vector<double>> means(found[0].cols(), std::vector<double>(users));
    for (const Eigen::MatrixXd& rates : found)
        for (Eigen::Index i = 0; i < rates.size(); i++)
            means[i / users][i % users] += rates(i) / static_cast<double>(found.size());
    return means;
}

} // namespace gr::multiuser
