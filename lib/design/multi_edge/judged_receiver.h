// SPDX-License-Identifier: GPL-3.0-or-later

// The SNR that a receiver needs with given multi-edge codes, as cheaply as a search must
// know it. Near codes whose SNR is known, one run of layered_exit is enough: the
// logarithm of the iterations is nearly linear in the SNR.

#pragma once

#include "analysis/threshold/layered_exit.h"

namespace gr::multiuser {

//! One for each receiver, but only one for those that hear and decode the same.
std::vector<exit_model> distinct_models(const link_description& link);

class judged_receiver
{
public:
    using codes = std::vector<const multi_edge_cut*>; //!< by message

    //! \param model must outlive this object
    judged_receiver(const exit_model& model, double guess_db)
        : d_model(model),
          d_snr_db(guess_db)
    {
    }

    //! Whether it decodes any of them.
    bool decodes(const std::vector<size_t>& messages) const;

    //! Of the worst channel that they have here, at the SNR where error floors matter.
    double floor_bhattacharyya(const std::vector<size_t>& messages) const;

    //! Moves to the SNR at which the codes take `budget` iterations, and returns it.
    double settle(const codes& given, double budget, double step_db);

    //! What slightly different codes would need, or infinity if that is above `most_db`.
    double needed_db(const codes& given, double most_db);

private:
    int most_iterations() const { return static_cast<int>(1.15 * d_budget + 2); }
    double db_for(double iterations) const;

    const exit_model& d_model;
    double d_snr_db;
    double d_budget = 0;
    double d_db_per_nat = 0; //!< of the iterations' logarithm
    std::optional<layered_exit> d_exit;
};

} // namespace gr::multiuser
