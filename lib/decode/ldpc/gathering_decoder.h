// SPDX-License-Identifier: GPL-3.0-or-later

// A low-latency LDPC decoder for matrices without quasi-cyclic structure. It fills the
// SIMD lanes with independent checks of one frame.

#pragma once

#include "decode/ldpc/ldpc_decoder.h"

namespace gr::multiuser {

/*!
 * \brief Layered belief propagation on one frame of any matrix, without waiting for a
 * batch of frames.
 *
 * The checks are coloured so that those of one colour share no bit. A colour's posterior
 * LLRs are gathered into vectors, updated, and scattered back. That takes about three
 * times as long per frame as a layered_decoder with all its slots in use.
 */
class gathering_decoder final : public ldpc_decoder
{
public:
    gathering_decoder(ldpc_code::sptr code, update_rule rule);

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
    struct colour {
        check_schedule schedule;
        //! The column for each lane of each edge. Unused lanes have the dummy column n.
        index_list columns;
    };

    void add_colour(index_list rows);
    void gather(const colour& checks);
    void read(llr* sent) const;
    void write(const llr* sent);

    ldpc_code::sptr d_code;
    index_list d_columns; //!< those that are not punctured
    update_rule d_rule;
    layered_kernels d_kernels;
    std::vector<colour> d_colours;
    std::vector<llr> d_posteriors;
    aligned_array<llr> d_messages{ 0 };
    aligned_array<llr> d_gathered{ 0 };
    aligned_array<llr> d_keep;
    aligned_array<llr> d_scratch{ 0 };
    aligned_array<llr> d_channel; //!< the channel LLRs that the posteriors contain
    aligned_array<llr> d_sent_posteriors; //!< working space of set_channel()
};

} // namespace gr::multiuser
