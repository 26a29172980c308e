// SPDX-License-Identifier: GPL-3.0-or-later

// The sliding-window LDPC decoder for one spatially coupled code. windowed_decoder runs
// one per decoded message.

#pragma once

#include "code/matrix/coupled_code.h"
#include "decode/ldpc/layered_kernels.h"

namespace gr::multiuser {

/*!
 * \brief Layered belief propagation on a window of a spatially coupled code.
 *
 * A `place` is a position counted from the start of the window. The positions just before
 * the window still take part in its checks, and positions outside the chain are known
 * zeros.
 *
 * A row of circulants fills the SIMD lanes, whatever their size Z. Each block of columns
 * has spare room behind it. During an update, the bits before a circulant's shift are
 * moved there, so that no vector wraps around.
 *
 * LLR arrays hold the bits of one position.
 */
class sliding_decoder
{
public:
    sliding_decoder(const coupled_code& code, update_rule rule, size_t window);

    //! Goes to the start of a new frame.
    void start();

    //! Moves the window on by one position.
    void shift();

    void set_channel(size_t place, const llr* channel);
    void get_extrinsic(size_t place, llr* extrinsic);
    void update_checks(size_t place);

    //! Whether the hard decisions satisfy a position's checks.
    bool checks_hold(size_t place);
    size_t unsatisfied_checks(size_t place);
    //! Those of the window's first position.
    std::vector<float> posteriors_in_nats();
    //! The smallest magnitude among a position's posteriors, in nats.
    float min_abs_llr(size_t place);
    //! The mean bit error probability of a position, estimated from its posterior LLRs.
    float uncertainty(size_t place);
    //! The hard decisions on the information bits of the window's first position.
    std::vector<uint8_t> information_bits();

private:
    //! The posteriors of the oldest position that the checks at this place involve.
    llr* history_of(size_t place)
    {
        return d_posteriors.data() + place * d_position_size;
    }
    llr* posteriors_of(size_t place) { return history_of(place + d_code.width() - 1); }
    size_t ring_index(size_t place) const { return (d_first + place) % d_window; }
    llr* channel_of(size_t place);
    llr* messages_of(size_t place);
    void clear(size_t place);
    llr* gather(size_t place);
    void unwrap(const std::vector<circulant>& row, llr* history) const;

    const coupled_code& d_code;
    update_rule d_rule;
    layered_kernels d_kernels;
    size_t d_window;
    size_t d_first = 0; //!< the position at place 0
    size_t d_lifting;
    size_t d_stride; //!< the distance from one block of columns to the next
    size_t d_position_size;
    std::vector<check_schedule> d_rows;
    size_t d_messages_size; //!< the check messages per position
    aligned_array<llr> d_posteriors;
    aligned_array<llr> d_messages;
    aligned_array<llr> d_channels;
    aligned_array<llr> d_gathered;
    aligned_array<llr> d_wanted;
    aligned_array<llr> d_keep;
    aligned_array<llr> d_scratch;
};

} // namespace gr::multiuser
