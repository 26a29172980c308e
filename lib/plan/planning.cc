// SPDX-License-Identifier: GPL-3.0-or-later

// Implements plan_link(). For each scheme and each choice of constellations, a search of
// the powers and phases gives the rates the most headroom at one SNR. For given rates,
// the search is then repeated at the SNR that they turn out to need.

#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/outage_limits.h>
#include <gnuradio/multiuser/planning.h>

#include "analysis/limits/snr_search.h"
#include "analysis/limits/split_space.h"
#include "analysis/threshold/exit_model.h"
#include "analysis/threshold/threshold_obstacles.h"
#include "base/errors.h"
#include "design/design_steps.h"
#include "design/irregular/design_problem.h"
#include "model/names.h"
#include "plan/decoding_choice.h"
#include "plan/precoding_plan.h"
#include "plan/signalling.h"

#include <cmath>
#include <map>
#include <numeric>
#include <set>

namespace gr::multiuser {
namespace {

//! A private or public part with less is not worth a code of its own.
constexpr double least_part_rate = 0.04;

double rounded_down_to_6_digits(double value)
{
    if (value <= 0)
        return 0;
    const double scale = std::pow(10.0, 5 - std::floor(std::log10(value)));
    return std::floor(value * scale) / scale;
}

//! The rate that needs as much SINR in theory as real codes need for this one. Their gap
//! to the limit is fitted to the designs for one user, at FER 0.01.
double rate_with_gap(double rate, size_t length)
{
    constexpr double usual_length = 16384;
    const double bits = rate * (length > 0 ? static_cast<double>(length) : usual_length);
    const double gap_db = 0.3 + 27 / std::sqrt(std::max(bits, 32.0));
    return std::log2(1 + (std::exp2(rate) - 1) * std::pow(10.0, gap_db / 10));
}

struct scheme_trial {
    signalling signals;
    link_description link;
    double snr_db;  //!< at which its rates just fit
    double cost_db; //!< lower is better
};

//! What a link's real codes are expected to lose beyond those of one QPSK message per
//! stream. The small last term prefers the simpler of two equal receivers.
double handicap_db(const link_description& link)
{
    constexpr double per_split = 0.1;
    constexpr double per_bit = 0.06;
    constexpr double per_decoded = 0.01;
    const auto streams = static_cast<double>(link.streams().size());
    double db = per_split * (static_cast<double>(link.messages.size()) - streams);
    for (const message_spec& message : link.messages)
        db += per_bit * std::max(message.inner_rate() - 2, 0.0) / streams;
    for (const receiver_spec& receiver : link.receivers)
        db += per_decoded * static_cast<double>(receiver.decodes.size());
    return db;
}

void check_plannable(const link_description& link)
{
    if (link.channel.discrete)
        refuse("{}: a plan is not for a discrete channel; compare the schemes with "
               "`limits`, and then use `design`",
               link.name);
    for (size_t r = 0; r < link.receivers.size(); r++)
        check_channel_has_threshold(link, r);
    const std::vector<stream_spec> streams = link.streams();
    if (streams.size() > exit_model::max_decoded)
        refuse("{}: a plan takes {} streams at most, not {}; for more, use IDMA",
               link.name,
               exit_model::max_decoded,
               streams.size());
    const std::vector<double> rates = given_stream_rates(link);
    for (size_t s = 0; s < streams.size(); s++) {
        const message_spec& first = link.messages[streams[s].messages.front()];
        if (streams[s].receivers.empty())
            refuse("{}: no receiver wants {}", first.place, streams[s].name);
        for (size_t r = 0; r < link.receivers.size(); r++)
            if (streams[s].is_wanted_by(r) &&
                !std::isfinite(link.channel.gains_db[r][first.transmitter]))
                refuse("{}: it wants {}, but has no path from {}",
                       link.receivers[r].place,
                       streams[s].name,
                       link.transmitters[first.transmitter].name);
        constexpr double most = design_problem::most_rate * max_symbol_bits;
        if (!rates.empty() && (rates[s] <= 0 || rates[s] > most))
            refuse("{}: {} needs a rate above 0, and of {} at most",
                   first.place,
                   streams[s].name,
                   most);
    }
}

class scheme_search
{
public:
    scheme_search(const link_description& link,
                  std::vector<double> rates,
                  const plan_progress& progress)
        : d_link(link),
          d_rates(std::move(rates)),
          d_progress(progress)
    {
    }

    //! \param keeps_rates whether the lowest SNR is sought, from `snr_db` on. Otherwise
    //!        the rates that are reached suggest more constellations, until none is new.
    std::optional<scheme_trial> best(sharing scheme, double snr_db, bool keeps_rates)
    {
        d_scheme = scheme;
        const bool splits = scheme == sharing::han_kobayashi;
        std::optional<scheme_trial> found;
        std::set<signalling> tried;
        for (bool has_new = true; std::exchange(has_new, false);) {
            for (const signalling& signals :
                 keeps_rates ? signallings_for(d_link, d_rates, splits)
                             : signallings_near(
                                   found ? stream_rates(found->link) : d_rates, splits)) {
                if (!tried.insert(signals).second)
                    continue;
                has_new = true;
                scheme_trial trial =
                    keeps_rates ? lowest(signals, snr_db) : at(signals, snr_db);
                if (!found || trial.cost_db < found->cost_db)
                    found = std::move(trial);
            }
        }
        return found;
    }

