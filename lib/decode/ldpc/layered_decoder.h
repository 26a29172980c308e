// SPDX-License-Identifier: GPL-3.0-or-later

// What the layered LDPC decoders have in common: putting the channel's LLRs into the
// posteriors, and taking results out. They differ in how they fill SIMD vectors.
//
// Source of the schedule: Hocevar, "A reduced complexity decoder architecture via layered
// decoding of LDPC codes", IEEE Workshop on Signal Processing Systems, 2004.

#pragma once

#include "base/index_runs.h"
#include "code/matrix/quasi_cyclic_form.h"
#include "decode/ldpc/ldpc_decoder.h"

namespace gr::multiuser {

//! A frame's result depends neither on the vector width nor on the other slots.
template <typename T>
class layered_decoder : public ldpc_decoder
{
public:
    void start(size_t slot, const llr* channel) final;
    void set_channel(size_t slot, const llr* channel) final;
    void iterate() final;
    void get_extrinsic(size_t slot, llr* extrinsic) final;
    void get_posteriors(size_t slot, llr* posteriors) final;
    size_t unsatisfied_checks(size_t slot) final;
    std::vector<uint8_t> information_bits(size_t slot) final;

protected:
    layered_decoder(ldpc_code::sptr code, update_rule rule, size_t slots);

    const ldpc_code& code() const { return *d_code; }
    const layered_kernels<T>& kernels() const { return d_kernels; }

private:
    //! Copy a frame's n() posteriors, in the order of the code's quasi-cyclic form.
    virtual void read(size_t slot, T* posteriors) = 0;
    virtual void write(size_t slot, const T* posteriors) = 0;
    //! Like read(), but only the signs of the first `count` need be right.
    virtual void read_signs(size_t slot, size_t /*count*/, T* signs)
    {
        read(slot, signs);
    }
    virtual void update_checks(update_context<T>& context) = 0;

    T* read_sent(size_t slot);
    void write_sent(size_t slot, const T* sent);

    ldpc_code::sptr d_code;
    layered_kernels<T> d_kernels = chosen_layered_kernels<T>();
    update_context<T> d_context;
    size_t d_sent_count; //!< the columns that are not punctured
    bool d_sends_all_in_order;
    index_runs d_sent_places;
    index_runs d_columns_by_place; //!< to gather by, which is quicker than to scatter
    index_runs d_information_places;
    aligned_array<T> d_frame;  //!< working space for all posteriors
    aligned_array<T> d_picked; //!< and for those that are sent, or carry information
    //! For each slot, the channel LLRs that its posteriors contain.
    std::vector<aligned_array<T>> d_channels;
};

} // namespace gr::multiuser
