// SPDX-License-Identifier: GPL-3.0-or-later

// The LDPC decoder for matrices without quasi-cyclic structure. Each SIMD lane is a slot
// with a frame of its own.

#pragma once

#include "decode/ldpc/layered_decoder.h"

namespace gr::multiuser {

template <typename T>
class interleaved_decoder final : public layered_decoder<T>
{
public:
    interleaved_decoder(const ldpc_code::sptr& code, update_rule rule);

    slot_set satisfied(slot_set candidates) override;

private:
    void read(size_t slot, T* posteriors) override;
    void read_signs(size_t slot, size_t count, T* signs) override;
    void write(size_t slot, const T* posteriors) override;
    void update_checks(update_context<T>& context) override;

    void interleave_waiting();

    size_t d_columns;
    size_t d_slots;
    std::vector<check_run> d_runs;
    std::vector<edge_in_place> d_edges;
    index_list d_unchecked;        //!< the columns that are in no check
    aligned_array<T> d_posteriors; //!< a vector for each column
    aligned_array<T> d_messages;
    //! Frames are written together, since each touches every cache line of the
    //! posteriors.
    std::vector<size_t> d_waiting_slots;
    std::vector<T> d_waiting;
    //! As of the last iteration: for every column, the slots in which its LLR is
    //! negative, and the slots that have any LLR of 0. These sets are an eighth of the
    //! posteriors.
    std::vector<slot_set> d_negative;
    slot_set d_undecided = 0;
};

} // namespace gr::multiuser
