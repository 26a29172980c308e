// SPDX-License-Identifier: GPL-3.0-or-later

// The LDPC decoder for quasi-cyclic codes. It fills the SIMD lanes with the checks of a
// row of circulants, from as few frames as will do.

#pragma once

#include "decode/ldpc/layered_decoder.h"
#include "decode/ldpc/staircase_schedule.h"

namespace gr::multiuser {

template <typename T>
class circulant_decoder final : public layered_decoder<T>
{
public:
    //! Takes the rows in the matrix's order, unless it `follows_staircase` with one slot.
    circulant_decoder(const ldpc_code::sptr& code,
                      update_rule rule,
                      size_t slots,
                      bool follows_staircase = false);

    slot_set satisfied(slot_set candidates) override;

private:
    void read(size_t slot, T* posteriors) override;
    void read_signs(size_t slot, size_t count, T* signs) override;
    void write(size_t slot, const T* posteriors) override;
    void update_checks(update_context<T>& context) override;

    template <typename Action>
    void with_circulant_closed(const Action& action);

    const quasi_cyclic_form& d_form;
    circulant_blocks<T> d_blocks;
    circulant_sweep d_open_row; //!< the first row if it has an open circulant, or nothing
    staircase_schedule<T> d_other_rows;
    aligned_array<T> d_messages;
    std::vector<T> d_set_aside; //!< an LLR for each slot; see with_circulant_closed()
    size_t d_last_failed = 0;   //!< the row that is likeliest to fail again
};

} // namespace gr::multiuser
