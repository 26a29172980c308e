// SPDX-License-Identifier: GPL-3.0-or-later

// The sliding-window LDPC decoder for one spatially coupled code. windowed_decoder runs
// one per decoded message.

#pragma once

#include "code/matrix/coupled_code.h"
#include "decode/ldpc/circulant_blocks.h"

namespace gr::multiuser {

/*!
 * \brief Layered belief propagation on a window of a spatially coupled code.
 *
 * A `place` is a position counted from the start of the window. The positions just before
 * the window still take part in its checks, and positions outside the chain are known
 * zeros.
 *
 * LLR arrays hold the bits of one position. They have 16 bits with every rule, so the
 * fast rule is sum-product here.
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
    //! Updates all checks width() + 1 times, from the end of the window to its start. In
    //! the other direction, the decoding wave takes about a quarter more iterations.
    void iterate();

    //! Whether the hard decisions satisfy a position's checks.
    bool checks_hold(size_t place);
    size_t unsatisfied_checks(size_t place);
    //! Those of the window's first position.
    std::vector<float> posteriors_in_nats();
    //! The smallest magnitude among a position's posteriors, in nats.
    float min_abs_llr(size_t place);
    //! About the mean variance of a position's soft bits, 1 - tanh(LLR / 2)^2.
    float variance(size_t place);
    //! The mean bit error probability of a position, estimated from its posterior LLRs.
    float uncertainty(size_t place);
    //! The hard decisions on the information bits of the window's first position.
    std::vector<uint8_t> information_bits();

private:
    //! The first block of the oldest position that the checks at this place involve.
    size_t history_of(size_t place) const { return place * d_position_blocks; }
    size_t first_block_of(size_t place) const
    {
        return history_of(place + d_code.width() - 1);
    }
    size_t ring_index(size_t place) const { return (d_first + place) % d_window; }
    llr known_zero() const;
    llr* channel_of(size_t place);
    llr* messages_of(size_t place);
    std::vector<circulant_sweep> plan_sweeps();
    void clear(size_t place);
    llr* gather(size_t place);

    const coupled_code& d_code;
    bool d_is_guarded; //!< whether its sums can saturate
    layered_kernels<llr> d_kernels = chosen_layered_kernels<llr>();
    update_context<llr> d_context;
    size_t d_window;
    size_t d_first = 0; //!< the position at place 0
    size_t d_position_blocks;
    circulant_blocks<llr> d_blocks;
    std::vector<circulant_sweep> d_sweeps; //!< by place
    size_t d_messages_size;                //!< the check messages per position
    aligned_array<llr> d_messages;
    aligned_array<llr> d_channels;
    aligned_array<llr> d_gathered;
    aligned_array<llr> d_wanted;
};

} // namespace gr::multiuser
