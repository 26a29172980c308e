// SPDX-License-Identifier: GPL-3.0-or-later

// Implements detector_probe. One frame passes through the real transmit chain and
// channel. Each bit keeps a fixed random quantile, at which its prior LLR is read from
// the given density.

#include "analysis/threshold/detector_probe.h"

#include <gnuradio/multiuser/transmit_chain.h>

#include "analysis/limits/snr_search.h"
#include "base/dispatch.h"
#include "base/errors.h"
#include "base/random.h"
#include "channel/transitions.h"
#include "decode/detect/trellis/product_trellis.h"
#include "decode/schedule/beam_gains.h"
#include "decode/schedule/descrambler.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t quantiles = 1 << 13;
constexpr size_t most_uses = 1 << 20; //!< which gives an information to 0.4%
constexpr size_t least_uses = 1 << 14;
constexpr size_t branch_budget = 2'000'000'000;

constexpr size_t slow_uses = 1 << 12; //!< for a block; other frames average its error out
constexpr size_t most_table_entries = 1 << 25;

//! The most channel uses that so many runs of a detector without trellises can afford.
size_t affordable_uses(const receiver_model& model, size_t runs)
{
    constexpr size_t work_per_bit = 64; // in entries of a state node's table
    constexpr size_t least_runs = 64;   // which already gives an information to 0.5%
    size_t bits = 0;
    for (const signal_model& signal : model.signals)
        bits += signal.code ? signal.points().bits() : 0;
    const bool has_table = !cancels_softly(model.detector) && model.signals.size() > 1;
    const size_t entries =
        has_table ? size_t{ 1 } << std::min(bits * time_slots_of(model.signals),
                                            max_analysed_bits)
                  : 1;
    return std::min(branch_budget / std::max(runs, least_runs) /
                        (entries + work_per_bit * bits),
                    most_table_entries / entries);
}

//! With stand-ins for the codes.
receiver_model probed_model(const link_description& link, size_t receiver)
{
    receiver_model model = link.model_without_codes(receiver);
    const std::vector<size_t> heard = link.heard_by(receiver);
    for (size_t j = 0; j < heard.size(); j++)
        if (contains(link.receivers[receiver].decodes, heard[j]))
            model.signals[j].code = code_stand_in();
    return model;
}

size_t
probe_length(const link_description& link, size_t receiver, size_t runs, size_t blocks)
{
    std::vector<const trellis*> decoded;
    size_t period = link.antennas() > link.transmitters.size() ? 2 : 1;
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
        decoded.empty() ? affordable_uses(probed_model(link, receiver), runs)
                        : branch_budget / (runs * product.leaving.size()) * product.uses;
    const size_t uses = blocks > 0 ? blocks * slow_uses
                                   : std::max(std::min(affordable, longest), least_uses);
    return (uses + period - 1) / period * period;
}

//! Gives a frame the gains of `state`, in place of those that it came through.
void impose_gains(const link_description& link,
                  size_t receiver,
                  const fading_state& state,
                  const std::vector<const sample*>& symbols,
                  received_frame& received)
{
    const std::vector<size_t> heard = heard_signals(link, receiver).antennas;
    for (size_t path = 0; path < state.front().size(); path++) {
        const size_t antenna = path / heard.size();
        const size_t sender = heard[path % heard.size()];
        std::vector<sample>& gains = received.gains[antenna * symbols.size() + sender];
        for (size_t i = 0; i < link.length; i++) {
            const sample before = gains[i];
            gains[i] *= sample(state[i * state.size() / link.length][path]);
            received.samples[antenna][i] += (gains[i] - before) * symbols[sender][i];
        }
    }
}

received_frame receive(const link_description& link,
                       size_t receiver,
                       double snr_db,
                       const fading_state& state,
                       const std::vector<const uint8_t*>& code_bits)
{
    std::vector symbols(link.antennas(), std::vector<sample>(link.length));
    std::vector<const sample*> inputs;
    for (size_t t = 0; t < link.transmitters.size(); t++) {
        std::vector<sample*> own;
        while (own.size() < link.channel.antennas_of(t))
            own.push_back(symbols[inputs.size() + own.size()].data());
        send_code_bits(link, t, code_bits, own);
        inputs.insert(inputs.end(), own.begin(), own.end());
    }

    channel_spec channel = link.channel;
    if (!state.empty())
        channel.source = channel_spec().gains();
    received_frame received;
    channel_model(channel).propagate(inputs, link.length, receiver, snr_db, {}, received);
    if (!state.empty())
        impose_gains(link, receiver, state, inputs, received);
    return received;
}

