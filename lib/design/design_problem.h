// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/design.h>

#include "design/exit_iteration.h"

namespace gr::multiuser {

//! Degree distributions and rates for all messages, and an SNR.
struct candidate {
    std::vector<std::vector<double>> lambdas; //!< by message, then allowed degree
    std::vector<double> rates;
    double snr_db = 0;

    double sum_rate() const;
};

//! What all optimisers share: which candidates work, and which is better.
class design_problem
{
public:
    static constexpr double least_rate = 0.01;
    static constexpr double most_rate = 0.97;

    //! \param proportions of the streams' rates, if rates are sought and should keep them
    design_problem(const link_description& link,
                   std::vector<int> degrees,
                   int iterations,
                   bool seeks_rates,
                   std::vector<double> proportions);

    const std::vector<int>& degrees() const { return d_degrees; }
    const std::vector<exit_model>& receivers() const { return d_receivers; }
    const std::vector<stream_spec>& streams() const { return d_streams; }
    const std::vector<double>& proportions() const { return d_proportions; }
    bool seeks_rates() const { return d_seeks_rates; }
    double margin() const { return d_margin; }

    //! Whether the rates are sought from now on, or the threshold.
    void set_seeks_rates(bool seeks) { d_seeks_rates = seeks; }

    //! For each receiver, how far below a candidate's SNR it must decode.
    void set_handicaps(std::vector<double> db) { d_handicaps_db = std::move(db); }
    double snr_db_at(size_t receiver, double snr_db) const
    {
        return snr_db - d_handicaps_db[receiver];
    }

    //! The results of `task(receiver)`, each from a thread of its own.
    template <typename Task>
    auto by_receiver(const Task& task) const
    {
        using result = decltype(task(0));
        std::vector<std::future<result>> futures;
        for (size_t r = 0; r < d_receivers.size(); r++)
            futures.push_back(
                std::async(r == 0 ? std::launch::deferred : std::launch::async, task, r));
        std::vector<result> results;
        results.reserve(futures.size());
        for (auto& future : futures)
            results.push_back(future.get());
        return results;
    }

    std::vector<ensemble> ensembles(const candidate& codes) const;

    //! How far a message's nodes of degree 2 are beyond their limit; negative within it.
    double degree_2_excess(const ensemble& code) const;

    //! Whether every receiver decodes within the iteration budget.
    bool works(const candidate& codes) const;

    //! The same degrees with the SNR lowered, or the rates raised, by this many dB.
    candidate pushed(candidate codes, double db) const;

    //! Pushed as far as it still works. Nothing if it would have to fall back a long way.
    std::optional<candidate> tightened(const candidate& codes, double step_db) const;

    //! In dB; higher is better.
    double score(const candidate& codes) const;

private:
    std::vector<int> d_degrees;
    std::vector<exit_model> d_receivers;
    std::vector<stream_spec> d_streams;
    std::vector<double> d_proportions;
    std::vector<double> d_handicaps_db;
    bool d_seeks_rates;
    double d_margin;
    double d_degree_2_per_check;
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
candidate optimise_by_evolution(const design_problem& problem,
                                const candidate& start,
                                uint64_t seed,
                                const improvement_callback& report);

} // namespace gr::multiuser
