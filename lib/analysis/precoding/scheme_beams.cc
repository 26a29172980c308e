// SPDX-License-Identifier: GPL-3.0-or-later

// Implements scheme_beams.h. The dirty-paper region is that of the dual multiple-access
// channel, over all splits of the power.
//
// Source: Vishwanath, Jindal and Goldsmith, "Duality, achievable rates, and sum-rate
// capacity of Gaussian MIMO broadcast channels", IEEE Trans. Inf. Theory, 2003.

#include "analysis/precoding/scheme_beams.h"

#include "precoding/precoded_source.h"
#include "precoding/smooth_program.h"

#include <numeric>

namespace gr::multiuser {
namespace {

using Eigen::Index;
using beam_list = std::vector<Eigen::MatrixXcd>;

//! NOMA tries every order of up to so many receivers, and otherwise the weakest first.
constexpr size_t most_permuted = 4;

std::vector<size_t> all_of(Index count)
{
    std::vector<size_t> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
}

//! Regularised zero-forcing among some receivers, with equal powers. The others' beams
//! are 0, and stay so, since their gradients are too.
Eigen::MatrixXcd beams_among(const channel_rows& rows,
                             const std::vector<size_t>& served,
                             double regularisation)
{
    Eigen::MatrixXcd beams(rows.cols(), rows.rows());
    for (const size_t k : all_of(rows.rows())) {
        std::vector<size_t> others;
        std::copy_if(served.begin(),
                     served.end(),
                     std::back_inserter(others),
                     [&](size_t j) { return j != k; });
        beams.col(static_cast<Index>(k)) =
            avoiding_beam(rows, { k }, others, regularisation) *
            (others.size() < served.size() ? 1 : 0);
    }
    return beams.normalized();
}

//! One for each set of receivers that the antennas can separate, and two for all.
beam_list private_starts(const channel_rows& rows)
{
    const auto users = static_cast<double>(rows.rows());
    beam_list starts{ beams_among(rows, all_of(rows.rows()), users),
                      beams_among(
                          rows, all_of(rows.rows()), users + rows.squaredNorm() / 10) };
    for (size_t set = 1; set + 1 < size_t{ 1 } << rows.rows(); set++) {
        std::vector<size_t> served;
        for (const size_t k : all_of(rows.rows()))
            if ((set >> k & 1) == 1)
                served.push_back(k);
        if (static_cast<Index>(served.size()) <= rows.cols())
            starts.push_back(beams_among(rows, served, users));
    }
    return starts;
}

beam_solution
best_from(const beam_problem& problem, const beam_list& starts, size_t pursued)
{
    std::vector<beam_solution> ranked;
    for (const Eigen::MatrixXcd& start : starts)
        ranked.push_back(problem.evaluate(start));
    const auto is_better = [](const beam_solution& a, const beam_solution& b) {
        return a.value > b.value;
    };
    std::stable_sort(ranked.begin(), ranked.end(), is_better);
    ranked.resize(std::min(pursued, ranked.size()));
    while (ranked.size() > 1 && ranked.back().value == 0)
        ranked.pop_back();
    for (beam_solution& one : ranked)
        one = problem.improve(one.beams);
    return *std::min_element(ranked.begin(), ranked.end(), is_better);
}

beam_problem sdma_problem(const broadcast_problem& given)
{
    beam_problem problem{
        given.channels, {}, {}, given.goal.weights, given.goal.are_proportions
    };
    for (const size_t k : all_of(given.estimate.rows())) {
        problem.messages.push_back({ { k }, given.curves[k] });
        problem.orders.push_back({ k });
    }
    return problem;
}

//! The messages are decoded in this order, each by its own and all later receivers.
scheme_beams noma_in_order(const broadcast_problem& given,
                           const std::vector<size_t>& order)
{
    const channel_rows& rows = given.estimate;
    beam_problem problem = sdma_problem(given);
    beam_list starts;
    for (auto last = order.begin(); last != order.end(); ++last)
        problem.orders[*last].assign(order.begin(), last + 1);
    for (const double step :
         { 30.0, 0.5, 0.15, 0.03 }) { // from one amplitude to the next
        Eigen::MatrixXcd beams(rows.cols(), rows.rows());
        double amplitude = 1;
        for (auto own = order.begin(); own != order.end(); ++own, amplitude *= step)
            beams.col(static_cast<Index>(*own)) =
                amplitude * matched_beam(rows, { own, order.end() });
        starts.push_back(beams.normalized());
    }
    return { problem, best_from(problem, starts, given.starts) };
}

scheme_beams best_noma(const broadcast_problem& given)
{
    std::vector<size_t> order = all_of(given.estimate.rows());
    if (order.size() > most_permuted || given.starts < order.size()) {
        const Eigen::VectorXd strengths = given.estimate.rowwise().norm();
        std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
            return strengths[a] < strengths[b];
        });
        return noma_in_order(given, order);
    }
    scheme_beams best = noma_in_order(given, order);
    while (std::next_permutation(order.begin(), order.end()))
        if (scheme_beams next = noma_in_order(given, order);
            next.solution.value > best.solution.value)
            best = std::move(next);
    return best;
}

