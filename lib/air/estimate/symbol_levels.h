// SPDX-License-Identifier: GPL-3.0-or-later

// The received power over a burst's OFDM symbols. It should be steady, so a single loud
// symbol holds an impulse, and a lasting step is a neighbour or a change of the radio's
// gain.

#pragma once

#include <cstddef>
#include <vector>

namespace gr::multiuser {

struct symbol_levels {
    //! The usual power around each symbol. It is constant between steps.
    std::vector<float> levels;
    //! By how much each symbol exceeds its level, or 0 if chance explains that.
    std::vector<float> excess;
    bool has_steps = false;

    /*!
     * \param powers the mean power of each symbol's cells
     * \param cells how many cells that is
     */
    symbol_levels(const std::vector<float>& powers, size_t cells);

    bool is_steady() const;
};

} // namespace gr::multiuser
