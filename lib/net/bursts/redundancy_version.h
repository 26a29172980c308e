// SPDX-License-Identifier: GPL-3.0-or-later

// HARQ with incremental redundancy, as a stage. One transmission of a block sends a run
// of its code bits, which wraps around like 5G's circular buffer. The receiver adds their
// LLRs to those that it has kept of the earlier transmissions.

#pragma once

#include <gnuradio/multiuser/stage.h>

namespace gr::multiuser::net {

//! A receiver's LLRs of the code bits of one block.
struct soft_block {
    std::vector<llr> earlier;  //!< of the transmissions before; it may be short or empty
    std::vector<llr> combined; //!< with this one, as the detector last gave them
};

//! Which bits one transmission sends.
struct code_bit_run {
    size_t code_bits;
    size_t first;
    size_t cells;
    size_t levels; //!< bits per cell
};

//! Its output fills the constellation's levels one after another, so the information gets
//! the strongest. Cells are interleaved, so a collision hits all columns of a code alike.
//! \param soft null at the transmitter
stage::sptr make_redundancy_version(const code_bit_run& run,
                                    std::shared_ptr<soft_block> soft);

//! The mutual information that LLRs hold about their bits, summed over all of them.
double information_in(const std::vector<llr>& llrs);

} // namespace gr::multiuser::net