//! SDMA is its special case, and so is the NOMA of two receivers. Both are starts.
scheme_beams best_splitting(const broadcast_problem& given,
                            const scheme_beams& sdma,
                            const scheme_beams& noma)
{
    const channel_rows& rows = given.estimate;
    const Index users = rows.rows();
    beam_problem problem = sdma.problem;
    problem.messages.push_back({ all_of(users), given.curves.back() });
    for (std::vector<size_t>& order : problem.orders)
        order.insert(order.begin(), users);

    const auto with_common = [&](const Eigen::MatrixXcd& own,
                                 const Eigen::VectorXcd& common) {
        Eigen::MatrixXcd beams(rows.cols(), users + 1);
        beams << own, common;
        return beams;
    };
    const Eigen::VectorXcd common = matched_beam(rows, all_of(users));
    beam_list privates = private_starts(rows);
    privates.push_back(sdma.solution.beams);
    beam_list starts;
    for (const Eigen::MatrixXcd& own : privates)
        for (const double share :
             { 0.5, 0.1, 0.01, 0.001 }) // of the private messages' power
            starts.push_back(
                with_common(own * std::sqrt(share), common * std::sqrt(1 - share)));
    beam_solution best = best_from(problem, starts, given.starts);

    Eigen::MatrixXcd later = noma.solution.beams;
    const auto first = static_cast<Index>(noma.problem.orders.front().front());
    later.col(first).setZero();
    const beam_list cases{ with_common(sdma.solution.beams, 0 * common),
                           with_common(later, noma.solution.beams.col(first)) };
    if (beam_solution special = best_from(problem, cases, given.starts > 2 ? 2 : 1);
        special.value > best.value)
        best = std::move(special);
    return { problem, best };
}

//! The bound on a set of receivers' sum rate, and its derivatives by their powers.
double
dual_bound(const channel_rows& rows, size_t set, const double* powers, double* slopes)
{
    Eigen::MatrixXcd covariance = Eigen::MatrixXcd::Identity(rows.cols(), rows.cols());
    for (Index k = 0; k < rows.rows(); k++)
        if ((set >> k & 1) == 1)
            covariance += std::max(powers[k], 0.0) * rows.row(k).adjoint() * rows.row(k);
    const Eigen::LLT<Eigen::MatrixXcd> root(covariance);
    for (Index k = 0; k < rows.rows(); k++)
        slopes[k] =
            (set >> k & 1) == 1
                ? root.matrixL().solve(rows.row(k).adjoint()).squaredNorm() / M_LN2
                : 0;
    return 2 * root.matrixLLT().diagonal().real().array().log().sum() / M_LN2;
}

} // namespace

std::vector<scheme_beams> best_beams(const broadcast_problem& given)
{
    const beam_problem problem = sdma_problem(given);
    const scheme_beams sdma{
        problem, best_from(problem, private_starts(given.estimate), given.starts)
    };
    const scheme_beams noma = best_noma(given);
    return { sdma, noma, best_splitting(given, sdma, noma) };
}

// The variables are the dual powers, the rates, and the factor on the proportions.
Eigen::VectorXd dirty_paper_rates(const channel_rows& rows, const rate_goal& goal)
{
    const Index users = rows.rows();
    const Index sets = Index{ 1 } << users;
    const Eigen::Map<const Eigen::VectorXd> wishes(goal.weights.data(), users);
    smooth_program program{ Eigen::VectorXd::Zero(2 * users + 1),
                            Eigen::VectorXd::Zero(2 * users + 1),
                            sets + (goal.are_proportions ? users : 0) };
    if (goal.are_proportions)
        program.gains[2 * users] = 1;
    else
        program.gains.segment(users, users) = wishes;
    program.constrain = [&](const Eigen::VectorXd& x, auto& values, auto& slopes) {
        values[0] = x.head(users).sum() - 1;
        slopes.row(0).head(users).setOnes();
        for (Index set = 1; set < sets; set++) {
            values[set] = -dual_bound(rows, set, x.data(), &slopes(set, 0));
            slopes.row(set).head(users) *= -1;
            for (Index k = 0; k < users; k++)
                slopes(set, users + k) = static_cast<double>(set >> k & 1);
        }
        for (Index k = 0; sets + k < values.size(); k++)
            std::tie(slopes(sets + k, users + k), slopes(sets + k, 2 * users)) =
                std::pair(-1, wishes[k]);
        values += slopes.rightCols(users + 1) * x.tail(users + 1);
    };
    Eigen::VectorXd start = Eigen::VectorXd::Zero(2 * users + 1);
    start.head(users).setConstant(1 / static_cast<double>(users));
    const Eigen::VectorXd best = program.maximise(start, 500);
    return goal.are_proportions ? Eigen::VectorXd(wishes * best[2 * users])
                                : best.segment(users, users);
}

channel_state draw_state(const link_description& link, double snr_db, uint64_t draw)
{
    constexpr size_t places = 1021; // in a frame, where its gains change
    const channel_spec& channel = link.channel.without_precoders();
    const frame_key key{ 1, 0, draw };
    const frame_piece place{ draw * 389 % places, places };
    const double error_db = link.transmitters[0].estimation_error_db;
    const std::vector<gain_arrays> truth = unit_gains(channel, key, place, 1);
    const std::vector<gain_arrays> known =
        estimated_gains(channel, truth, 0, error_db, key, place);
    const channel_rows empty(truth.size(), channel.antennas_of(0));
    channel_state state{ empty, empty, {} };
    for (Index k = 0; k < empty.rows(); k++) {
        const double snr =
            link.power_of(0) * std::pow(10.0, (snr_db + channel.gains_db[k][0]) / 10);
        state.errors.push_back(snr * std::pow(10.0, error_db / 10));
        for (Index a = 0; a < empty.cols(); a++) {
            state.truth(k, a) = std::sqrt(snr) * std::complex<double>(truth[k][a][0]);
            state.estimate(k, a) = std::sqrt(snr) * std::complex<double>(known[k][a][0]);
        }
    }
    return state;
}

} // namespace gr::multiuser
