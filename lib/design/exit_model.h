// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "design/channel_draws.h"
#include "design/ensemble.h"
#include "design/moments.h"

#include <map>

namespace gr::multiuser {

/*!
 * \brief One receiver's state node, for EXIT analysis.
 *
 * Each other decoded bit is either known or erased, as in both papers. For each case the
 * LLRs have their true densities, which on a fading channel are far from Gaussian.
 */
class exit_model
{
public:
    static constexpr size_t max_decoded = 6;

    //! At one SNR of a grid, between whose points the model interpolates.
    struct snr_table {
        //! Of the state node's LLR plus a Gaussian one: by block, message, set of erased
        //! signals,
        //! and point of the grid of Gaussians. The empty set stands for a punctured bit.
        std::vector<deficits> variable_outputs;
        std::vector<double> bhattacharyya; //!< by block, then message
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
    size_t size() const { return heard().decoded; }
    size_t message(size_t signal) const { return heard().messages[signal]; }
    bool is_required(size_t signal) const
    {
        return (heard().required >> signal & 1) == 1;
    }

    //! With Alamouti's code, bit size() + j of a set stands for signal j's second slot.
    size_t erasable_bits() const { return d_blocks.front().decoded_signals(); }
    size_t blocks() const { return d_blocks.size(); }

    snr_position locate(double snr_db) const;

    //! Of the channel for one decoded signal when all the other decoded ones are known,
    //! in the best block.
    double bhattacharyya(size_t signal, double snr_db) const;

    //! Whether every required signal meets its stability condition; `codes` are by
    //! message.
    bool is_stable(double snr_db, const std::vector<ensemble>& codes) const;

private:
    const heard_signals& heard() const { return d_blocks.front().heard(); }
    void tabulate(const channel_draws& draws, double snr_db, snr_table& made) const;
    const snr_table& table(int index) const;

    std::vector<channel_draws> d_blocks;
    mutable std::map<int, snr_table> d_tables; //!< made when first needed
};

} // namespace gr::multiuser
