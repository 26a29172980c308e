// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "design/channel_draws.h"
#include "design/ensemble.h"

#include <array>
#include <map>

namespace gr::multiuser {

/*!
 * \brief EXIT analysis of one receiver: one number for each decoded message.
 *
 * That number is the entropy left by a check's message, which is taken to be Gaussian.
 * For the state node, each other decoded bit is either known or erased, as in both
 * papers.
 *
 * Nothing else is assumed. The state node's LLRs have their true densities, which on a
 * fading channel are far from Gaussian. And checks act on the true mixture from the
 * variable nodes, through the moments E[tanh(L/2)^2p], which multiply at a check.
 */
class exit_model
{
public:
    using entropies = std::vector<double>;

    static constexpr size_t orders = 9;
    //! 1 - E[tanh(L/2)^2p] for some orders p.
    using deficits = std::array<double, orders>;

    exit_model(const link_description& link, size_t receiver);

    const channel_draws& draws() const { return d_draws; }
    size_t size() const { return d_draws.decoded(); }

    //! The model at one SNR, for one ensemble for each of the link's messages.
    class transfer;
    transfer at(double snr_db, const std::vector<ensemble>& ensembles) const;

    //! Of the channel for one decoded signal when all the other decoded ones are known.
    double bhattacharyya(size_t signal, double snr_db) const;

    //! Whether every decoded signal meets its stability condition.
    bool is_stable(double snr_db, const std::vector<ensemble>& ensembles) const;

private:
    //! At one SNR of a grid, between whose points the model interpolates.
    struct snr_table {
        //! By signal, set of erased signals, and point of the grid of Gaussians.
        std::vector<deficits> variable_outputs;
        std::vector<double> bhattacharyya;
    };
    struct snr_position {
        const snr_table& below;
        const snr_table& above;
        double share_above;
    };

    const snr_table& table(int index) const;
    snr_position locate(double snr_db) const;

    channel_draws d_draws;
    mutable std::map<int, snr_table> d_tables; //!< made when first needed
};

class exit_model::transfer
{
public:
    struct update {
        double from_variables; //!< the entropy of their messages to the checks
        double from_checks;
    };

    //! One iteration of one signal's decoder.
    update step(size_t signal, const entropies& state) const;

    size_t size() const { return d_ensembles.size(); }

private:
    friend exit_model;
    transfer(snr_position position, std::vector<const ensemble*> ensembles)
        : d_position(position),
          d_ensembles(std::move(ensembles))
    {
    }

    snr_position d_position;
    std::vector<const ensemble*> d_ensembles;
};

} // namespace gr::multiuser
