// SPDX-License-Identifier: GPL-3.0-or-later

// Threshold analysis for IDMA: density evolution in the Gaussian approximation, with soft
// interference cancellation, for block codes and spatially coupled codes.
//
// Source: Cammerer, Wang, Ma and ten Brink, "Spatially coupled LDPC codes and the
// multiple access channel", arXiv:1901.05877, section III-A.

#pragma once

#include <gnuradio/multiuser/threshold.h>

#include "analysis/ensemble/ensemble.h"
#include "model/estimation_error.h"

namespace gr::multiuser {

/*!
 * \brief Density evolution in the Gaussian approximation, for a detector that cancels
 * interference softly.
 *
 * It follows the LLRs' means. A chip of power P has 4 P / (N0 + sum_j P_j phi_j), where
 * phi_j is what the priors leave of interferer j. Users that are alike count once, so
 * the work does not grow with their number. Under fast fading, each phi is averaged over
 * the gains of a bit's chips.
 */
class mean_evolution
{
public:
    //! Users that are alike.
    struct group {
        std::vector<size_t> messages;
        double power; //!< of each, as it arrives
        size_t repeat;
        std::optional<ensemble> code; //!< if they are decoded
        size_t positions = 1;         //!< of the code
        bool is_local = false;        //!< whether its chips stay in their position
        std::vector<double> interference = {}; //!< on one of them, from each group
        size_t chips_per_symbol = 1;           //!< 2 for QPSK

        double chip_power() const
        {
            return power / static_cast<double>(chips_per_symbol);
        }
    };

    //! \param couples if not, each coupled code is replaced by its uncoupled protograph
    mean_evolution(const link_description& link, size_t receiver, bool couples);

    std::vector<group>& groups() { return d_groups; }
    const std::vector<group>& groups() const { return d_groups; }

    //! Starts again from no knowledge.
    void start(double snr_db);
    //! A flooding iteration. Returns how much it changed.
    double iterate();
    bool is_decoded() const { return d_worst < decoded_phi; }
    bool converges(double snr_db, size_t iterations = endless);

    //! Of the bits' channel, with all other decoded messages known.
    double bhattacharyya(size_t index, double snr_db) const;

    //! The chance that a bit is wrong in each position of a group's code.
    std::vector<double> error_rates(size_t index) const;

    //! The mutual informations from variable nodes and from checks, halfway along the
    //! first half of the chain.
    std::pair<double, double> informations(size_t index) const;

    //! With the checks' messages held at one mean, lets the detector settle.
    void hold_checks(double mean);

    static constexpr size_t endless = 200000;

private:
    static constexpr double decoded_phi = 1e-7;

    struct group_state {
        std::vector<double> from_checks; //!< means, by type of edge
        std::vector<double> to_checks;   //!< phi, by type of edge
        std::vector<double> chips;       //!< the mean from the detector, by zone
        std::vector<double> residuals;   //!< phi of the chips' priors, by zone
        std::vector<double> weights;     //!< of the sent bits, by zone
        //! Sums of fading powers with their chances, for all chips and for all but one.
        std::vector<std::pair<double, double>> all_chips, other_chips;
    };

    size_t zone_of(size_t index, size_t variable) const;
    double sum_from_checks(size_t index, const ensemble::node_class& bits) const;
    double chip_mean(size_t index, size_t variable) const;
    void detect(size_t index);
    double update_variables(size_t index);
    void update_checks(size_t index);

    bool d_fades;
    estimation_error d_estimation;
    std::vector<group> d_groups;
    size_t d_zones = 1; //!< stretches of the frame that have their own interference
    std::vector<group_state> d_states;
    double d_noise = 1;
    double d_worst = 1;
};

} // namespace gr::multiuser
