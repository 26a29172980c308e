// SPDX-License-Identifier: GPL-3.0-or-later

// Implements rate_dematcher.

#include "decode/ldpc/rate_dematcher.h"

#include "base/dispatch.h"

namespace gr::multiuser {
namespace {

index_list places_among(const index_list& all, const index_list& columns)
{
    index_list places;
    for (const uint32_t c : columns)
        places.push_back(std::lower_bound(all.begin(), all.end(), c) - all.begin());
    return places;
}

llr limited(int value, int most)
{
    return static_cast<llr>(std::clamp(value, -most, most));
}

} // namespace

rate_dematcher::rate_dematcher(std::unique_ptr<ldpc_decoder> inner,
                               const ldpc_code& code,
                               size_t slots)
    : d_inner(std::move(inner)),
      d_combined(padded_length(code.n())),
      d_other_copies(slots)
{
    const index_list taken = code.matrix().transmitted();
    d_places = places_among(taken, code.transmitted_columns());
    d_shortened_places = places_among(taken, code.shortened_columns());
    d_repeats = d_places.size() + d_shortened_places.size() > taken.size();
}

const llr* rate_dematcher::combine(size_t slot, const llr* channel)
{
    llr* const sums = d_combined.data();
    d_combined.fill(0);
    for (const uint32_t place : d_shortened_places)
        sums[place] = max_message;
    for (size_t i = 0; i < d_places.size(); i++)
        sums[d_places[i]] = limited(sums[d_places[i]] + channel[i], max_message);
    d_other_copies[slot].resize(d_repeats ? d_places.size() : 0);
    for (size_t i = 0; i < d_other_copies[slot].size(); i++)
        d_other_copies[slot][i] = static_cast<llr>(sums[d_places[i]] - channel[i]);
    return sums;
}

void rate_dematcher::spread(llr* sent) const
{
    const llr* combined = d_combined.data();
    for (const uint32_t place : d_places)
        *sent++ = combined[place];
}

void rate_dematcher::start(size_t slot, const llr* channel)
{
    d_inner->start(slot, combine(slot, channel));
}

void rate_dematcher::set_channel(size_t slot, const llr* channel)
{
    d_inner->set_channel(slot, combine(slot, channel));
}

void rate_dematcher::get_extrinsic(size_t slot, llr* extrinsic)
{
    d_inner->get_extrinsic(slot, d_combined.data());
    spread(extrinsic);
    for (const llr others : d_other_copies[slot]) {
        *extrinsic = limited(*extrinsic + others, INT16_MAX);
        extrinsic++;
    }
}

void rate_dematcher::get_posteriors(size_t slot, llr* posteriors)
{
    d_inner->get_posteriors(slot, d_combined.data());
    spread(posteriors);
}

} // namespace gr::multiuser
