// SPDX-License-Identifier: GPL-3.0-or-later

// Implements circulant_decoder.

#include "decode/ldpc/circulant_decoder.h"

namespace gr::multiuser {
namespace {

index_list last_shifts_of(const base_matrix& base)
{
    index_list shifts(base.columns);
    for (const auto& row : base.rows)
        for (const auto [column, shift] : row)
            shifts[column] = shift;
    return shifts;
}

std::vector<bool> saturating_blocks(const base_matrix& base)
{
    const index_list degrees = base.column_degrees();
    std::vector<bool> blocks(degrees.size());
    std::transform(degrees.begin(), degrees.end(), blocks.begin(), may_saturate);
    return blocks;
}

circulant_rows open_rows(const quasi_cyclic_form& form)
{
    return form.open_circulant ? circulant_rows{ form.base.rows.front() }
                               : circulant_rows();
}

circulant_rows closed_rows(const quasi_cyclic_form& form)
{
    return { form.base.rows.begin() + (form.open_circulant ? 1 : 0),
             form.base.rows.end() };
}

} // namespace

template <typename T>
circulant_decoder<T>::circulant_decoder(const ldpc_code::sptr& code,
                                        update_rule rule,
                                        size_t slots,
                                        bool follows_staircase)
    : layered_decoder<T>(code, rule, slots),
      d_form(code->quasi_cyclic()),
      d_blocks(d_form.base.lifting,
               slots,
               last_shifts_of(d_form.base),
               saturating_blocks(d_form.base)),
      d_open_row(d_blocks.plan(open_rows(d_form), 0)),
      d_other_rows(closed_rows(d_form), d_blocks, !follows_staircase),
      d_messages((d_open_row.messages + d_other_rows.messages()) * this->kernels().lanes),
      d_set_aside(slots)
{
}

template <typename T>
void circulant_decoder<T>::read(size_t slot, T* posteriors)
{
    d_blocks.read(0, d_form.base.columns, slot, posteriors);
}

template <typename T>
void circulant_decoder<T>::read_signs(size_t slot, size_t count, T* signs)
{
    const size_t lifting = d_form.base.lifting;
    d_blocks.read(0, (count + lifting - 1) / lifting, slot, signs);
}

template <typename T>
void circulant_decoder<T>::write(size_t slot, const T* posteriors)
{
    d_blocks.write(0, d_form.base.columns, slot, posteriors);
}

//! Where a circulant lacks a one, a certain 0 stands in for the bit during the action.
template <typename T>
template <typename Action>
void circulant_decoder<T>::with_circulant_closed(const Action& action)
{
    const size_t open = *d_form.open_circulant;
    const auto [block, bit] = d_form.base.rows.front()[open];
    T* const messages =
        d_messages.data() +
        d_open_row.steps.front().run.place_of(0, open) * this->kernels().lanes;
    for (size_t slot = 0; slot < d_set_aside.size(); slot++) {
        d_set_aside[slot] = d_blocks.get(block, bit, slot);
        d_blocks.set(block, bit, slot, max_posterior<T>);
        messages[slot] = 0;
    }
    action();
    for (size_t slot = 0; slot < d_set_aside.size(); slot++)
        d_blocks.set(block, bit, slot, d_set_aside[slot]);
}

template <typename T>
void circulant_decoder<T>::update_checks(update_context<T>& context)
{
    T* messages = d_messages.data();
    if (d_form.open_circulant)
        with_circulant_closed([&] { d_blocks.update(d_open_row, messages, context); });
    messages += d_open_row.messages * this->kernels().lanes;
    d_other_rows.update(d_blocks, messages, context);
}

template <typename T>
slot_set circulant_decoder<T>::satisfied(slot_set candidates)
{
    const circulant_rows& rows = d_form.base.rows;
    const auto check = [&] { candidates &= ~d_blocks.failing(rows[d_last_failed], 0); };
    for (size_t left = rows.size(); left > 0 && candidates != 0; left--) {
        if (d_last_failed == 0 && d_form.open_circulant)
            with_circulant_closed(check);
        else
            check();
        if (candidates != 0 && ++d_last_failed == rows.size())
            d_last_failed = 0;
    }
    return candidates;
}

template class circulant_decoder<llr>;
template class circulant_decoder<coarse_llr>;

} // namespace gr::multiuser
