// SPDX-License-Identifier: GPL-3.0-or-later

// Layered belief propagation on one code, as the schedules see it.

#pragma once

#include "decode/ldpc/layered_kernels.h"

namespace gr::multiuser {

//! It works on one frame in each of its slots. LLR arrays hold the transmitted bits; they
//! are aligned and of padded_length().
class ldpc_decoder
{
public:
    virtual ~ldpc_decoder() = default;

    //! Puts a new frame into a slot.
    virtual void start(size_t slot, const llr* channel) = 0;

    //! Exchanges the channel's LLRs.
    virtual void set_channel(size_t slot, const llr* channel) = 0;

    //! One iteration on all slots.
    virtual void iterate() = 0;

    //! Those of the candidates that hold a codeword.
    virtual slot_set satisfied(slot_set candidates) = 0;

    //! The extrinsic LLRs: each bit's posterior without the channel's LLR in it.
    virtual void get_extrinsic(size_t slot, llr* extrinsic) const = 0;

    //! The hard decisions, as the strongest messages.
    virtual void get_certainty(size_t slot, llr* certain) const = 0;

    virtual std::vector<uint8_t> information_bits(size_t slot) const = 0;
};

//! The quickest decoder for a caller who has one frame at a time, which goes into slot 0.
//! The choice is the same on every processor, and so are the bits.
std::unique_ptr<ldpc_decoder> make_single_frame_decoder(const ldpc_code::sptr& code,
                                                        update_rule rule);

} // namespace gr::multiuser
