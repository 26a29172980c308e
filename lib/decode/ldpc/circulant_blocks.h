// SPDX-License-Identifier: GPL-3.0-or-later

// The posterior LLRs of a quasi-cyclic code, and the update of a row of its circulants.

#pragma once

#include "code/matrix/base_matrix.h"
#include "decode/ldpc/layered_kernels.h"

namespace gr::multiuser {

/*!
 * \brief Blocks of Z posterior LLRs for each of one or more frames.
 *
 * The rows of a circulant share no bit, so they are updated together in the lanes of SIMD
 * vectors. Bit k of slot s is at k * slots + s, which makes a batch of frames a
 * quasi-cyclic code with circulants of size Z * slots.
 *
 * An update reads a block at its circulant's shift, and writes it to a spare buffer in
 * the order of the checks. The block stays in that rotation. So all stores are aligned,
 * and any Z will do.
 */
template <typename T>
class circulant_blocks
{
public:
    using layer = std::vector<circulant>;

    //! \param base its rows are the layers that will be used
    //! \param count the number of blocks
    circulant_blocks(const base_matrix& base, size_t count, size_t slots);

    //! The room that the messages of one circulant take.
    size_t messages_per_circulant() const { return d_padded_width; }

    //! Copies the Z LLRs of each of `count` blocks, one block after another.
    void read(size_t first, size_t count, size_t slot, T* values) const;
    void write(size_t first, size_t count, size_t slot, const T* values);

    T get(size_t block, size_t k, size_t slot) const;
    void set(size_t block, size_t k, size_t slot, T value);
    void fill(size_t first, size_t count, T value);

    //! Renumbers the blocks, so that the first `count` become the last.
    void rotate(size_t count);

    //! \param first the block that the layer's column 0 stands for
    void update(const layer& circulants,
                size_t first,
                T* messages,
                update_context<T>& context);

    //! The slots in which one of the layer's checks fails.
    slot_set failing(const layer& circulants, size_t first);

private:
    //! values[i] is the LLR at (i + rotation) mod width.
    struct rotated_block {
        T* values;
        size_t rotation;
    };

    size_t index_of(const rotated_block& block, size_t k) const;
    circulant_layer<T> edges_of(const layer& circulants, size_t first);
    void copy_first_vector(T* values) const;

    layered_kernels<T> d_kernels = chosen_layered_kernels<T>();
    size_t d_lifting;
    size_t d_slots;
    size_t d_width; //!< Z * slots
    size_t d_padded_width;
    std::vector<circulant_edge<T>> d_edges; //!< each `to` is a spare buffer
    aligned_array<T> d_buffers;
    std::vector<rotated_block> d_blocks;
};

} // namespace gr::multiuser
