// SPDX-License-Identifier: GPL-3.0-or-later

// Implements precoder. A receiver with several antennas counts as one antenna, in the
// direction in which it hears best.

#include "precoding/precoder.h"

#include "base/errors.h"
#include "model/names.h"

#include <numeric>

namespace gr::multiuser {
namespace {

//! The draws of the estimate's error over which `optimal` averages the rates.
constexpr size_t error_draws = 32;

//! The places of a receiver's decoded messages among those of a transmitter. A joint
//! decoder counts as one that takes first what most receivers decode.
std::vector<size_t> decoding_order(const link_description& link,
                                   const receiver_spec& receiver,
                                   const std::vector<size_t>& own)
{
    const auto audience = [&](size_t m) {
        return std::count_if(
            link.receivers.begin(), link.receivers.end(), [&](const receiver_spec& one) {
                return contains(one.decodes, m);
            });
    };
    std::vector<size_t> order = receiver.succession;
    if (order.empty()) {
        order = receiver.decodes;
        std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
            return audience(a) > audience(b);
        });
    }
    std::vector<size_t> places;
    for (const size_t m : order)
        if (contains(own, m))
            places.push_back(place_in(own, m));
    return places;
}

//! Each message is a user of its own. Their rates keep their proportions, if all have
//! one.
beam_problem problem_of(const link_description& link, size_t transmitter)
{
    const std::vector<size_t>& own = link.transmitters[transmitter].messages;
    beam_problem problem;
    problem.has_proportions = std::all_of(
        own.begin(), own.end(), [&](size_t m) { return link.messages[m].rate > 0.0; });
    for (const receiver_spec& receiver : link.receivers)
        problem.orders.push_back(decoding_order(link, receiver, own));
    for (size_t j = 0; j < own.size(); j++) {
        const message_spec& message = link.messages[own[j]];
        const bool is_decoded =
            std::any_of(problem.orders.begin(),
                        problem.orders.end(),
                        [&](const auto& order) { return contains(order, j); });
        problem.messages.push_back(
            { is_decoded ? std::vector{ j } : std::vector<size_t>() });
        problem.goal.push_back(!is_decoded               ? 0
                               : problem.has_proportions ? message.rate.value_or(1)
                                                         : 1);
        problem.powers.push_back(message.power / (link.power_of(transmitter) + 1e-300));
    }
    return problem;
}

} // namespace

precoder::precoder(const link_description& link, size_t transmitter)
    : d_antennas(static_cast<Eigen::Index>(link.channel.antennas_of(transmitter))),
      d_problem(problem_of(link, transmitter))
{
    const transmitter_spec& sender = link.transmitters[transmitter];
    for (size_t r = 0; r < link.receivers.size(); r++) {
        const double snr =
            std::max(link.power_of(transmitter), 1e-12) *
            std::pow(10.0,
                     (link.channel.snr_db + link.channel.gains_db[r][transmitter]) / 10);
        d_scales.push_back(std::sqrt(snr));
        d_errors.push_back(snr * std::pow(10.0, sender.estimation_error_db / 10) *
                           link.channel.gains()->mean_power(r, transmitter));
    }
    for (const size_t m : sender.messages) {
        const message_spec& message = link.messages[m];
        beam& own = d_beams.emplace_back(
            beam{ message.precoder.value_or(precoder_spec()), {}, {} });
        for (size_t r = 0; r < link.receivers.size(); r++) {
            if (!std::isfinite(link.channel.gains_db[r][transmitter]))
                continue;
            if (contains(link.receivers[r].wants, m))
                own.targets.push_back(r);
            else if (link.receivers[r].is_flexible ||
                     !contains(link.receivers[r].decodes, m))
                own.avoided.push_back(r);
        }
        if (own.spec.kind == precoder_kind::zf &&
            static_cast<Eigen::Index>(own.avoided.size()) >= d_antennas)
            refuse("{}: zero-forcing {} needs more antennas than the {} receivers that "
                   "do not decode it, but {} has {}; take rzf or optimal",
                   message.place,
                   message.name,
                   own.avoided.size(),
                   sender.name,
                   d_antennas);
    }
}

bool precoder::needs_gains() const
{
    return std::any_of(d_beams.begin(), d_beams.end(), [](const beam& one) {
        return one.spec.kind != precoder_kind::given;
    });
}

bool precoder::searches() const
{
    return std::any_of(d_beams.begin(), d_beams.end(), [](const beam& one) {
        return one.spec.kind == precoder_kind::optimal;
    });
}

channel_rows precoder::rows_of(const std::vector<path_gains>& gains) const
{
    channel_rows rows(gains.size(), d_antennas);
    for (Eigen::Index r = 0; r < rows.rows(); r++) {
        // A column for each receive antenna.
        const Eigen::Map<const Eigen::MatrixXcd> paths(
            gains[r].data(),
            d_antennas,
            static_cast<Eigen::Index>(gains[r].size()) / d_antennas);
        if (paths.cols() == 1) {
            rows.row(r) = d_scales[r] * paths.transpose();
            continue;
        }
        const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> modes(paths.adjoint() *
                                                                    paths);
        rows.row(r) =
            d_scales[r] * (paths * modes.eigenvectors().rightCols(1)).transpose();
    }
    return rows;
}

Eigen::MatrixXcd precoder::weights(const std::vector<path_gains>& gains) const
{
    const channel_rows rows = rows_of(gains);
    // An error in the estimate leaks as if it were more noise.
    const double regularisation = static_cast<double>(rows.rows()) +
                                  std::accumulate(d_errors.begin(), d_errors.end(), 0.0);
    Eigen::MatrixXcd found(d_antennas, d_beams.size());
    for (Eigen::Index m = 0; m < found.cols(); m++) {
        const auto& [spec, targets, avoided] = d_beams[m];
        if (spec.kind == precoder_kind::given)
            found.col(m) =
                Eigen::Map<const Eigen::VectorXcd>(spec.weights.data(), d_antennas)
                    .normalized();
        else if (spec.kind == precoder_kind::mrt)
            found.col(m) = matched_beam(rows, targets);
        else
            found.col(m) =
                avoiding_beam(rows,
                              targets,
                              avoided,
                              spec.kind == precoder_kind::zf ? 0 : regularisation);
    }
    return searches() ? searched(rows, found) : found;
}

Eigen::MatrixXcd precoder::searched(const channel_rows& rows,
                                    const Eigen::MatrixXcd& start) const
{
    beam_problem problem = d_problem;
    random_stream random({}, random_use::feedback);
    problem.channels = possible_channels(rows, d_errors, error_draws, random);
    Eigen::MatrixXcd found = problem.improve(start).beams;
    for (Eigen::Index m = 0; m < found.cols(); m++) // a message without power has no beam
        found.col(m) = found.col(m).norm() > 0 ? found.col(m).normalized() : start.col(m);
    return found;
}

} // namespace gr::multiuser
