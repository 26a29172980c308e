// SPDX-License-Identifier: GPL-3.0-or-later

// The main LDPC decoder: layered belief propagation in SIMD, on 16-bit LLRs.
//
// Source of the schedule: Hocevar, "A reduced complexity decoder architecture via layered
// decoding of LDPC codes", IEEE Workshop on Signal Processing Systems, 2004.

#pragma once

#include "decode/ldpc/ldpc_decoder.h"

namespace gr::multiuser {

/*!
 * \brief Layered belief propagation on one code, for one or several frames at once.
 *
 * The rows of a circulant share no bit, so they are updated together in the lanes of a
 * SIMD vector. Where the circulant size Z is too small for that (it is 1 for a matrix
 * without structure), several frames are interleaved, each in a *slot*. Bit k of slot s
 * is stored at k * slots + s, and the batch is itself a quasi-cyclic code with circulants
 * of size Z * slots. So one kernel serves every matrix. Rows are updated in their order,
 * and a frame's result depends neither on the vector width nor on the other slots.
 *
 * A vector that wraps around the end of its block of columns reads a *mirror*: a copy of
 * the block's first lanes, which is stored behind the block.
 */
class layered_decoder final : public ldpc_decoder
{
public:
    //! The fewest slots with which the code fills vectors of `lanes` lanes. It is a power
    //! of two.
    static size_t slots_needed(const ldpc_code& code, size_t lanes);
    //! The most slots that any of the codes that a receiver decodes needs.
    static size_t slots_needed(const receiver_model& model, size_t lanes);

    layered_decoder(ldpc_code::sptr code,
                    update_rule rule,
                    size_t slots,
                    const layered_kernels& kernels);

    void start(size_t slot, const llr* channel) override;
    void set_channel(size_t slot, const llr* channel) override;
    void iterate() override;
    slot_set satisfied(slot_set candidates) override;
    void get_extrinsic(size_t slot, llr* extrinsic) const override;
    void get_posteriors(size_t slot, llr* posteriors) const override;
    size_t unsatisfied_checks(size_t slot) override;
    void get_hard_llrs(size_t slot, llr* certain) const override;
    std::vector<uint8_t> information_bits(size_t slot) const override;

private:
    //! A run of transmitted bits that are also consecutive among the posteriors.
    struct stretch {
        size_t offset;
        size_t length;
    };

    size_t offset_of(size_t column) const;
    void schedule_checks();
    void read(size_t slot, llr* values) const;
    void write(size_t slot, const llr* values);

    ldpc_code::sptr d_code;
    index_list d_columns; //!< those that are not punctured
    update_rule d_rule;
    layered_kernels d_kernels;
    size_t d_slots;
    size_t d_width;  //!< the LLRs in a block of columns: Z * slots
    size_t d_margin; //!< room for a vector that overhangs a block or its mirror
    size_t d_stride; //!< the distance from one block to the next
    check_schedule d_schedule;
    std::vector<stretch> d_transmitted;
    index_list d_punctured_offsets;
    index_list d_information_offsets;
    aligned_array<llr> d_posteriors;
    aligned_array<llr> d_messages;
    aligned_array<llr> d_keep;
    aligned_array<llr> d_scratch;
    aligned_array<llr> d_sent_posteriors; //!< working space of set_channel()
    //! Used only if each lane is a slot: for every column, the slots in which its LLR is
    //! negative, and the slots that have any LLR of 0. These sets fit the first-level
    //! cache, which the posteriors do not.
    std::vector<slot_set> d_negative;
    slot_set d_undecided = 0;
    //! For each slot, the channel LLRs that its posteriors contain.
    std::vector<aligned_array<llr>> d_channels;
};

} // namespace gr::multiuser
