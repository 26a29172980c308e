// SPDX-License-Identifier: GPL-3.0-or-later

// Implements beam_problem. The program's variables are the beams, each message's rate for
// each of its users, and the factor on the proportions. Each step of a receiver's
// decoding bounds a message's rate.

#include "precoding/beam_problem.h"

#include "precoding/smooth_program.h"

#include <numeric>

namespace gr::multiuser {
namespace {

using Eigen::Index;

constexpr int most_solver_steps = 300;
//! A beam's variables are in units of its starting amplitude, but no less than this.
constexpr double least_beam_unit = 0.02;

struct decoding_step {
    Index receiver;
    Index message;
    Eigen::ArrayXd interferes; //!< 1 for each message that is not cancelled yet, or 0
};

std::vector<decoding_step> steps_of(const beam_problem& problem)
{
    std::vector<decoding_step> steps;
    for (size_t k = 0; k < problem.orders.size(); k++) {
        Eigen::ArrayXd left =
            Eigen::ArrayXd::Ones(static_cast<Index>(problem.messages.size()));
        for (const size_t m : problem.orders[k]) {
            left[static_cast<Index>(m)] = 0;
            steps.push_back({ static_cast<Index>(k), static_cast<Index>(m), left });
        }
    }
    return steps;
}

//! The mean rate of each step. With `gradients`, also the derivatives by the beams' real
//! and imaginary parts, as complex numbers.
Eigen::VectorXd step_rates(const beam_problem& problem,
                           const std::vector<decoding_step>& steps,
                           const Eigen::MatrixXcd& beams,
                           std::vector<Eigen::MatrixXcd>* gradients = nullptr)
{
    const double weight = 1 / static_cast<double>(problem.channels.size());
    Eigen::VectorXd rates = Eigen::VectorXd::Zero(static_cast<Index>(steps.size()));
    if (gradients)
        gradients->assign(steps.size(),
                          Eigen::MatrixXcd::Zero(beams.rows(), beams.cols()));
    Eigen::MatrixXcd gains(problem.channels.front().rows(), beams.cols());
    for (const channel_rows& rows : problem.channels) {
        gains.noalias() = rows.lazyProduct(beams);
        for (size_t s = 0; s < steps.size(); s++) {
            const auto& [k, m, interferes] = steps[s];
            const double noise =
                1 + (gains.row(k).transpose().array().abs2() * interferes).sum();
            const double sinr = std::norm(gains(k, m)) / noise;
            const auto [bits, slope] = problem.messages[m].curve(sinr);
            rates[static_cast<Index>(s)] += weight * bits;
            for (Index j = 0; gradients && j < beams.cols(); j++)
                if (const double sway = j == m ? 1 : -sinr * interferes[j]; sway != 0)
                    (*gradients)[s].col(j) +=
                        rows.row(k).adjoint() *
                        (2 * weight * slope * sway / noise * gains(k, j));
        }
    }
    return rates;
}

//! Shares out a common rate, so that the lowest of the users' rates over their
//! proportions is as high as can be. Returns that ratio.
double fill_proportions(const std::vector<double>& proportions,
                        const Eigen::VectorXd& own,
                        double common,
                        const std::vector<size_t>& sharers)
{
    double ratio = INFINITY;
    std::vector<Index> order;
    for (size_t u = 0; u < proportions.size(); u++) {
        if (proportions[u] > 0 && std::count(sharers.begin(), sharers.end(), u) > 0)
            order.push_back(static_cast<Index>(u));
        else if (proportions[u] > 0)
            ratio = std::min(ratio, own[static_cast<Index>(u)] / proportions[u]);
    }
    std::sort(order.begin(), order.end(), [&](Index a, Index b) {
        return own[a] * proportions[b] < own[b] * proportions[a];
    });
    double filled = 0;
    for (const Index u : order) {
        common += own[u];
        filled += proportions[u];
        ratio = std::min(ratio, common / filled);
    }
    return ratio;
}

//! The program of a problem, around a start.
class beam_program
{
public:
    beam_program(const beam_problem& problem, const beam_solution& start)
        : d_problem(problem),
          d_steps(steps_of(problem)),
          d_antennas(start.beams.rows()),
          d_units(start.beams.colwise().norm().cwiseMax(least_beam_unit)),
          d_first_rate(2 * start.beams.size())
    {
        for (size_t m = 0; m < problem.messages.size(); m++)
            for (const size_t u : problem.messages[m].users)
                d_parts.emplace_back(m, u);
        d_start.resize(d_first_rate + static_cast<Index>(d_parts.size()) + 1);
        set_beams(d_start.data(), start.beams * d_units.cwiseInverse().asDiagonal());
        Index next = d_first_rate;
        for (const auto& [m, u] : d_parts)
            d_start[next++] = start.rates(m, u);
        d_start[next] = problem.has_proportions ? start.value : 0;
    }

