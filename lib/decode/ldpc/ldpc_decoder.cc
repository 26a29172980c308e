// SPDX-License-Identifier: GPL-3.0-or-later

// Chooses and joins the decoders that a code needs.

#include "base/dispatch.h"
#include "decode/ldpc/gathering_decoder.h"
#include "decode/ldpc/layered_decoder.h"
#include "decode/ldpc/rate_dematcher.h"

namespace gr::multiuser {

namespace {

std::unique_ptr<ldpc_decoder>
dematching(std::unique_ptr<ldpc_decoder> decoder, const ldpc_code& code, size_t slots)
{
    if (code.is_plain())
        return decoder;
    return std::make_unique<rate_dematcher>(std::move(decoder), code, slots);
}

} // namespace

std::unique_ptr<ldpc_decoder>
make_batch_decoder(const ldpc_code::sptr& code, update_rule rule, size_t slots)
{
    return dematching(
        std::make_unique<layered_decoder>(code, rule, slots, chosen_layered_kernels()),
        *code,
        slots);
}

std::unique_ptr<ldpc_decoder> make_single_frame_decoder(const ldpc_code::sptr& code,
                                                        update_rule rule)
{
    constexpr size_t most_slots = 2; // with more idle slots, gathering is faster
    if (layered_decoder::slots_needed(*code, max_lanes) > most_slots)
        return dematching(std::make_unique<gathering_decoder>(code, rule), *code, 1);
    return make_batch_decoder(
        code, rule, layered_decoder::slots_needed(*code, chosen_layered_kernels().lanes));
}

} // namespace gr::multiuser
