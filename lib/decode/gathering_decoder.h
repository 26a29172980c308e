// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/layered_kernels.h"

namespace gr::multiuser {

/*!
 * \brief Layered belief propagation on one frame of any matrix, without waiting for more.
 *
 * The checks are coloured so that those of a colour share no bit. A colour's posteriors
 * are gathered into vectors, updated, and scattered back. That takes about three times as
 * long for a frame as full slots do.
 */
class gathering_decoder
{
public:
    gathering_decoder(ldpc_code::sptr code, update_rule rule);

    //! Takes the LLRs of the transmitted bits.
    void start(const llr* channel);
    void iterate();
    bool is_satisfied();
    std::vector<uint8_t> information_bits() const;

private:
    struct colour {
        check_schedule schedule;
        index_list columns; //!< for each lane of each edge; spare lanes have column n
    };

    void add_colour(index_list rows);
    void gather(const colour& checks);

    ldpc_code::sptr d_code;
    update_rule d_rule;
    layered_kernels d_kernels;
    std::vector<colour> d_colours;
    std::vector<llr> d_posteriors;
    aligned_array<llr> d_messages{ 0 };
    aligned_array<llr> d_gathered{ 0 };
    aligned_array<llr> d_keep;
    aligned_array<llr> d_scratch{ 0 };
};

} // namespace gr::multiuser