    Eigen::MatrixXcd solve() const
    {
        const Index size = d_start.size();
        smooth_program program{ Eigen::VectorXd::Zero(size),
                                Eigen::VectorXd::Zero(size) };
        program.least.head(d_first_rate).setConstant(-HUGE_VAL);
        Index next = d_first_rate;
        for (const auto& [m, u] : d_parts)
            program.gains[next++] = d_problem.has_proportions ? 0 : d_problem.goal[u];
        program.gains[next] = d_problem.has_proportions ? 1 : 0;
        program.constraints = static_cast<Index>(
            d_steps.size() + 1 + (d_problem.has_proportions ? d_problem.goal.size() : 0));
        program.constrain = [this](auto&... given) { constrain(given...); };
        return beams_at(program.maximise(d_start, most_solver_steps));
    }

private:
    static void set_beams(double* variables, const Eigen::MatrixXcd& beams)
    {
        std::copy_n(
            reinterpret_cast<const double*>(beams.data()), 2 * beams.size(), variables);
    }

    Eigen::MatrixXcd beams_at(const Eigen::VectorXd& x) const
    {
        Eigen::MatrixXcd beams(d_antennas, d_units.size());
        std::copy_n(x.data(), d_first_rate, reinterpret_cast<double*>(beams.data()));
        return beams * d_units.asDiagonal();
    }

    void constrain(const Eigen::VectorXd& x,
                   smooth_program::values& values,
                   smooth_program::jacobian& slopes) const
    {
        // With fixed powers, only the variables' directions count.
        const Eigen::MatrixXcd raw = beams_at(x);
        const bool is_fixed = !d_problem.powers.empty();
        Eigen::VectorXd scales = Eigen::VectorXd::Ones(raw.cols());
        for (Index m = 0; is_fixed && m < raw.cols(); m++)
            scales[m] =
                std::sqrt(d_problem.powers[m] / (raw.col(m).squaredNorm() + 1e-300));
        std::vector<Eigen::MatrixXcd> gradients;
        const auto steps = static_cast<Index>(d_steps.size());
        values.head(steps) =
            -step_rates(d_problem, d_steps, raw * scales.asDiagonal(), &gradients);
        for (Index s = 0; s < steps; s++) {
            Eigen::MatrixXcd& gradient = gradients[s];
            for (Index m = 0; is_fixed && m < raw.cols(); m++)
                gradient.col(m) -= raw.col(m) * (raw.col(m).dot(gradient.col(m)).real() /
                                                 (raw.col(m).squaredNorm() + 1e-300));
            set_beams(&slopes(s, 0),
                      -gradient * scales.cwiseProduct(d_units).asDiagonal());
        }
        values[steps] = is_fixed ? -1 : raw.squaredNorm() - 1;
        if (!is_fixed)
            set_beams(&slopes(steps, 0), 2 * raw * d_units.asDiagonal());
        add_rates(x, values, slopes);
    }

