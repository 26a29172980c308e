// SPDX-License-Identifier: GPL-3.0-or-later

// The EXIT functions of the variable and check nodes of multi-edge ensembles, joined to
// the detector's function from exit_model.

#pragma once

#include "analysis/threshold/exit_model.h"

namespace gr::multiuser {

/*!
 * \brief One iteration of EXIT analysis, for certain codes at one receiver and SNR.
 *
 * The state is the entropy left by the checks' messages, which are taken to be Gaussian,
 * on each type of edge of each signal in turn. Checks act on the true mixture from the
 * variable nodes, through its moments.
 */
class exit_transfer
{
public:
    using entropies = std::vector<double>;

    struct update {
        double from_variables; //!< the entropy of their messages to the checks
        double from_checks;
    };

    //! \param codes by message; they and the model must outlive this object
    exit_transfer(const exit_model& model,
                  double snr_db,
                  const std::vector<ensemble>& codes);

    size_t size() const { return d_codes.size(); }
    const ensemble& code(size_t signal) const { return *d_codes[signal]; }

    //! Where a signal's entropies start in the state. For size(), the state's size.
    size_t first_type(size_t signal) const { return d_first_types[signal]; }

    //! For each of the signal's types of edges; valid until the next call.
    const std::vector<update>& step(size_t signal, const entropies& state) const;

    //! Whether the last step() found a root code's information decoded.
    bool roots_are_decoded(size_t signal) const;

    bool is_required(size_t signal) const { return d_model.is_required(signal); }

private:
    void sum_check_messages(const entropies& state) const;
    double entropy_at(const meeting& one, size_t signal) const;
    void spread_over_cases(size_t signal, const meeting& one) const;
    void find_chances(size_t signal) const;
    size_t outputs_of(size_t signal) const;
    void add_output(size_t signal,
                    size_t variable,
                    double mean,
                    double weight,
                    deficits& total) const;
    void update_variables(size_t signal) const;
    void update_checks(size_t signal) const;

    const exit_model& d_model;
    exit_model::snr_position d_position;
    std::vector<const ensemble*> d_codes;
    std::vector<size_t> d_first_types;
    std::vector<meeting> d_meetings;

    // Working space of step().
    mutable std::vector<double> d_means;                    //!< like the state
    mutable std::vector<std::vector<double>> d_total_means; //!< by signal, then class
    mutable std::vector<std::vector<double>> d_erasures;    //!< likewise
    mutable std::vector<double> d_shares;                   //!< of one meeting, by case
    mutable std::vector<double> d_chances; //!< by class, block, plane, case
    mutable std::vector<deficits> d_to_checks, d_from_checks; //!< by type
    mutable std::vector<update> d_updates;
};

} // namespace gr::multiuser
