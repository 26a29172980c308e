// SPDX-License-Identifier: GPL-3.0-or-later

// The sliding-window LDPC decoder for one spatially coupled code. windowed_decoder runs
// one per decoded message.

#pragma once

#include "code/matrix/coupled_code.h"
#include "decode/ldpc/layered_kernels.h"

namespace gr::multiuser {

/*!
 * \brief Layered belief propagation on a window of a coupled code.
 *
 * Places count from the window's first position. The positions just before it stay in
 * the checks, and those outside the chain are known zeros.
 *
 * A row of circulants fills the lanes, whatever their size Z. Each block of columns has
 * room behind it, to which the bits before a circulant's shift move during an update.
 *
 * LLR arrays hold a position's bits.
 */
class sliding_decoder
{
public:
    sliding_decoder(const coupled_code& code, update_rule rule, size_t window);

    //! Goes to the start of a new frame.
    void start();

    //! Moves on by a position.
    void shift();

    void set_channel(size_t place, const llr* channel);
    void get_extrinsic(size_t place, llr* extrinsic);
    void update_checks(size_t place);

    //! Whether the hard decisions satisfy a position's checks.
    bool checks_hold(size_t place);
    //! The smallest magnitude among a position's posteriors, in nats.
    float least_certainty(size_t place);
    //! The mean chance that a bit is wrong, as its posterior has it.
    float uncertainty(size_t place);
    //! Those of the first position.
    std::vector<uint8_t> information_bits();

private:
    //! Of the oldest position that the checks at this place take.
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
    size_t d_stride; //!< from block to block
    size_t d_position_size;
    std::vector<check_schedule> d_rows;
    size_t d_messages_size; //!< for a position
    aligned_array<llr> d_posteriors;
    aligned_array<llr> d_messages;
    aligned_array<llr> d_channels;
    aligned_array<llr> d_gathered;
    aligned_array<llr> d_wanted;
    aligned_array<llr> d_keep;
    aligned_array<llr> d_scratch;
};

} // namespace gr::multiuser
