// SPDX-License-Identifier: GPL-3.0-or-later

// Implements plan_precoding(). The beams are first found for 256-QAM, with the gap that
// real codes leave. The rates then choose the constellations, and the beams are tuned for
// those.

#include "plan/precoding_plan.h"

#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/snr_search.h"
#include "analysis/precoding/constellation_rate.h"
#include "analysis/precoding/scheme_beams.h"
#include "base/errors.h"
#include "design/design_steps.h"
#include "model/default_detector.h"
#include "plan/signalling.h"

#include <numeric>

namespace gr::multiuser {
namespace {

using Eigen::Index;

constexpr size_t default_plan_length = 16384;
//! From a constellation's limit to the threshold of a designed code, as measured for
//! 64-QAM.
constexpr double threshold_gap_db = 0.25;
//! Over the root of the length: from there to an FER of 0.001, as several messages need.
constexpr double length_gap_db = 48;
//! A message with less is not worth a code.
constexpr double least_beam_rate = 0.15;
//! A later scheme must carry so much more than a simpler one.
constexpr double least_scheme_gain = 1.005;

rate_curve planned_curve(size_t bits, double gap_db)
{
    const rate_curve curve = constellation_rate(mapper_of(bits, 0)->points(), gap_db);
    return
        [curve, most = most_planned_code_rate * static_cast<double>(bits)](double sinr) {
            const auto found = curve(sinr);
            return found.first < most ? found : std::pair(most, 0.0);
        };
}

double to_5_decimals(double value) { return std::round(value * 1e5) / 1e5; }

class precoding_planner
{
public:
    precoding_planner(const link_description& link,
                      std::vector<double> proportions,
                      double gap_db)
        : d_link(link),
          d_goal{ std::move(proportions), true },
          d_gap_db(gap_db)
    {
    }

    //! With the highest rates at an SNR, or else with the goal's rates at the lowest one.
    std::optional<link_description> best_link(sharing scheme,
                                              std::optional<double> snr_db,
                                              const plan_progress& progress) const
    {
        scheme_beams found;
        std::vector<size_t> bits;
        const auto fits = [&](double db) {
            if (progress)
                progress(scheme);
            found = beams_at(db, scheme);
            bits = choose_signals(found);
            return found.solution.value >= 1;
        };
        const std::optional<double> at_db =
            snr_db ? snr_db : least_snr_db(fits, usual_snr_db(d_link) + 10, 8, 0.02);
        if (!at_db || std::abs(*at_db) > max_db)
            return std::nullopt;
        fits(*at_db);
        const double factor = snr_db ? found.solution.value : 1;
        const double least =
            *std::min_element(d_goal.weights.begin(), d_goal.weights.end());
        if (snr_db && factor * least < least_beam_rate / 4)
            return std::nullopt;
        return link_of(found, bits, *at_db, factor);
    }

private:
    //! With 256-QAM. Rate-splitting becomes SDMA if it leaves the common message too
    //! little.
    scheme_beams beams_at(double snr_db, sharing scheme) const
    {
        const channel_rows rows = draw_state(d_link, snr_db, 0).truth;
        const std::vector<scheme_beams> all =
            best_beams({ rows,
                         { rows },
                         d_goal,
                         std::vector(d_link.receivers.size() + 1,
                                     planned_curve(max_symbol_bits, d_gap_db)) });
        if (scheme == sharing::noma)
            return all[1];
        const bool splits = scheme == sharing::rate_splitting &&
                            all[2].solution.rates.bottomRows(1).sum() >= least_beam_rate;
        return all[splits ? 2 : 0];
    }

    //! Gives the messages their constellations, and drops those that carry too little.
    //! \return the bits per symbol of each, or 0
    std::vector<size_t> choose_signals(scheme_beams& scheme) const
    {
        auto& [problem, solution] = scheme;
        std::vector<size_t> bits;
        for (Index m = 0; m < solution.rates.rows(); m++) {
            const double rate = solution.rates.row(m).sum();
            const bool is_split = solution.rates.rows() > solution.rates.cols();
            bits.push_back(is_split && rate < least_beam_rate
                               ? 0
                               : qam_bits_for(rate, roomy_code_rate));
            problem.messages[m].curve = bits.back() > 0
                                            ? planned_curve(bits.back(), d_gap_db)
                                            : [](double) { return std::pair(0.0, 0.0); };
            solution.beams.col(m) *= bits.back() > 0 ? 1 : 0;
        }
        solution = problem.improve(solution.beams);
        return bits;
    }

    //! Its rates are the proportions times `factor`.
    link_description link_of(const scheme_beams& scheme,
                             const std::vector<size_t>& bits,
                             double snr_db,
                             double factor) const
    {
        link_description link = bare_link(snr_db);
        std::vector<size_t> numbers(bits.size());
        for (size_t m = 0; m < bits.size(); m++) {
            numbers[m] = link.messages.size();
            if (bits[m] > 0)
                link.messages.push_back(
                    message_of(scheme, static_cast<Index>(m), bits[m], factor));
        }
        for (size_t r = 0; r < link.receivers.size(); r++) {
            receiver_spec& receiver = link.receivers[r];
            for (const size_t m : scheme.problem.orders[r]) {
                if (bits[m] == 0)
                    continue;
                receiver.listed.push_back(numbers[m]);
                const std::vector<double>& shares = link.messages[numbers[m]].shares;
                if (shares.empty() ? m == r : shares[r] > 0)
                    receiver.wants.push_back(numbers[m]);
            }
            receiver.decodes = receiver.listed;
            std::sort(receiver.wants.begin(), receiver.wants.end());
            std::sort(receiver.decodes.begin(), receiver.decodes.end());
        }
        for (size_t m = 0; m < link.messages.size(); m++)
            link.transmitters[0].messages.push_back(m);
        link.update_precoders();
        for (size_t r = 0; r < link.receivers.size(); r++)
            link.receivers[r].detector = default_detector(link, r);
        return link;
    }