    /*!
     * \brief Tunes a trial's powers anew, for what real codes of the link's length need.
     *
     * At the limit's own powers, a stream that bears interference has no SINR to spare,
     * and more SNR hardly gives it any.
     */
    scheme_trial for_real_codes(sharing scheme,
                                const scheme_trial& ideal,
                                const std::vector<double>& rates,
                                bool keeps_rates) const
    {
        scheme_search real = *this;
        real.d_scheme = scheme;
        for (size_t s = 0; s < rates.size(); s++)
            real.d_rates[s] = rate_with_gap(rates[s], d_link.length);
        scheme_trial trial = keeps_rates
                                 ? real.lowest(ideal.signals, ideal.snr_db + 1, false)
                                 : real.at(ideal.signals, ideal.snr_db, false);
        const std::vector<double> reached = stream_rates(trial.link);
        const std::vector<stream_spec> streams = trial.link.streams();
        for (size_t s = 0; s < streams.size() && reached[s] > 0; s++)
            for (const size_t m : streams[s].messages)
                trial.link.messages[m].rate =
                    trial.link.messages[m].rate.value_or(0) / reached[s] * rates[s];
        return trial;
    }

private:
    //! Those for a little more than these rates, or else for the most that can be
    //! analysed.
    std::vector<signalling> signallings_near(const std::vector<double>& rates,
                                             bool splits) const
    {
        std::vector<signalling> found;
        for (int step = 0; step < 16 && found.empty(); step++) {
            std::vector<double> scaled = rates;
            for (double& rate : scaled)
                rate *= 1.2 * std::pow(0.85, step);
            found = signallings_for(d_link, scaled, splits);
        }
        return found;
    }

    //! The rates are scaled to what fits at the SNR.
    scheme_trial at(const signalling& signals, double snr_db, bool explores = true)
    {
        link_description link = tuned(signals, snr_db, explores);
        const double cautious = headroom(link, snr_db - handicap_db(link));
        const double room = headroom(link, snr_db);
        for (message_spec& message : link.messages)
            message.rate = message.rate.value_or(0) * room;
        return { signals, link, snr_db, -10 * std::log10(cautious) };
    }

    //! The rates are kept. The cost is infinite if they fit at no SNR.
    scheme_trial lowest(const signalling& signals, double snr_db, bool explores = true)
    {
        constexpr double near_db = 0.7;
        constexpr int most_rounds = 3;
        scheme_trial best{
            signals, with_signals(d_link, signals, d_rates), snr_db, INFINITY
        };
        for (int round = 0; round < most_rounds; round++) {
            link_description link = tuned(signals, snr_db, explores && round == 0);
            const auto found = least_snr_db(
                [&](double db) { return headroom(link, db) > 1; }, snr_db, 0.5, 0.02);
            if (found) {
                headroom(link, *found);
                if (*found + handicap_db(link) < best.cost_db)
                    best = { signals, link, *found, *found + handicap_db(link) };
            }
            const double next_db = found.value_or(snr_db + 15);
            if (std::abs(next_db - std::exchange(snr_db, next_db)) < near_db)
                break;
        }
        return best;
    }

    //! Few draws do for a search, as they are the same at each of its points.
    double headroom(link_description& link, double snr_db, bool is_rough = false) const
    {
        if (d_progress)
            d_progress(d_scheme);
        const size_t draws =
            std::clamp<size_t>((1 << 17) >> heard_bits(link), 1 << 7, 1 << 12);
        return d_chooser->choose(link, d_scheme, snr_db, is_rough ? draws : 8 * draws);
    }

    //! Earlier results for the same signals are tried too, so no scheme is left behind a
    //! simpler one.
    link_description tuned(const signalling& signals, double snr_db, bool explores)
    {
        const link_description even = with_signals(d_link, signals, d_rates);
        // More power for a public message harms nobody, so a split needs no backoff.
        const split_space space(even,
                                true,
                                even.transmitters.size() > 1 &&
                                    d_scheme != sharing::han_kobayashi);
        std::vector<unit_point>& found = d_points[signals];
        found.push_back(space.maximise(
            [&](link_description trial) { return headroom(trial, snr_db, true); },
            { explores ? 15U : 0U, 0.007, 3e-4, found }));
        link_description link = space.link_at(found.back());
        for (message_spec& message : link.messages) {
            message.power = rounded_down_to_6_digits(message.power);
            message.phase_deg = std::round(message.phase_deg);
        }
        return link;
    }

