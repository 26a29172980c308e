// SPDX-License-Identifier: GPL-3.0-or-later

// The optimisation problem of degree-distribution design, and the optimisers that solve
// it.

#pragma once

#include <gnuradio/multiuser/design.h>

#include "analysis/limits/fading_directions.h"
#include "analysis/threshold/exit_iteration.h"

namespace gr::multiuser {

inline constexpr std::array low_check_degrees{ 2, 3, 4, 6 };

//! Degree distributions and rates for all messages, and an SNR.
struct candidate {
    //! By message, then allowed degree. A root code's parity bits follow its root bits.
    std::vector<std::vector<double>> lambdas;
    std::vector<double> rates;
    double snr_db = 0;
    //! How far above that each of the problem's models decodes. Empty for all 0.
    std::vector<double> offsets_db = {};

    //! By message: its edges at each of the low_check_degrees, or empty. The other checks
    //! are as even as the rate allows.
    std::vector<std::vector<double>> low_checks = {};

    double snr_db_of(size_t model) const
    {
        return snr_db + (offsets_db.empty() ? 0 : offsets_db[model]);
    }

    double sum_rate() const;
};

/*!
 * \brief What all optimisers share: which candidates work, and which is better.
 *
 * It has a model of each receiver. Under slow fading it has one for each critical case of
 * a receiver's gains instead. Each of those has a threshold of its own, and a candidate's
 * SNR is where they add up to the target outage.
 */
class design_problem
{
public:
    static constexpr double least_rate = 0.005;
    static constexpr double most_rate = 0.97;

    //! \param proportions of the streams' rates, if rates are sought and should keep them
    design_problem(const link_description& link,
                   std::vector<int> degrees,
                   int iterations,
                   bool seeks_rates,
                   std::vector<double> proportions,
                   size_t draws);

    const std::vector<int>& degrees() const { return d_degrees; }
    const std::vector<exit_model>& models() const { return d_models; }
    const std::vector<stream_spec>& streams() const { return d_streams; }
    const std::vector<double>& proportions() const { return d_proportions; }
    bool seeks_rates() const { return d_seeks_rates; }
    double margin() const { return d_margin; }

    //! Whether the rates are sought from now on, or the threshold.
    void set_seeks_rates(bool seeks) { d_seeks_rates = seeks; }

    bool is_slow() const { return !d_cases.directions.empty(); }
    size_t root_blocks(size_t message) const { return d_messages[message].root_blocks; }
    double code_rate(const candidate& codes, size_t message) const
    {
        return codes.rates[message] / d_messages[message].inner_rate;
    }

    //! Under slow fading: how much of a change in each model's threshold shows in the
    //! SNR.
    std::vector<double> sensitivities(const candidate& codes) const;

    code_recipe recipe(const candidate& codes, size_t message) const;
    std::vector<ensemble> ensembles(const candidate& codes) const;

    //! How far a message's nodes of degree 2 are beyond their limit; negative within it.
    double degree_2_excess(size_t message, const ensemble& code) const;

    //! Whether every receiver decodes within the iteration budget.
    bool works(const candidate& codes) const;

    //! The same degrees with the SNR lowered, or the rates raised, by this many dB.
    candidate pushed(candidate codes, double db) const;

    //! Pushed as far as it still works. Nothing if it would have to fall back a long way.
    std::optional<candidate> tightened(const candidate& codes, double step_db) const;

    //! Tightened, if it reaches that score.
    std::optional<candidate>
    reaching(double least_score, const candidate& codes, double step_db) const;

    //! In dB; higher is better.
    double score(const candidate& codes) const;

private:
    struct message_facts {
        size_t length; //!< of its code
        size_t root_blocks;
        double inner_rate;
        double degree_2_per_check;
    };

    bool limits_degree_2(const std::vector<ensemble>& codes) const;
    bool decodes(size_t model, double snr_db, const std::vector<ensemble>& codes) const;
    outage_curve curve_of(const candidate& codes) const;
    std::optional<candidate> with_own_thresholds(candidate codes, double step_db) const;

    std::vector<int> d_degrees;
    std::vector<exit_model> d_models;
    outage_curve d_cases;
    double d_target_outage;
    std::vector<message_facts> d_messages;
    std::vector<stream_spec> d_streams;
    std::vector<double> d_proportions;

    bool d_seeks_rates;
    double d_margin;
};

//! Gets each better candidate, and now and then the same again. False ends the search.
using improvement_callback = std::function<bool(const candidate&)>;

// Each optimiser starts from a tightened candidate, and returns the best that it found.

candidate optimise_by_linear_programs(const design_problem& problem,
                                      candidate start,
                                      const improvement_callback& report);
candidate optimise_by_perturbation(const design_problem& problem,
                                   candidate start,
                                   uint64_t seed,
                                   const improvement_callback& report);
//! Moves edges between degrees, ever fewer. It serves root codes, which have too many
//! types of edges for the linear programs.
candidate optimise_by_exchange(const design_problem& problem,
                               candidate start,
                               uint64_t seed,
                               const improvement_callback& report);
candidate optimise_by_evolution(const design_problem& problem,
                                const candidate& start,
                                uint64_t seed,
                                const improvement_callback& report);

} // namespace gr::multiuser
