// SPDX-License-Identifier: GPL-3.0-or-later

// Implements aligned_decoder. For code-aided channel estimation, the decoders' LLRs
// become soft symbols: a mean and a variance per antenna and channel use.

#include "air/aligned_decoder.h"

#include <gnuradio/multiuser/windowed_decoder.h>

#include "base/errors.h"

namespace gr::multiuser {
namespace {

multiuser_decoder decoder_for(const link_description& link, size_t receiver)
{
    receiver_model model = link.model_of(receiver);
    model.decodes_singly = true; // a burst's second attempt follows its first at once
    return at_place(link.receivers[receiver].place,
                    [&] { return multiuser_decoder(model); });
}

//! A window counts its iterations over all positions of the coupled codes.
size_t window_positions(const link_description& link, size_t receiver)
{
    const receiver_model model = link.model_of(receiver);
    return windowed_decoder::suits(model)
               ? link.messages[link.receivers[receiver].decodes.front()]
                     .code.get()
                     ->positions()
               : 1;
}

} // namespace

aligned_decoder::aligned_decoder(const link_description& link,
                                 size_t receiver,
                                 const burst_layout& layout,
                                 const std::vector<size_t>& antennas)
    : d_link(link),
      d_receiver(receiver),
      d_decoder(decoder_for(link, receiver)),
      d_demodulator(layout, antennas, link.channel.antennas_at(receiver)),
      d_budget(link.receivers[receiver].iterations, window_positions(link, receiver))
{
}

decoded_frame aligned_decoder::attempt()
{
    const received_frame received = d_demodulator.frame();
    observation frame = received.view();
    frame.iterations = d_budget.available();
    frame.wants_beliefs = true;
    d_decoder.push(frame);
    d_decoder.flush();
    decoded_frame result = d_decoder.pop().value_or(decoded_frame());
    d_budget.spend(result.iterations);
    return result;
}

decoded_frame aligned_decoder::decode()
{
    d_budget.start_frame();
    decoded_frame first = attempt();
    const bool has_failed = std::any_of(
        first.messages.begin(), first.messages.end(), [](const decoded_message& one) {
            return !one.satisfied && !one.silent;
        });
    if (!has_failed || !d_budget.allows_full_attempt())
        return first;

    std::vector<std::vector<float>> beliefs(d_link.messages.size());
    for (size_t j = 0; j < first.beliefs.size(); j++)
        beliefs[d_link.receivers[d_receiver].decodes[j]] = first.beliefs[j];
    d_demodulator.refine(send_beliefs(d_link, beliefs));
    decoded_frame second = attempt();
    d_refined += second.decoded ? 1 : 0;
    second.iterations += first.iterations;
    for (size_t m = 0; m < first.messages.size(); m++)
        if (first.messages[m].satisfied)
            second.messages[m] = std::move(first.messages[m]);
    return second;
}

} // namespace gr::multiuser
