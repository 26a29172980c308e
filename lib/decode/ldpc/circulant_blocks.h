// SPDX-License-Identifier: GPL-3.0-or-later

// The posterior LLRs of a quasi-cyclic code. The rows of a circulant share no bit, so
// they are updated together in the lanes of SIMD vectors.

#pragma once

#include "decode/ldpc/circulant_sweep.h"

namespace gr::multiuser {

//! Blocks of Z posterior LLRs for each of one or more frames.
template <typename T>
class circulant_blocks
{
public:
    //! \param last_shifts for each block; a sweep that ends on that shift saves a copy
    //! \param are_guarded for each block, whether its sums can saturate
    circulant_blocks(size_t lifting,
                     size_t slots,
                     const index_list& last_shifts,
                     std::vector<bool> are_guarded);

    //! Plans the update of these rows, whose column 0 is the block `first`. The LLRs are
    //! lost, so all plans come first.
    circulant_sweep
    plan(const circulant_rows& rows, size_t first, const index_list& order = {});

    //! \param messages all those of the sweep
    void update(const circulant_sweep& sweep, T* messages, update_context<T>& context);
    //! Updates part of a sweep. Until all its steps are done, no other call is allowed.
    void
    update(const circulant_sweep::step& step, T* messages, update_context<T>& context);
    //! If all checks of a step's one row hold, this takes the place of its update, and
    //! changes no LLR. Otherwise it returns false.
    bool skip_if_satisfied(const circulant_sweep::step& step);

    //! The slots in which one of the row's checks fails.
    slot_set failing(const std::vector<circulant>& row, size_t first);

    //! Copies the Z LLRs of each of `count` blocks, one block after another. `values` has
    //! room for one more vector.
    void read(size_t first, size_t count, size_t slot, T* values) const;
    void write(size_t first, size_t count, size_t slot, const T* values);

    T get(size_t block, size_t k, size_t slot) const;
    void set(size_t block, size_t k, size_t slot, T value);
    void fill(size_t first, size_t count, T value);

    //! Moves all blocks down by `count`. Blocks so far apart must have the same last
    //! shift.
    void drop_first(size_t count);

private:
    size_t offset_of(size_t block, size_t k) const;
    void wrap(const uint32_t* starts, size_t count);

    layered_kernels<T> d_kernels = chosen_layered_kernels<T>();
    block_layout d_layout;
    index_list d_homes;
    index_list d_turns_back;         //!< for each block, where its position 0 is
    std::vector<turned_block> d_row; //!< working space of failing()
    aligned_array<T> d_buffers{ 0 };
};

} // namespace gr::multiuser
