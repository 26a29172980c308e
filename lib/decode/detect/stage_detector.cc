// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/detect/stage_detector.h"

#include "base/dispatch.h"

namespace gr::multiuser {
namespace {

//! Sums stop here, which leaves room for a prior and a chip's own LLR.
constexpr int max_sum = 5 * max_message;

constexpr size_t max_unrolled_repeat = 10;

template <size_t Repeat = 1>
void sum_chips(const spreader& spreading,
               const llr* __restrict chips,
               llr* __restrict sums)
{
    constexpr bool unrolled = Repeat <= max_unrolled_repeat;
    if constexpr (unrolled)
        if (spreading.repeat() != Repeat)
            return sum_chips<Repeat + 1>(spreading, chips, sums);

    const size_t repeat = unrolled ? Repeat : spreading.repeat();
    const uint32_t* own = spreading.chips().data();
    for (const llr* end = sums + spreading.chips().size() / repeat; sums != end; sums++) {
        int sum = 0;
        for (size_t r = 0; r < repeat; r++)
            sum += chips[*own++];
        constexpr bool fits = unrolled && Repeat * max_message <= max_sum;
        *sums = static_cast<llr>(fits ? sum : std::clamp(sum, -max_sum, max_sum));
    }
}

llr clipped(llr value) { return std::clamp<llr>(value, -max_message, max_message); }

} // namespace

despreader::despreader(std::unique_ptr<detector> chips,
                       const receiver_model& model,
                       size_t length)
    : d_chip_detector(std::move(chips)),
      d_length(length),
      d_horizon(length),
      d_beliefs(length),
      d_priors(padded_length(length))
{
    for (const signal_model& signal : model.signals) {
        if (!signal.code)
            continue;
        const spreader::sptr& own = signal.spreading;
        d_messages.push_back({ own,
                               aligned_array<llr>(own ? padded_length(length) : 0),
                               aligned_array<llr>(own ? length / own->repeat() : 0) });
    }
}

void despreader::observe(const observation& frame)
{
    d_chip_detector->observe(frame);
    for (message_state& message : d_messages) {
        message.chips.fill(0);
        message.sums.fill(0);
    }
}

void despreader::get_extrinsic(size_t message, llr* extrinsic)
{
    auto& [spreading, chips, sums] = d_messages[message];
    if (!spreading)
        return d_chip_detector->get_extrinsic(message, extrinsic);
    d_chip_detector->get_extrinsic(message, chips.data());
    const index_list& places = spreading->chips();
    const size_t span = places.size();
    for (size_t i = d_horizon; i < d_length; i++)
        chips.data()[i / span * span + places[i % span]] = 0;
    for (size_t first = 0; first < d_length; first += span)
        sum_chips(
            *spreading, chips.data() + first, sums.data() + first / spreading->repeat());
    std::transform(sums.data(), sums.data() + sums.size(), extrinsic, clipped);
}

void despreader::set_prior(size_t message, const llr* prior)
{
    const auto& [spreading, chips, sums] = d_messages[message];
    if (!spreading)
        return d_chip_detector->set_prior(message, prior);
    std::transform(prior,
                   prior + sums.size(),
                   sums.data(),
                   d_beliefs.data(),
                   [](llr own, llr sum) -> llr { return clipped(own) + sum; });

    const size_t span = spreading->bits().size();
    const uint32_t* bits = spreading->bits().data();
    for (size_t first = 0; first < d_length; first += span) {
        const llr* __restrict beliefs = d_beliefs.data() + first / spreading->repeat();
        const llr* __restrict own = chips.data() + first;
        llr* __restrict priors = d_priors.data() + first;
        for (size_t i = 0; i < span; i++)
            priors[i] = static_cast<llr>(beliefs[bits[i]] - own[i]);
    }
    d_chip_detector->set_prior(message, d_priors.data());
}

} // namespace gr::multiuser