    link_description bare_link(double snr_db) const
    {
        link_description link = d_link;
        link.channel.snr_db = snr_db;
        link.channel.precodes = { true };
        link.messages.clear();
        link.transmitters[0].messages.clear();
        for (receiver_spec& receiver : link.receivers)
            receiver = { receiver.name,       receiver.place, {}, {},
                         receiver.iterations, receiver.rule };
        return link;
    }

    //! A receiver's message keeps the name of its first private one.
    std::string name_for(size_t receiver) const
    {
        for (const stream_spec& stream : d_link.streams())
            if (const message_spec& first = d_link.messages[stream.messages.front()];
                stream.is_wanted_by(receiver) && first.shares.empty() &&
                first.name != "common")
                return first.name;
        return "to_" + d_link.receivers[receiver].name;
    }

    message_spec
    message_of(const scheme_beams& scheme, Index m, size_t bits, double factor) const
    {
        const auto& [beams, rates, value] = scheme.solution;
        const bool is_common = m == rates.cols();
        message_spec message;
        message.name = is_common ? "common" : name_for(m);
        message.place = d_link.messages.front().place;
        message.power =
            std::floor(d_link.power_of(0) * beams.col(m).squaredNorm() * 1e7) / 1e7;
        message.modulation = mapper_of(bits, d_link.length);
        message.precoder = { precoder_kind::given };
        const Eigen::VectorXcd direction = beams.col(m).normalized();
        for (const std::complex<double> weight : direction)
            message.precoder->weights.emplace_back(to_5_decimals(weight.real()),
                                                   to_5_decimals(weight.imag()));
        // A private message carries no more than its receiver's whole rate.
        const double rate = is_common ? rates.row(m).sum()
                                      : std::min(rates(m, m), value * d_goal.weights[m]);
        message.rate = rate * factor / value;
        for (Index r = 0; is_common && r < rates.cols(); r++)
            message.shares.push_back(to_5_decimals(rates(m, r) / rate));
        if (is_common) // the largest takes the error of rounding
            *std::max_element(message.shares.begin(), message.shares.end()) +=
                1 - std::accumulate(message.shares.begin(), message.shares.end(), 0.0);
        return message;
    }

    const link_description& d_link;
    rate_goal d_goal;
    double d_gap_db;
};

//! By receiver; empty if the link has no rates.
std::vector<double> receiver_rates(const link_description& link)
{
    if (const auto obstacle = precoding_obstacle(link))
        refuse(
            "{}: plans with precoding are not for this link: {}", link.name, *obstacle);
    if (!link.channel.gains()->statistics.is_constant)
        refuse("{}: a plan writes fixed weights, so it needs a fixed `matrix`; under "
               "fading, compare the schemes with `limits`, and `design` a link with rzf "
               "or optimal",
               link.name);
    const std::vector<stream_spec> streams = link.streams();
    const std::vector<double> given = given_stream_rates(link);
    std::vector<double> rates(given.empty() ? 0 : link.receivers.size());
    for (size_t s = 0; s < streams.size(); s++) {
        if (streams[s].receivers.size() != 1 || (!given.empty() && given[s] <= 0))
            refuse("{}: with precoding, a plan needs one receiver that wants {}, and a "
                   "rate above 0 or none",
                   link.messages[streams[s].messages.front()].place,
                   streams[s].name);
        if (!given.empty())
            rates[streams[s].receivers[0]] = given[s];
    }
    return rates;
}

} // namespace

bool asks_for_precoding(const link_description& link)
{
    return link.is_precoded() ||
           (!link.channel.matrix.empty() && !precoding_obstacle(link));
}

link_plan plan_precoding(const link_description& link,
                         std::optional<double> snr_db,
                         const plan_progress& progress,
                         const plan_options& options)
{
    std::vector<double> rates = receiver_rates(link);
    if (!snr_db)
        message_rates(link);
    rates.resize(link.receivers.size(), 1);
    const auto length =
        static_cast<double>(link.length > 0 ? link.length : default_plan_length);
    const precoding_planner planner(link,
                                    rates,
                                    threshold_gap_db + length_gap_db / std::sqrt(length) +
                                        options.margin_db);

    link_plan plan;
    double best = 0;
    for (const sharing scheme :
         { sharing::sdma, sharing::noma, sharing::rate_splitting }) {
        const std::optional<link_description> made =
            planner.best_link(scheme, snr_db, progress);
        if (!made)
            continue;
        // A dB of SNR is worth about a twentieth of the rates.
        const std::vector<double> reached = stream_rates(*made);
        const double merit = std::accumulate(reached.begin(), reached.end(), 0.0) *
                             std::exp(-made->channel.snr_db / 20);
        if (options.scheme ? scheme == *options.scheme : merit > best * least_scheme_gain)
            std::tie(best, plan.chosen, plan.link) =
                std::tuple(merit, plan.candidates.size(), *made);
        plan.candidates.push_back({ scheme, *made, std::nullopt });
    }
    if (best == 0)
        refuse("{}: no precoders{} {}",
               link.name,
               options.scheme ? " of that scheme" : "",
               snr_db ? "leave each receiver enough for a code at this SNR"
                      : "reach these rates at any SNR");
    return plan;
}

} // namespace gr::multiuser
