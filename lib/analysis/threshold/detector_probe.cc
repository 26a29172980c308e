// SPDX-License-Identifier: GPL-3.0-or-later

// Implements detector_probe. One frame passes through the real transmit chain and
// channel. Each bit keeps a fixed random quantile, at which its prior LLR is read from
// the given density.

#include "analysis/threshold/detector_probe.h"

#include "base/dispatch.h"
#include "base/errors.h"
#include "base/random.h"
#include "channel/transitions.h"
#include "decode/detect/product_trellis.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t quantiles = 1 << 13;
constexpr size_t most_uses = 1 << 20; //!< which gives an information to 0.4%
constexpr size_t least_uses = 1 << 14;
constexpr size_t branch_budget = 2'000'000'000;

size_t probe_length(const link_description& link, size_t receiver, size_t runs)
{
    if (link.channel.is_slow() || link.antennas() > link.transmitters.size())
        refuse("a trellis or a list of stages is analysed only without slow fading, and "
               "without Alamouti's "
               "code");
    std::vector<const trellis*> decoded;
    size_t period = 1;
    size_t longest = most_uses >> (link.receivers[receiver].decodes.size() - 1);
    for (size_t m = 0; m < link.messages.size(); m++) {
        const message_spec& message = link.messages[m];
        const auto [inputs, outputs] = message.chain().unit();
        period =
            std::lcm(period,
                     outputs * std::max<size_t>(
                                   message.recipe ? message.recipe->positions : 1, 1));
        longest = std::min(longest, most_uses * outputs / inputs);
        if (message.inner && contains(link.receivers[receiver].decodes, m))
            decoded.push_back(&message.inner->trellis());
    }
    const product_trellis product(decoded);
    const size_t affordable =
        branch_budget / (runs * product.leaving.size()) * product.uses;
    return (std::max(std::min(affordable, longest), least_uses) + period - 1) / period *
           period;
}

//! Calls `action(class, first, end)` for each stretch of a frame's bits.
template <typename Action>
void for_each_stretch(const detector_probe::layout& stretches,
                      size_t bits,
                      const Action& action)
{
    size_t first = 0;
    for (const auto [variable, share] : stretches) {
        const size_t end = std::lround(share * static_cast<double>(bits));
        action(variable, std::exchange(first, end), end);
    }
}

} // namespace

bool needs_probe(const link_description& link, size_t receiver)
{
    const auto& decodes = link.receivers.at(receiver).decodes;
    return std::any_of(decodes.begin(), decodes.end(), [&](size_t m) {
        return link.messages[m].inner || !link.messages[m].stages.empty();
    });
}

detector_probe::detector_probe(link_description link,
                               size_t receiver,
                               double snr_db,
                               size_t runs)
{
    const receiver_spec& spec = link.receivers[receiver];
    link.set_length(
        at_place(spec.place, [&] { return probe_length(link, receiver, runs); }));
    if (auto& discrete = link.channel.discrete) {
        discrete->tables[receiver] =
            table_at(*discrete, receiver, std::exchange(snr_db, 0));
        discrete->flips[receiver] = 0;
    }

    std::vector<signal_state> sent(link.messages.size());
    std::vector<const uint8_t*> code_bits;
    for (size_t m = 0; m < sent.size(); m++) {
        random_stream random({}, random_use::design, m);
        const message_spec& message = link.messages[m];
        for (size_t i = 0; i < link.code_length(m); i++) {
            // Until it has its trellis, a message may just have a density.
            sent[m].bits.push_back(
                random.uniform() < (message.inner ? 0.5 : message.ones) ? 1 : 0);
            sent[m].ranks.push_back(random.below(quantiles));
        }
        code_bits.push_back(sent[m].bits.data());
    }
    std::vector<std::vector<sample>> symbols(link.transmitters.size(),
                                             std::vector<sample>(link.length));
    std::vector<const sample*> inputs;
    for (size_t t = 0; t < symbols.size(); t++) {
        send_code_bits(link, t, code_bits, { symbols[t].data() });
        inputs.push_back(symbols[t].data());
    }
    received_frame received;
    channel_model(link.channel)
        .propagate(inputs, link.length, receiver, snr_db, {}, received);

    receiver_model model = link.model_without_codes(receiver);
    const std::vector<size_t> heard = link.heard_by(receiver);
    for (size_t j = 0; j < heard.size(); j++) {
        if (contains(spec.decodes, heard[j])) {
            model.signals[j].code = code_stand_in();
            d_signals.push_back(std::move(sent[heard[j]]));
            d_llrs = aligned_array<llr>(
                std::max(d_llrs.size(), padded_length(d_signals.back().bits.size())));
        }
    }
    d_detector = at_place(spec.place, [&] { return make_detector(model, link.length); });
    d_detector->observe(received.view());
}

void detector_probe::set_priors(size_t signal,
                                const layout& stretches,
                                const std::vector<llr_density>& by_class)
{
    const signal_state& own = d_signals[signal];
    for_each_stretch(
        stretches, own.bits.size(), [&](size_t variable, size_t first, size_t end) {
            std::vector<llr> values;
            for (const float odds : by_class[variable].odds_quantiles(quantiles))
                values.push_back(static_cast<llr>(
                    odds < 3e-9 ? max_message
                                : std::lround(-std::log(odds) * llr_per_nat)));
            for (size_t i = first; i < end; i++)
                d_llrs.data()[i] =
                    static_cast<llr>((1 - 2 * own.bits[i]) * values[own.ranks[i]]);
        });
    d_detector->set_prior(signal, d_llrs.data());
}

std::vector<llr_density>
detector_probe::extrinsic(size_t signal, const layout& stretches, size_t classes)
{
    d_detector->get_extrinsic(signal, d_llrs.data());
    std::vector<llr_density::histogram> samples(classes);
    for_each_stretch(stretches,
                     d_signals[signal].bits.size(),
                     [&](size_t variable, size_t first, size_t end) {
                         std::vector<uint32_t> counts(max_message + 1);
                         for (size_t i = first; i < end; i++)
                             counts[std::abs(d_llrs.data()[i])]++;
                         for (size_t size = 0; size < counts.size(); size++)
                             samples[variable].add(
                                 static_cast<double>(size) / llr_per_nat, counts[size]);
                     });
    std::vector<llr_density> densities;
    densities.reserve(classes);
    for (const auto& one : samples)
        densities.push_back(one.is_empty() ? llr_density::erasure() : one.density());
    return densities;
}

} // namespace gr::multiuser
