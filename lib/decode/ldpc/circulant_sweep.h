// SPDX-License-Identifier: GPL-3.0-or-later

// The plan for updating some rows of circulants: where each vector of checks reads its
// posteriors, and where it writes them.
//
// A circulant reads its block at its shift, and writes it to another buffer in the order
// of its checks. The block stays in that rotation until the next circulant takes it. So
// all stores are aligned, and any circulant size will do. A sweep leaves each block at
// home, as it found it.

#pragma once

#include "decode/ldpc/layered_kernels.h"

namespace gr::multiuser {

using circulant_rows = std::vector<std::vector<circulant>>;

/*!
 * \brief Where blocks of Z posteriors lie, for each of one or more frames.
 *
 * Bit k of slot s is at position k * slots + s, which makes a batch of frames a
 * quasi-cyclic code with circulants of size Z * slots. Spare buffers follow the homes.
 */
struct block_layout {
    size_t lanes;
    size_t slots;
    size_t width; //!< Z * slots
    //! For each block, the position that comes first in its home.
    index_list rotations;
    std::vector<bool> are_guarded; //!< for each block, whether its sums can saturate

    size_t vectors() const { return (width + lanes - 1) / lanes; }
    //! A buffer has room for a copy of its first vector behind it.
    size_t stride() const { return (vectors() + 1) * lanes; }
    uint32_t home(size_t block) const { return block * stride(); }
    //! The index of a position, in a buffer that has this rotation.
    uint32_t index_of(size_t position, size_t rotation) const
    {
        return std::min(position - rotation, position - rotation + width);
    }
};

struct circulant_sweep {
    //! A run of checks, and what follows their update.
    struct step {
        check_run run;
        size_t first_row;
        size_t first_message; //!< in vectors
        std::vector<moving_edge> edges;
        index_list targets = {}; //!< the start of each circulant's target buffer
        std::vector<std::vector<edge_merger>> mergers = {}; //!< a list per circulant
        std::vector<homecoming> homecomings = {};
    };

    /*!
     * \param first the block that the rows' column 0 stands for
     * \param order if given, the rows are updated one at a time, in this order. Sweeps
     *        that differ only in such an order can share their messages.
     */
    circulant_sweep(const circulant_rows& rows,
                    size_t first,
                    const block_layout& layout,
                    const index_list& order = {});

    std::vector<step> steps;
    size_t messages = 0; //!< in vectors
    size_t buffers;      //!< the homes and the spares
};

} // namespace gr::multiuser
