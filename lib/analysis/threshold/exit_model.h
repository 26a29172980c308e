// SPDX-License-Identifier: GPL-3.0-or-later

// The multi-user detector's transfer function for EXIT analysis, tabulated over the SNR.
//
// Source: Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference
// channels", IEEE Trans. Veh. Technol., 2019, section III-B.

#pragma once

#include "analysis/ensemble/ensemble.h"
#include "analysis/ensemble/moments.h"
#include "channel/channel_draws.h"

#include <map>

namespace gr::multiuser {

/*!
 * \brief One receiver's detector, for EXIT analysis.
 *
 * It is tabulated for a few levels of each decoded signal's prior entropy, and a *case*
 * is one level for each. A state node needs only two: each other bit is known or erased,
 * as in the papers. Any other detector is measured, with Gaussian priors. In each
 * case the LLRs have their true densities, which are often far from Gaussian.
 *
 * Each level of a signal's constellation is a *plane*, with LLRs of its own. The priors
 * of a symbol's bits count through one weighted mean of their entropies.
 */
class exit_model
{
public:
    static constexpr size_t max_decoded = 6;

    //! At one SNR of a grid, between whose points the model interpolates.
    struct snr_table {
        //! Of the detector's LLR plus a Gaussian one: by block, plane, case, and point
        //! of the grid of Gaussians.
        std::vector<deficits> variable_outputs;
        std::vector<double> bhattacharyya; //!< by block, then plane
    };
    struct snr_position {
        const snr_table& below;
        const snr_table& above;
        double share_above;
    };

    //! \param state if not empty, the gains of a frame under slow fading
    exit_model(const link_description& link,
               size_t receiver,
               const fading_state& state = {});

    //! Of the decoded messages, which are called signals here.
    size_t size() const { return d_heard.decoded; }
    size_t message(size_t signal) const { return d_heard.messages[signal]; }
    bool is_required(size_t signal) const
    {
        return (d_heard.required >> signal & 1) == 1;
    }

    //! The digits of a case, the lowest first. In a state node with Alamouti's code,
    //! digit size() + j is for signal j's second slot.
    size_t digits() const { return size() * (is_measured() ? 1 : d_heard.time_slots); }

    //! Evenly spaced, from an entropy of 0 to 1.
    size_t levels(size_t signal) const { return d_levels[signal]; }
    //! A digit's entropy while a signal is detected, if it does not follow the decoders.
    //! A state node ignores a bit's own prior. A successive receiver knows all earlier
    //! signals, and no later one.
    std::optional<double> fixed_entropy(size_t signal, size_t digit) const
    {
        const size_t turn = signals()[digit % size()].turn;
        if (turn > signals()[signal].turn || (digit == signal && !is_measured()))
            return 1;
        return turn < signals()[signal].turn ? std::optional(0.0) : std::nullopt;
    }

    //! The last one has no digits, and stands for a punctured bit.
    size_t cases() const { return d_cases; }

    //! Whether a signal's LLRs depend on its own priors too.
    bool is_measured() const { return d_measured.has_value(); }
    //! Whether its classes of bits are spread evenly over the frame.
    bool is_interleaved(size_t signal) const
    {
        const signal_model& own = d_heard.signals[signal];
        return own.inner || own.chain().mixes_frame();
    }

    const std::vector<signal_model>& signals() const { return d_heard.signals; }

    //! Where a signal's planes start. For size(), the number of planes.
    size_t first_plane(size_t signal) const { return d_first_planes[signal]; }
    //! The share of a plane's priors in its signal's entropy.
    double weight_of(size_t plane) const { return d_weights[plane]; }

    size_t blocks() const { return std::max<size_t>(d_state.size(), 1); }

    snr_position locate(double snr_db) const;

    //! Of the channel for a decoded signal's bits of degree 2, in the best block. The
    //! other decoded signals are known, except those of a later turn.
    double bhattacharyya(size_t signal, double snr_db, const ensemble& code) const;

    //! The same for all of its bits, in the first block.
    double mean_bhattacharyya(size_t signal, double snr_db) const;

    //! Whether every required signal meets its stability condition; `codes` are by
    //! message.
    bool is_stable(double snr_db, const std::vector<ensemble>& codes) const;

private:
    //! By plane, then case; none where a case cannot occur.
    using densities = std::vector<std::optional<llr_density>>;

    densities compute(const channel_draws& draws, double snr_db) const;
    densities measure(const link_description& link, size_t block, double snr_db) const;
    size_t final_case(size_t signal) const;
    void tabulate(const densities& llrs, snr_table& made) const;
    const snr_table& table(int index) const;

    heard_signals d_heard;
    fading_state d_state;
    std::vector<channel_draws> d_blocks;        //!< unless it is measured
    std::optional<link_description> d_measured; //!< with this receiver alone
    std::vector<size_t> d_levels;
    std::vector<size_t> d_first_planes{ 0 };
    std::vector<double> d_weights;
    size_t d_cases = 1;
    mutable std::map<int, snr_table> d_tables; //!< made when first needed
};

} // namespace gr::multiuser
