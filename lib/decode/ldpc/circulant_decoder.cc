// SPDX-License-Identifier: GPL-3.0-or-later

// Implements circulant_decoder.

#include "decode/ldpc/circulant_decoder.h"

namespace gr::multiuser {

template <typename T>
circulant_decoder<T>::circulant_decoder(const ldpc_code::sptr& code,
                                        update_rule rule,
                                        size_t slots)
    : layered_decoder<T>(code, rule, slots),
      d_form(code->quasi_cyclic()),
      d_blocks(d_form.base, d_form.base.columns, slots),
      d_messages(d_form.base.circulants() * d_blocks.messages_per_circulant()),
      d_set_aside(slots)
{
}

template <typename T>
void circulant_decoder<T>::read(size_t slot, T* posteriors)
{
    d_blocks.read(0, d_form.base.columns, slot, posteriors);
}

template <typename T>
void circulant_decoder<T>::write(size_t slot, const T* posteriors)
{
    d_blocks.write(0, d_form.base.columns, slot, posteriors);
}

//! Where a circulant lacks a one, a certain 0 stands in for the bit during the action.
template <typename T>
template <typename Action>
void circulant_decoder<T>::visit_layer(size_t index, const Action& action)
{
    const std::vector<circulant>& layer = d_form.base.rows[index];
    if (index > 0 || !d_form.open_circulant)
        return action(layer);
    const size_t open = *d_form.open_circulant;
    const auto [block, bit] = layer[open];
    for (size_t slot = 0; slot < d_set_aside.size(); slot++) {
        d_set_aside[slot] = d_blocks.get(block, bit, slot);
        d_blocks.set(block, bit, slot, std::numeric_limits<T>::max());
        d_messages.data()[open * d_blocks.messages_per_circulant() + slot] = 0;
    }
    action(layer);
    for (size_t slot = 0; slot < d_set_aside.size(); slot++)
        d_blocks.set(block, bit, slot, d_set_aside[slot]);
}

template <typename T>
void circulant_decoder<T>::update_checks(update_context<T>& context)
{
    T* messages = d_messages.data();
    for (size_t index = 0; index < d_form.base.rows.size(); index++)
        visit_layer(index, [&](const auto& layer) {
            d_blocks.update(layer, 0, messages, context);
            messages += layer.size() * d_blocks.messages_per_circulant();
        });
}

template <typename T>
slot_set circulant_decoder<T>::satisfied(slot_set candidates)
{
    const size_t layers = d_form.base.rows.size();
    for (size_t i = 0, first = d_last_failed; i < layers && candidates != 0; i++) {
        d_last_failed = (first + i) % layers;
        visit_layer(d_last_failed, [&](const auto& layer) {
            candidates &= ~d_blocks.failing(layer, 0);
        });
    }
    return candidates;
}

template class circulant_decoder<llr>;
template class circulant_decoder<coarse_llr>;

} // namespace gr::multiuser
