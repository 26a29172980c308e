// SPDX-License-Identifier: GPL-3.0-or-later

// A low-latency LDPC decoder for matrices without quasi-cyclic structure. It fills the
// SIMD lanes with independent checks of one frame.

#pragma once

#include "decode/ldpc/layered_decoder.h"

namespace gr::multiuser {

/*!
 * \brief Layered belief propagation on one frame of any matrix, without waiting for a
 * batch of frames.
 *
 * The checks are coloured so that those of one colour share no bit. A colour's posterior
 * LLRs are gathered into vectors, updated, and scattered back. That takes about three
 * times as long per frame as an interleaved_decoder with all its slots in use.
 */
template <typename T>
class gathering_decoder final : public layered_decoder<T>
{
public:
    gathering_decoder(const ldpc_code::sptr& code, update_rule rule);

    slot_set satisfied(slot_set candidates) override;

private:
    struct gathered_run {
        check_run run;
        //! The column for each lane of each edge. Unused lanes have the dummy column n.
        index_list columns;
    };

    void read(size_t slot, T* posteriors) override;
    void write(size_t slot, const T* posteriors) override;
    void update_checks(update_context<T>& context) override;

    void add_run(const index_list& rows);

    std::vector<gathered_run> d_runs;
    std::vector<edge_in_place> d_edges; //!< the gathered vectors, one after another
    std::vector<T> d_posteriors;
    aligned_array<T> d_messages{ 0 };
    aligned_array<T> d_gathered{ 0 };
};

} // namespace gr::multiuser
