// SPDX-License-Identifier: GPL-3.0-or-later

// The optimisation problem of degree-distribution design, and the optimisers that solve
// it.

#pragma once

#include <gnuradio/multiuser/design.h>

#include "analysis/threshold/exit_iteration.h"
#include "analysis/threshold/threshold_engine.h"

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
 * It has a threshold engine per receiver, and all must decode at the same SNR. Slow
 * fading has a subclass; see make_design_problem().
 */
class design_problem
{
public:
    static constexpr double least_rate = 0.005;
    static constexpr double most_rate = 0.97;

    struct goal {
        std::vector<int> degrees; //!< that variable nodes may have
        int iterations;
        bool seeks_rates;
        std::vector<double>
            proportions; //!< of the streams' rates, if they should keep them
    };

    design_problem(const link_description& link,
                   goal sought,
                   std::vector<exit_engine> engines);
    virtual ~design_problem() = default;

    const std::vector<int>& degrees() const { return d_degrees; }
    size_t models() const { return d_engines.size(); }
    const exit_model& model(size_t index) const { return d_engines[index].model(); }
    const std::vector<stream_spec>& streams() const { return d_streams; }
    const std::vector<double>& proportions() const { return d_proportions; }
    bool seeks_rates() const { return d_seeks_rates; }
    double margin() const { return exit_iteration::margin_for(d_iterations); }

    //! Whether the rates are sought from now on, or the threshold.
    void set_seeks_rates(bool seeks) { d_seeks_rates = seeks; }

    size_t root_blocks(size_t message) const { return d_messages[message].root_blocks; }
    double code_rate(const candidate& codes, size_t message) const
    {
        return codes.rates[message] / d_messages[message].inner_rate;
    }

    //! Per SNR offset of a candidate, how much of a change in it shows in the SNR.
    virtual std::vector<double> sensitivities(const candidate& /*codes*/) const
    {
        return {};
    }
    //! The least push that surely makes a tightened candidate fail.
    virtual double resolution_db() const { return 0.002; }

    code_recipe recipe(const candidate& codes, size_t message) const;
    std::vector<ensemble> ensembles(const candidate& codes) const;

    //! How far a message's nodes of degree 2 are beyond their limit; negative within it.
    double degree_2_excess(size_t message, const ensemble& code) const;

    //! Whether every receiver decodes within the iteration budget.
    bool works(const candidate& codes) const;

    //! The same degrees with the SNR lowered, or the rates raised, by this many dB.
    candidate pushed(candidate codes, double db) const;

    //! Pushed as far as it still works. Nothing if it would have to fall back a long way.
    virtual std::optional<candidate> tightened(const candidate& codes,
                                               double step_db) const;

    //! Tightened, if it reaches that score.
    virtual std::optional<candidate>
    reaching(double least_score, const candidate& codes, double step_db) const;

    //! In dB; higher is better.
    double score(const candidate& codes) const;

protected:
    bool limits_degree_2(const std::vector<ensemble>& codes) const;
    bool decodes(size_t model, double snr_db, const std::vector<ensemble>& codes) const
    {
        return d_engines[model].decodes(snr_db, codes, d_iterations);
    }

private:
    struct message_facts {
        size_t length; //!< of its code
        size_t root_blocks;
        double inner_rate;
        double degree_2_per_check;
    };

    std::vector<int> d_degrees;
    std::vector<exit_engine> d_engines;
    std::vector<message_facts> d_messages;
    std::vector<stream_spec> d_streams;
    std::vector<double> d_proportions;

    bool d_seeks_rates;
    int d_iterations;
};

//! \param draws of each receiver's gains, from which slow fading picks its critical cases
std::unique_ptr<design_problem> make_design_problem(const link_description& link,
                                                    design_problem::goal sought,
                                                    size_t draws);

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
