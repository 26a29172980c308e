// SPDX-License-Identifier: GPL-3.0-or-later

// The design problem under slow fading. It has an engine per critical case of a
// receiver's gains. Each case has a threshold of its own, and a candidate's SNR is where
// their chances of failing add up to the target outage.

#include "analysis/limits/fading_directions.h"
#include "analysis/limits/snr_search.h"
#include "analysis/threshold/threshold_obstacles.h"
#include "base/parallel.h"
#include "design/irregular/design_problem.h"

#include <numeric>

namespace gr::multiuser {
namespace {

constexpr double slow_tolerance_db = 0.006;
constexpr size_t cases_per_receiver = 24;
//! How far above the others a case is put that decodes at no SNR.
constexpr double hopeless_db = 200;

class outage_problem : public design_problem
{
public:
    outage_problem(const link_description& link,
                   goal sought,
                   std::vector<exit_engine> engines,
                   outage_curve cases)
        : design_problem(link, std::move(sought), std::move(engines)),
          d_cases(std::move(cases)),
          d_target_outage(link.channel.target_outage)
    {
    }

    double resolution_db() const override { return 0.01; }

    std::vector<double> sensitivities(const candidate& codes) const override
    {
        std::vector<double> slopes;
        for (const auto& one : curve_of(codes).directions)
            slopes.push_back(one.gains == 0
                                 ? (std::abs(one.snr_db - codes.snr_db) < 0.1 ? 1 : 0)
                                 : one.weight * (one.probability(codes.snr_db - 0.1) -
                                                 one.probability(codes.snr_db + 0.1)));
        const double total = std::accumulate(slopes.begin(), slopes.end(), 1e-300);
        for (double& slope : slopes)
            slope /= total;
        return slopes;
    }

    std::optional<candidate> tightened(const candidate& given,
                                       double step_db) const override
    {
        candidate codes = given;
        const std::vector<ensemble> all = ensembles(codes);
        if (!limits_degree_2(all))
            return std::nullopt;
        outage_curve curve = curve_of(codes);
        for_each_in_parallel(models(), [&](size_t k) {
            double& snr_db = curve.directions[k].snr_db;
            snr_db = least_snr_db([&](double db) { return decodes(k, db, all); },
                                  std::min(snr_db, codes.snr_db + search_reach_db),
                                  step_db,
                                  slow_tolerance_db)
                         .value_or(codes.snr_db + hopeless_db);
        });
        const auto snr_db = curve.least_snr_db(d_target_outage);
        if (!snr_db || *snr_db > codes.snr_db + search_reach_db)
            return std::nullopt;
        codes.snr_db = *snr_db;
        codes.offsets_db.clear();
        for (const auto& one : curve.directions)
            codes.offsets_db.push_back(one.snr_db - *snr_db);
        return codes;
    }

    std::optional<candidate>
    reaching(double least_score, const candidate& codes, double step_db) const override
    {
        auto tight = tightened(codes, std::max(step_db, 2 * slow_tolerance_db));
        return tight && score(*tight) >= least_score ? tight : std::nullopt;
    }

private:
    outage_curve curve_of(const candidate& codes) const
    {
        outage_curve curve = d_cases;
        for (size_t k = 0; k < codes.offsets_db.size(); k++)
            curve.directions[k].snr_db = codes.snr_db_of(k);
        return curve;
    }

    outage_curve d_cases;
    double d_target_outage;
};

} // namespace

std::unique_ptr<design_problem> make_design_problem(const link_description& link,
                                                    design_problem::goal sought,
                                                    size_t draws)
{
    std::vector<exit_engine> engines;
    if (!link.channel.is_slow()) {
        for (size_t r = 0; r < link.receivers.size(); r++)
            engines.emplace_back(link, r);
        return std::make_unique<design_problem>(
            link, std::move(sought), std::move(engines));
    }
    for (size_t r = 0; r < link.receivers.size(); r++)
        check_channel_has_threshold(link, r);
    outage_curve cases;
    for (const auto& [direction, state] :
         critical_cases(link, draws, cases_per_receiver)) {
        cases.directions.push_back(direction);
        engines.emplace_back(link, direction.receiver, state);
    }
    return std::make_unique<outage_problem>(
        link, std::move(sought), std::move(engines), cases);
}

} // namespace gr::multiuser
