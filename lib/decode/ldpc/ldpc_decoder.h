// SPDX-License-Identifier: GPL-3.0-or-later

// The interface through which the joint decoder's schedules use an LDPC decoder.

#pragma once

#include "decode/ldpc/layered_kernels.h"

namespace gr::multiuser {

//! Layered belief propagation on one code. The decoder has one or more slots, and works
//! on one frame in each. LLR arrays hold the transmitted bits only. They are aligned, and
//! have padded_length() items.
class ldpc_decoder
{
public:
    virtual ~ldpc_decoder() = default;

    //! Starts a new frame in a slot, with these channel LLRs.
    virtual void start(size_t slot, const llr* channel) = 0;

    //! Replaces a slot's channel LLRs with new ones from the detector, and keeps the
    //! check messages.
    virtual void set_channel(size_t slot, const llr* channel) = 0;

    //! Runs one iteration on all slots.
    virtual void iterate() = 0;

    //! Returns those of the candidate slots whose hard decisions form a codeword.
    virtual slot_set satisfied(slot_set candidates) = 0;

    //! The extrinsic LLRs: each bit's posterior without the channel's LLR in it.
    virtual void get_extrinsic(size_t slot, llr* extrinsic) = 0;

    virtual void get_posteriors(size_t slot, llr* posteriors) = 0;

    //! The hard decisions on the code's `length` transmitted bits, as certain LLRs.
    void get_hard_llrs(size_t slot, size_t length, llr* certain)
    {
        get_posteriors(slot, certain);
        std::transform(certain, certain + length, certain, [](llr value) -> llr {
            return value < 0 ? -max_message : max_message;
        });
    }

    //! The number of checks that fail, or that have a bit whose LLR is 0.
    virtual size_t unsatisfied_checks(size_t slot) = 0;

    //! The hard decisions of the last iteration.
    virtual std::vector<uint8_t> information_bits(size_t slot) = 0;
};

//! Whether a check holds for the posterior LLRs that were added.
class check_state
{
public:
    void add(int posterior)
    {
        d_signs ^= posterior;
        d_is_undecided = d_is_undecided || posterior == 0;
    }
    bool fails() const { return d_signs < 0 || d_is_undecided; }

private:
    int d_signs = 0;
    bool d_is_undecided = false;
};

//! Counts the checks that fail on `posterior_of(column)`, but stops at `most`.
template <typename Posteriors>
size_t count_failing(const parity_check_matrix& matrix,
                     size_t most,
                     const Posteriors& posterior_of)
{
    size_t count = 0;
    for (size_t r = 0; r < matrix.rows() && count < most; r++) {
        check_state check;
        for (const uint32_t c : matrix.row(r))
            check.add(posterior_of(c));
        count += check.fails() ? 1 : 0;
    }
    return count;
}

//! The rule to decode with. The fast rule gives way to sum-product where 8 bits are too
//! few for the weak messages of a code of low rate.
update_rule suitable_rule(const ldpc_code& code, update_rule wanted);
update_rule suitable_rule(const receiver_model& model);

//! The fewest slots with which each of a receiver's codes fills the vectors of this
//! processor. It is a power of two.
size_t slots_needed(const receiver_model& model);
//! The same for the widest vectors of any processor.
size_t most_slots_needed(const receiver_model& model);

//! Makes a decoder for so many frames at a time, which must be slots_needed() or more.
std::unique_ptr<ldpc_decoder>
make_batch_decoder(const ldpc_code::sptr& code, update_rule rule, size_t slots);

//! Makes the fastest decoder for a caller that has one frame at a time, which goes into
//! slot 0. The choice is the same on every processor, and so are the decoded bits.
std::unique_ptr<ldpc_decoder> make_single_frame_decoder(const ldpc_code::sptr& code,
                                                        update_rule rule);

} // namespace gr::multiuser
