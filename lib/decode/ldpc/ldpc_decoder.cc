// SPDX-License-Identifier: GPL-3.0-or-later

// Chooses and joins the decoders that a code needs.

#include "base/dispatch.h"
#include "decode/ldpc/circulant_decoder.h"
#include "decode/ldpc/gathering_decoder.h"
#include "decode/ldpc/interleaved_decoder.h"
#include "decode/ldpc/rate_dematcher.h"

namespace gr::multiuser {
namespace {

constexpr double least_fast_rate = 0.08;

size_t lanes_for(update_rule rule)
{
    return rule == update_rule::fast ? chosen_layered_kernels<coarse_llr>().lanes
                                     : chosen_layered_kernels<llr>().lanes;
}

//! Whether a row of circulants takes two vectors or more, and leaves at most a fifth
//! idle.
bool fills_vectors(size_t width, size_t lanes)
{
    const size_t vectors = (width + lanes - 1) / lanes;
    return vectors >= 2 && 5 * width >= 4 * vectors * lanes;
}

size_t slots_to_fill(const receiver_model& model, size_t lanes)
{
    // A program's own detector gets batches, since each call may cost it much.
    const size_t batch_bits = model.own_detector ? 1 << 15 : 0;
    size_t slots = 1;
    for (const signal_model& signal : model.signals)
        while (signal.code && slots < lanes &&
               (slots * signal.code->length() < batch_bits ||
                !fills_vectors(signal.code->quasi_cyclic().base.lifting * slots, lanes)))
            slots *= 2;
    return slots;
}

template <template <typename> typename Decoder, typename... Options>
std::unique_ptr<ldpc_decoder>
with_rule(const ldpc_code::sptr& code, update_rule rule, Options... options)
{
    if (rule == update_rule::fast)
        return std::make_unique<Decoder<coarse_llr>>(code, rule, options...);
    return std::make_unique<Decoder<llr>>(code, rule, options...);
}

std::unique_ptr<ldpc_decoder>
dematching(std::unique_ptr<ldpc_decoder> decoder, const ldpc_code& code, size_t slots)
{
    if (code.is_plain())
        return decoder;
    return std::make_unique<rate_dematcher>(std::move(decoder), code, slots);
}

} // namespace

update_rule suitable_rule(const ldpc_code& code, update_rule wanted)
{
    return wanted == update_rule::fast && code.rate() < least_fast_rate
               ? update_rule::sum_product
               : wanted;
}

update_rule suitable_rule(const receiver_model& model)
{
    update_rule rule = model.rule_in_use();
    for (const signal_model& signal : model.signals)
        if (signal.code)
            rule = suitable_rule(*signal.code, rule);
    return rule;
}

size_t slots_needed(const receiver_model& model)
{
    return slots_to_fill(model, lanes_for(suitable_rule(model)));
}

size_t most_slots_needed(const receiver_model& model)
{
    return slots_to_fill(
        model, suitable_rule(model) == update_rule::fast ? 2 * max_lanes : max_lanes);
}

std::unique_ptr<ldpc_decoder>
make_batch_decoder(const ldpc_code::sptr& code, update_rule rule, size_t slots)
{
    // These two give the same bits, unless the circulants put the rows in another order.
    return dematching(slots == lanes_for(rule) && !code->quasi_cyclic().is_reordered
                          ? with_rule<interleaved_decoder>(code, rule)
                          : with_rule<circulant_decoder>(code, rule, slots),
                      *code,
                      slots);
}

std::unique_ptr<ldpc_decoder> make_single_frame_decoder(const ldpc_code::sptr& code,
                                                        update_rule rule)
{
    const quasi_cyclic_form& form = code->quasi_cyclic();
    const bool has_staircase = form.open_circulant.has_value();
    return dematching(form.base.lifting < least_useful_lifting
                          ? with_rule<gathering_decoder>(code, rule)
                          : with_rule<circulant_decoder>(code, rule, 1, has_staircase),
                      *code,
                      1);
}

} // namespace gr::multiuser
