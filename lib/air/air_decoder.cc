// SPDX-License-Identifier: GPL-3.0-or-later

// Implements air_decoder. For code-aided channel estimation, the decoders' LLRs become
// soft symbols: a mean and a variance per antenna and channel use.

#include "air/air_decoder.h"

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

//! Those that have power and a path to the receiver.
std::vector<size_t> audible_antennas(const link_description& link,
                                     size_t receiver,
                                     const burst_layout& layout)
{
    std::vector<size_t> antennas;
    for (const size_t m : link.heard_by(receiver)) {
        const signal_model signal = link.signal_of(m);
        for (size_t a = signal.transmitter; a < signal.transmitter + signal.antennas; a++)
            if (layout.power_of(a) > 0 && (antennas.empty() || antennas.back() < a))
                antennas.push_back(a);
    }
    return antennas;
}

} // namespace

air_decoder::air_decoder(const link_description& link, size_t receiver, int64_t first)
    : d_link(link),
      d_receiver(receiver),
      d_layout(link),
      d_decoder(decoder_for(link, receiver)),
      d_samples(link.channel.antennas_at(receiver), sample_history(first)),
      d_finder(d_layout, audible_antennas(link, receiver, d_layout), first),
      d_demodulator(
          d_layout, audible_antennas(link, receiver, d_layout), d_samples.size()),
      d_budget(link.receivers[receiver].iterations, window_positions(link, receiver))
{
    d_statistics.arrivals.resize(d_layout.antennas());
}

void air_decoder::push(const std::vector<const sample*>& samples, size_t count)
{
    for (size_t a = 0; a < d_samples.size(); a++)
        d_samples[a].append(samples.at(a), count);
    d_statistics.samples += count;
}

void air_decoder::search()
{
    if (d_has_ended && !d_end) {
        d_end = samples_end();
        const std::vector<sample> silence(d_finder.reach());
        for (sample_history& antenna : d_samples)
            antenna.append(silence.data(), silence.size());
    }
    for (auto places = d_finder.next(d_samples); !places.empty();
         places = d_finder.next(d_samples))
        d_found.push_back(places);
}

//! Those of the next burst, once its samples are all there.
std::vector<sync_estimate> air_decoder::next_places()
{
    const auto length = static_cast<int64_t>(d_layout.length() - d_layout.spec().gap);
    const auto is_whole = [&](const sync_estimate& place) {
        return d_end || place.start + length <= samples_end();
    };
    const auto slack = static_cast<int64_t>(d_layout.preamble_length());
    std::vector<sync_estimate> places;
    if (d_expected &&
        (d_found.empty() || d_found.front()[0].start >= d_expected->start + slack)) {
        const bool was_sought = d_end || d_finder.earliest() > d_expected->start + slack;
        if (was_sought && is_whole(*d_expected))
            places.push_back(*std::exchange(d_expected, std::nullopt));
    } else if (!d_found.empty() &&
               std::all_of(d_found.front().begin(), d_found.front().end(), is_whole)) {
        places = d_found.front();
        d_found.pop_front();
    }
    return places;
}

std::optional<decoded_burst> air_decoder::pop()
{
    search();
    for (auto places = next_places(); !places.empty(); places = next_places()) {
        const auto found =
            std::find_if(places.begin(), places.end(), [&](const sync_estimate& one) {
                return d_demodulator.demodulate(d_samples, one);
            });
        const bool has_signal = found != places.end();
        const auto place = has_signal ? found : places.begin();
        const auto needed = static_cast<int64_t>(d_layout.length() - d_layout.spec().gap -
                                                 d_layout.symbol_length());
        const bool is_cut = d_end && place->start + needed > *d_end;
        // A periodic preamble also correlates with itself some periods later.
        const bool is_preamble = place->is_sure && place->start >= d_last_burst_end;
        d_statistics.is_cut_short |=
            is_cut && (has_signal || (is_preamble && d_statistics.foreign_bursts == 0));
        d_statistics.foreign_bursts += !has_signal && !is_cut && is_preamble ? 1 : 0;
        if (!has_signal)
            continue;
        d_expected = d_demodulator.successor();
        d_last_burst_end = d_demodulator.start() + needed;
        d_statistics.bursts++;
        d_statistics.arrivals = d_demodulator.arrivals();
        return decoded_burst{ decode(), d_demodulator.start(), d_statistics.arrivals };
    }
    const int64_t needed =
        std::min({ d_finder.earliest(),
                   d_found.empty() ? INT64_MAX : d_found.front()[0].start,
                   d_expected ? d_expected->start : INT64_MAX });
    for (sample_history& antenna : d_samples)
        antenna.forget_before(needed - d_finder.reach());
    return std::nullopt;
}

decoded_frame air_decoder::attempt()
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

decoded_frame air_decoder::decode()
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
    d_statistics.refined += second.decoded ? 1 : 0;
    second.iterations += first.iterations;
    for (size_t m = 0; m < first.messages.size(); m++)
        if (first.messages[m].satisfied)
            second.messages[m] = std::move(first.messages[m]);
    return second;
}

} // namespace gr::multiuser
