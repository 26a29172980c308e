// SPDX-License-Identifier: GPL-3.0-or-later

// Chooses between layered_decoder and gathering_decoder for decoding one frame at a time.

#include "base/dispatch.h"
#include "decode/ldpc/gathering_decoder.h"
#include "decode/ldpc/layered_decoder.h"

namespace gr::multiuser {

std::unique_ptr<ldpc_decoder> make_single_frame_decoder(const ldpc_code::sptr& code,
                                                        update_rule rule)
{
    constexpr size_t most_slots = 2; // with more idle slots, gathering is faster
    if (layered_decoder::slots_needed(*code, max_lanes) > most_slots)
        return std::make_unique<gathering_decoder>(code, rule);
    const layered_kernels kernels = chosen_layered_kernels();
    return std::make_unique<layered_decoder>(
        code, rule, layered_decoder::slots_needed(*code, kernels.lanes), kernels);
}

} // namespace gr::multiuser