//! Adds the magnitudes of every `step`-th of some LLRs.
void add_magnitudes(const llr* first,
                    const llr* end,
                    size_t step,
                    llr_density::histogram& samples)
{
    std::vector<uint32_t> counts(max_message + 1);
    for (ptrdiff_t i = 0; i < end - first; i += static_cast<ptrdiff_t>(step))
        counts[std::abs(first[i])]++;
    for (size_t size = 0; size < counts.size(); size++)
        samples.add(static_cast<double>(size) / llr_per_nat, counts[size]);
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
    const receiver_model model = probed_model(link, receiver);
    return cancels_softly(model.detector) ||
           std::any_of(
               model.signals.begin(),
               model.signals.end(),
               [](const signal_model& signal) {
                   return signal.modulation ||
                          (signal.code &&
                           (signal.inner || !signal.stages.empty() ||
                            (signal.spreading && signal.spreading->repeat() > 1)));
               });
}

detector_probe::detector_probe(link_description link,
                               size_t receiver,
                               double snr_db,
                               size_t runs,
                               const fading_state& state)
{
    const receiver_spec& spec = link.receivers[receiver];
    link.set_length(at_place(
        spec.place, [&] { return probe_length(link, receiver, runs, state.size()); }));
    if (auto& discrete = link.channel.discrete) {
        discrete->tables[receiver] =
            table_at(*discrete, receiver, std::exchange(snr_db, 0));
        discrete->flips[receiver] = 0;
    }
    if (state.empty())
        snr_db = estimation_error::analysed(link, receiver).effective_db(snr_db);
    link.channel.estimation_errors_db.clear();
    // Only the sum of gain and SNR matters, and a channel takes each only within max_db.
    const double usual_db = usual_snr_db(link, receiver);
    for (size_t r = 0; r < link.receivers.size(); r++)
        for (double& gain_db : link.channel.gains_db[r])
            gain_db = std::min(gain_db + usual_db, max_db);
    snr_db = std::clamp(snr_db - usual_db, -max_db, max_db);

    std::vector<signal_state> sent(link.messages.size());
    std::vector<const uint8_t*> code_bits;
    for (size_t m = 0; m < sent.size(); m++) {
        random_stream random({}, random_use::design, m);
        const message_spec& message = link.messages[m];
        for (size_t i = link.code_length(m); i > 0; i--) {
            // Until it has its trellis, a message may just have a density.
            sent[m].bits.push_back(
                random.uniform() < (message.inner ? 0.5 : message.ones) ? 1 : 0);
            sent[m].ranks.push_back(random.below(quantiles));
        }
        code_bits.push_back(sent[m].bits.data());
    }
    const received_frame received = receive(link, receiver, snr_db, state, code_bits);

    for (const size_t m : link.heard_by(receiver)) {
        if (contains(spec.decodes, m)) {
            d_signals.emplace_back(std::move(sent[m])).model = link.signal_of(m);
            d_llrs = aligned_array<llr>(
                std::max(d_llrs.size(), padded_length(d_signals.back().bits.size())));
        }
    }
    beam_gains beams(probed_model(link, receiver));
    const receiver_model& model = beams.plain_model();
    d_detector = at_place(spec.place, [&] { return make_detector(model, link.length); });
    d_detector->observe(descrambler(model).turned(
        beams.combined(received.view(), link.length), 0, link.length));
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
                         add_magnitudes(d_llrs.data() + first,
                                        d_llrs.data() + end,
                                        1,
                                        samples[variable]);
                     });
    std::vector<llr_density> densities;
    densities.reserve(classes);
    for (const auto& one : samples)
        densities.push_back(one.is_empty() ? llr_density::erasure() : one.density());
    return densities;
}

std::vector<llr_density> detector_probe::extrinsic_by_level(size_t signal)
{
    const signal_state& own = d_signals[signal];
    const size_t count = own.model.chain().size() == 1 ? own.model.points().bits() : 1;
    const std::vector<size_t> levels =
        count > 1 ? own.model.modulation->levels() : std::vector<size_t>();
    const size_t uses = own.bits.size() / count;
    const llr* llrs = d_llrs.data();
    d_detector->get_extrinsic(signal, d_llrs.data());

    std::vector<llr_density> densities(count);
    for (size_t part = 0; part < count; part++) {
        llr_density::histogram samples;
        if (levels.empty())
            add_magnitudes(llrs + part, llrs + own.bits.size(), count, samples);
        else
            add_magnitudes(llrs + part * uses, llrs + (part + 1) * uses, 1, samples);
        densities[levels.empty() ? part : levels[part]] = samples.density();
    }
    densities.resize(own.model.points().bits(), densities.front());
    return densities;
}

} // namespace gr::multiuser
