// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver's side of shortening and rate matching, as a stage in front of an LDPC
// decoder. A shortened column gets the LLR of a certain 0, and a column that was sent
// several times gets the sum of their LLRs.

#pragma once

#include "decode/ldpc/ldpc_decoder.h"

namespace gr::multiuser {

class rate_dematcher final : public ldpc_decoder
{
public:
    //! \param inner takes the LLRs of all columns that are not punctured, in their order
    rate_dematcher(std::unique_ptr<ldpc_decoder> inner,
                   const ldpc_code& code,
                   size_t slots);

    void start(size_t slot, const llr* channel) override;
    void set_channel(size_t slot, const llr* channel) override;
    void get_extrinsic(size_t slot, llr* extrinsic) override;
    void get_posteriors(size_t slot, llr* posteriors) override;

    void iterate() override { d_inner->iterate(); }
    slot_set satisfied(slot_set candidates) override
    {
        return d_inner->satisfied(candidates);
    }
    size_t unsatisfied_checks(size_t slot) override
    {
        return d_inner->unsatisfied_checks(slot);
    }
    std::vector<uint8_t> information_bits(size_t slot) override
    {
        return d_inner->information_bits(slot);
    }

private:
    const llr* combine(size_t slot, const llr* channel);
    void spread(llr* sent) const;

    std::unique_ptr<ldpc_decoder> d_inner;
    index_list d_places; //!< of each sent bit, among the inner decoder's LLRs
    index_list d_shortened_places;
    bool d_repeats = false;
    aligned_array<llr> d_combined; //!< working space
    //! By slot, if any bit is repeated: what each sent bit's other copies say of it.
    std::vector<std::vector<llr>> d_other_copies;
};

} // namespace gr::multiuser
