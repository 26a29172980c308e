// SPDX-License-Identifier: GPL-3.0-or-later

// A low-latency LDPC decoder for matrices without quasi-cyclic structure. It fills the
// SIMD lanes with independent checks of one frame.

#pragma once

#include "decode/ldpc/ldpc_decoder.h"

namespace gr::multiuser {

/*!
 * \brief Layered belief propagation on one frame of any matrix, without waiting for more.
 *
 * The checks are coloured so that those of a colour share no bit. A colour's posteriors
 * are gathered into vectors, updated, and scattered back. That takes about three times as
 * long for a frame as full slots do.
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
    void get_certainty(size_t slot, llr* certain) const override;
    std::vector<uint8_t> information_bits(size_t slot) const override;

private:
    struct colour {
        check_schedule schedule;
        index_list columns; //!< for each lane of each edge; spare lanes have column n
    };

    void add_colour(index_list rows);
    void gather(const colour& checks);
    void read(llr* sent) const;
    void write(const llr* sent);

    ldpc_code::sptr d_code;
    update_rule d_rule;
    layered_kernels d_kernels;
    std::vector<colour> d_colours;
    std::vector<llr> d_posteriors;
    aligned_array<llr> d_messages{ 0 };
    aligned_array<llr> d_gathered{ 0 };
    aligned_array<llr> d_keep;
    aligned_array<llr> d_scratch{ 0 };
    aligned_array<llr> d_channel;         //!< as the posteriors hold it
    aligned_array<llr> d_sent_posteriors; //!< working space of set_channel()
};

} // namespace gr::multiuser