    const link_description& d_link;
    std::vector<double> d_rates;
    const plan_progress& d_progress;
    std::shared_ptr<decoding_chooser> d_chooser = std::make_shared<decoding_chooser>();
    sharing d_scheme = sharing::noise;
    std::map<signalling, std::vector<unit_point>> d_points;
};

bool has_idle_part(const link_description& link)
{
    for (const stream_spec& stream : link.streams())
        for (const size_t m : stream.messages)
            if (stream.messages.size() > 1 && link.messages[m].rate < least_part_rate)
                return true;
    return false;
}

//! The factor by which the streams' rates could grow if they took turns.
double headroom_by_turns(const link_description& link,
                         const std::vector<double>& rates,
                         double snr_db)
{
    if (link.channel.is_slow())
        return outage_analysis(without_splits(link), outage_scheme::turns)
            .headroom(rates, snr_db);
    const std::vector<double> reached =
        rate_region(link, snr_db, scheme::turns).best_rates_along(rates);
    return std::accumulate(reached.begin(), reached.end(), 0.0) /
           std::accumulate(rates.begin(), rates.end(), 0.0);
}

//! The rates to plan for. At a given SNR, they only suggest the constellations.
std::vector<double> planned_rates(const link_description& link,
                                  std::optional<double> snr_db)
{
    std::vector<double> rates = stream_rates(link);
    if (!snr_db) {
        message_rates(link);
        return rates;
    }
    rates.resize(link.streams().size(), 1);
    const double factor = headroom_by_turns(link, rates, *snr_db);
    if (factor * *std::min_element(rates.begin(), rates.end()) <
        design_problem::least_rate / 4)
        refuse("{}: at {} dB, some stream is left with too little for a code",
               link.name,
               *snr_db);
    for (double& rate : rates)
        rate *= factor;
    return rates;
}

void choose_for_real_codes(link_plan& plan,
                           const scheme_search& search,
                           const std::vector<scheme_trial>& trials,
                           bool keeps_rates,
                           const plan_options& options)
{
    plan.link = trials[plan.chosen].link;
    const std::vector<double> rates = stream_rates(plan.link);
    double least_db = INFINITY;
    for (size_t c = 0; c < trials.size() && rates.size() > 1; c++) {
        if (!std::isfinite(trials[c].cost_db) ||
            plan.candidates[c].scheme !=
                options.scheme.value_or(plan.candidates[c].scheme))
            continue;
        const scheme_trial real = search.for_real_codes(
            plan.candidates[c].scheme, trials[c], rates, keeps_rates);
        if (real.cost_db < least_db && !has_idle_part(real.link))
            std::tie(least_db, plan.chosen, plan.link) =
                std::tuple(real.cost_db, c, real.link);
    }
    const auto decodes_one = [](const receiver_spec& one) {
        return one.decodes.size() == 1;
    };
    if (!options.scheme &&
        std::all_of(plan.link.receivers.begin(), plan.link.receivers.end(), decodes_one))
        plan.chosen = 0; // the new powers have left nothing to cancel
}

link_plan plan_superposition(const link_description& link,
                             std::optional<double> snr_db,
                             const plan_progress& progress,
                             const plan_options& options)
{
    check_plannable(link);
    scheme_search search(link, planned_rates(link, snr_db), progress);
    double start_db =
        snr_db ? *snr_db
               : limit_snr_db(link, scheme::turns).value_or(usual_snr_db(link) + 20);

    link_plan plan;
    std::vector<scheme_trial> trials;
    double least_db = INFINITY;
    for (const sharing scheme :
         { sharing::noise, sharing::sic, sharing::joint, sharing::han_kobayashi }) {
        const std::optional<scheme_trial> best = search.best(scheme, start_db, !snr_db);
        if (!best)
            continue;
        const bool may_be_chosen =
            options.scheme ? scheme == *options.scheme : !has_idle_part(best->link);
        // A link's receiver always decodes what it wants together, which is no longer
        // noise.
        const auto judged_as = scheme == sharing::noise ? scheme::noise : scheme::link;
        const bool fits = std::isfinite(best->cost_db);
        if (best->cost_db < least_db && may_be_chosen) {
            least_db = best->cost_db;
            start_db = best->snr_db;
            plan.chosen = plan.candidates.size();
        }
        trials.push_back(*best);
        plan.candidates.push_back(
            { scheme,
              best->link,
              fits ? limit_snr_db(best->link, judged_as) : std::nullopt });
    }
    if (plan.candidates.empty())
        refuse("{}: these rates need more than {} bits at a time at one receiver, which "
               "is more than a plan can analyse",
               link.name,
               max_analysed_bits);
    if (!std::isfinite(least_db))
        refuse("{}: {} reaches these rates at any SNR",
               link.name,
               options.scheme ? "no link of that scheme"
                              : "no way of sharing the channel");

    choose_for_real_codes(plan, search, trials, !snr_db, options);
    return plan;
}

} // namespace

link_plan plan_link(const link_description& link,
                    std::optional<double> snr_db,
                    const plan_progress& progress,
                    const plan_options& options)
{
    const bool precodes = asks_for_precoding(link);
    if (options.scheme && (*options.scheme >= sharing::sdma) != precodes)
        refuse("{}: the scheme {} is for a link {} a transmitter that precodes",
               link.name,
               sharing_names()[static_cast<size_t>(*options.scheme)],
               precodes ? "without" : "with");
    return (precodes ? plan_precoding
                     : plan_superposition)(link, snr_db, progress, options);
}

} // namespace gr::multiuser