    //! The linear terms: rates within each step, and each user's proportion.
    void add_rates(const Eigen::VectorXd& x,
                   smooth_program::values& values,
                   smooth_program::jacobian& slopes) const
    {
        const auto first_user = static_cast<Index>(d_steps.size()) + 1;
        Index next = d_first_rate;
        for (const auto& [m, u] : d_parts) {
            for (Index s = 0; s + 1 < first_user; s++)
                slopes(s, next) = d_steps[s].message == m ? 1 : 0;
            if (d_problem.has_proportions)
                slopes(first_user + u, next) = -1;
            next++;
        }
        for (Index u = 0; first_user + u < values.size(); u++)
            slopes(first_user + u, next) = d_problem.goal[u];
        const Index rates = x.size() - d_first_rate;
        values += slopes.rightCols(rates) * x.tail(rates);
    }

    const beam_problem& d_problem;
    std::vector<decoding_step> d_steps;
    Index d_antennas;
    Eigen::VectorXd d_units;
    Index d_first_rate;
    std::vector<std::pair<Index, Index>> d_parts; //!< a message and a user for each rate
    Eigen::VectorXd d_start;
};

} // namespace

std::pair<double, double> gaussian_rate(double sinr)
{
    return { std::log1p(sinr) / M_LN2, 1 / ((1 + sinr) * M_LN2) };
}

std::vector<channel_rows> possible_channels(const channel_rows& estimate,
                                            const std::vector<double>& errors,
                                            size_t count,
                                            random_stream& random)
{
    if (*std::max_element(errors.begin(), errors.end()) == 0)
        return { estimate };
    std::vector<channel_rows> channels(count, estimate);
    for (channel_rows& rows : channels) {
        for (Index i = 0; i < rows.size(); i++) {
            const double power =
                -errors[i % rows.rows()] * std::log(1 - random.uniform());
            rows(i) += std::polar(std::sqrt(power), 2 * M_PI * random.uniform());
        }
    }
    return channels;
}

beam_solution beam_problem::evaluate(Eigen::MatrixXcd beams) const
{
    if (powers.empty())
        beams /= std::max(beams.norm(), 1.0);
    for (size_t m = 0; m < powers.size(); m++)
        beams.col(static_cast<Index>(m)) =
            beams.col(static_cast<Index>(m)).normalized() * std::sqrt(powers[m]);
    const std::vector<decoding_step> steps = steps_of(*this);
    const Eigen::VectorXd bits = step_rates(*this, steps, beams);
    Eigen::VectorXd carried = Eigen::VectorXd::Constant(beams.cols(), INFINITY);
    for (Index s = 0; s < bits.size(); s++)
        carried[steps[s].message] = std::min(carried[steps[s].message], bits[s]);

    const Eigen::Map<const Eigen::VectorXd> wishes(goal.data(),
                                                   static_cast<Index>(goal.size()));
    beam_solution found{ beams, Eigen::MatrixXd::Zero(beams.cols(), wishes.size()) };
    std::vector<size_t> sharers;
    Index common = 0;
    for (Index m = 0; m < beams.cols(); m++) {
        const std::vector<size_t>& users = messages[m].users;
        if (users.size() == 1)
            found.rates(m, static_cast<Index>(users[0])) = carried[m];
        else if (users.size() > 1)
            std::tie(common, sharers) = std::pair(m, users);
    }
    const Eigen::VectorXd own = found.user_rates();
    const double spare = sharers.empty() ? 0 : carried[common];
    if (has_proportions) {
        found.value = fill_proportions(goal, own, spare, sharers);
        for (const size_t u : sharers)
            found.rates(common, static_cast<Index>(u)) =
                std::max(found.value * goal[u] - own[static_cast<Index>(u)], 0.0);
        return found;
    }
    if (!sharers.empty())
        found.rates(common,
                    static_cast<Index>(*std::max_element(
                        sharers.begin(), sharers.end(), [&](size_t a, size_t b) {
                            return goal[a] < goal[b];
                        }))) = spare;
    found.value = found.user_rates().dot(wishes);
    return found;
}

beam_solution beam_problem::improve(const Eigen::MatrixXcd& start) const
{
    const beam_solution first = evaluate(start);
    const beam_solution last = evaluate(beam_program(*this, first).solve());
    return last.value > first.value ? last : first;
}

} // namespace gr::multiuser
