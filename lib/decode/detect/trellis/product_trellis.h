// SPDX-License-Identifier: GPL-3.0-or-later

// The product of several users' trellises, on which the BCJR algorithm detects them
// jointly.

#pragma once

#include <gnuradio/multiuser/trellis.h>

namespace gr::multiuser {

/*!
 * \brief One to three trellises run side by side, laid out for the BCJR kernel.
 *
 * A section is as long as it takes for all of theirs to end together. Its input has each
 * trellis's bits in turn, the earliest lowest.
 */
struct product_trellis {
    static constexpr size_t max_factors = 3;
    static constexpr size_t max_branches = 32768;
    static constexpr size_t max_input_bits = 8;

    //! Branches with the same label and input have the same weight.
    struct kind {
        uint32_t label;
        uint32_t input;
    };

    struct branch {
        uint32_t state; //!< at its other end
        uint32_t kind;
    };

    explicit product_trellis(const std::vector<const trellis*>& codes);

    size_t inputs() const { return size_t{ 1 } << input_bits; }
    size_t symbols() const { return size_t{ 1 } << bits_of_factor.size(); }
    size_t label_count() const { return labels.size() / uses; }

    size_t states = 1;
    size_t uses = 1; //!< of the channel, in a section
    size_t input_bits = 0;
    std::vector<size_t> bits_of_factor;

    //! By label, then channel use: a symbol, whose bit j is the output of trellis j.
    std::vector<uint8_t> labels;
    std::vector<kind> kinds;
    std::vector<branch> leaving;  //!< inputs() for each state
    std::vector<branch> entering; //!< likewise
};

} // namespace gr::multiuser
