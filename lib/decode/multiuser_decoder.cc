// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/multiuser_decoder.h>

#include "base/dispatch.h"
#include "base/errors.h"
#include "decode/detector.h"
#include "decode/layered_decoder.h"
#include "decode/set_chooser.h"

#include <cmath>
#include <map>

namespace gr::multiuser {
namespace {

constexpr slot_set only(size_t slot) { return slot_set{ 1 } << slot; }

void check_discrete(const discrete_model& channel, const receiver_model& model)
{
    transition_table table = channel.table;
    normalise_table(table);
    check_flip(channel.flip);
    if (transmitters_of(table) != model.transmitters ||
        channel.combine.size() != model.transmitters)
        refuse("{} transmitters each need a rule to combine by, and a table of 2^{} "
               "rows, not {}",
               model.transmitters,
               model.transmitters,
               table.size());
    if (slots_of(model.signals) != 1)
        refuse("a discrete channel has no antennas");
}

void check_shaping(const signal_model& signal, size_t index)
{
    if (!(signal.ones >= 0 && signal.ones <= 1))
        refuse("a density of ones lies from 0 to 1, not {}", signal.ones);
    if (signal.code && signal.inner &&
        signal.inner->input_length() != signal.code->length())
        refuse("the code of message {} sends {} bits, but its inner code takes {}",
               index,
               signal.code->length(),
               signal.inner->input_length());
}

size_t longest_code(const receiver_model& model)
{
    size_t longest = 0;
    for (const signal_model& signal : model.signals)
        longest = std::max(longest, signal.code ? signal.code->length() : 0);
    return longest;
}

//! Returns the frame's length.
size_t check_model(const receiver_model& model)
{
    if (model.iterations < 1 || model.iterations > max_iterations)
        refuse(
            "iterations must be from 1 to {}, not {}", max_iterations, model.iterations);
    if (std::none_of(model.signals.begin(),
                     model.signals.end(),
                     [](const signal_model& signal) { return signal.wanted; }))
        refuse("the receiver wants no message");

    if (model.transmitters > max_link_members)
        refuse("there are {} transmitters at most, not {}",
               max_link_members,
               model.transmitters);

    size_t length = 0;
    for (size_t i = 0; i < model.signals.size(); i++) {
        const signal_model& signal = model.signals[i];
        if (signal.antennas < 1 || signal.antennas > 2)
            refuse("a transmitter has 1 or 2 antennas, not {}", signal.antennas);
        if (signal.transmitter >= model.transmitters ||
            signal.transmitter + signal.antennas > model.transmitters)
            refuse("message {} comes from transmitter {}, but there are only {}, counted "
                   "from 0",
                   i,
                   signal.transmitter,
                   model.transmitters);
        if (signal.wanted && !signal.code)
            refuse("message {} is wanted, so it needs a code", i);
        check_shaping(signal, i);
        if (signal.code && length != 0 && signal.length() != length)
            refuse("message {} sends {} bits a frame, but an earlier one {}",
                   i,
                   signal.length(),
                   length);
        if (signal.code)
            length = signal.length();
    }
    if (model.discrete)
        check_discrete(*model.discrete, model);
    return length;
}

} // namespace

class multiuser_decoder::engine
{
public:
    explicit engine(const receiver_model& model)
        : d_length(check_model(model)),
          d_gains(model.gains()),
          d_iterations(model.iterations),
          d_llrs(padded_length(longest_code(model)))
    {
        const layered_kernels kernels = chosen_layered_kernels();
        const size_t slots = layered_decoder::slots_needed(model, kernels.lanes);
        for (size_t s = 0; s < slots; s++)
            d_slots.push_back({ make_detector(model, d_length) });
        if (model.is_flexible)
            d_chooser.emplace(model, d_length);
        for (size_t j = 0; j < model.signals.size(); j++) {
            const signal_model& signal = model.signals[j];
            if (!signal.code)
                continue;
            d_messages.push_back(
                { layered_decoder(signal.code, model.rule, slots, kernels),
                  signal,
                  j,
                  std::vector<decoded_message>(slots) });
        }
    }

    size_t length() const { return d_length; }
    size_t slots() const { return d_slots.size(); }

    void push(const observation& frame)
    {
        if (frame.gains.size() != d_gains)
            refuse("expected the gains of {} transmitters, but got {}",
                   d_gains,
                   frame.gains.size());
        if (!std::isnormal(frame.noise_variance) || frame.noise_variance < 0)
            refuse("the noise variance must be positive, not {}", frame.noise_variance);

        check_flip(frame.flip.value_or(0));

        const size_t s = free_slot();
        slot_state& slot = d_slots[s];
        slot.detector->observe(frame);
        slot.frame = d_pushed++;
        slot.result = {};
        d_busy |= only(s);
        const signal_set chosen = d_chooser ? d_chooser->choose(frame) : ~0U;
        for (message_state& message : d_messages) {
            const bool silent = is_silent(message.signal, frame);
            const bool is_chosen = (chosen >> message.index & 1) == 1;
            message.results[s] = { std::vector<uint8_t>(message.signal.code->k()),
                                   false,
                                   silent };
            (is_chosen ? message.open : message.in_reserve) |= silent ? 0 : only(s);
            if (is_chosen)
                slot.result.chosen.push_back(message.index);
        }
        slot.uses_priors = slot.detector->uses_priors(slot.result.chosen.size() > 1);
        while (free_slot() == slots())
            iterate();
    }

    void flush()
    {
        while (d_busy != 0)
            iterate();
    }

    std::optional<decoded_frame> pop()
    {
        auto next = d_finished.extract(d_popped);
        if (next.empty())
            return std::nullopt;
        d_popped++;
        return std::move(next.mapped());
    }

private:
    struct slot_state {
        std::unique_ptr<multiuser::detector> detector;
        uint64_t frame = 0;
        decoded_frame result = {};
        bool uses_priors = false;
    };

    struct message_state {
        layered_decoder decoder;
        signal_model signal;
        size_t index;                         //!< among the model's signals
        std::vector<decoded_message> results; //!< by slot
        slot_set open = 0;                    //!< where it is still being decoded
        slot_set started = 0;                 //!< where its decoder has the frame
        slot_set in_reserve = 0; //!< where a flexible receiver has left it out so far
    };

    bool is_silent(const signal_model& signal, const observation& frame) const
    {
        if (frame.gains.empty())
            return false;
        const auto first =
            frame.gains.begin() + static_cast<ptrdiff_t>(signal.transmitter);
        return std::all_of(first,
                           first + static_cast<ptrdiff_t>(signal.antennas),
                           [&](const sample* gains) {
                               return std::all_of(gains, gains + d_length, [](sample h) {
                                   return h == sample();
                               });
                           });
    }

    size_t free_slot() const
    {
        size_t s = 0;
        while (s < slots() && (d_busy & only(s)) != 0)
            s++;
        return s;
    }

    template <typename Action>
    void for_each_slot(slot_set set, const Action& action)
    {
        for (size_t s = 0; s < slots(); s++)
            if ((set & only(s)) != 0)
                action(s);
    }

    void iterate()
    {
        slot_set awaited = 0;
        for (size_t m = 0; m < d_messages.size(); m++) {
            message_state& message = d_messages[m];
            if (message.open == 0)
                continue;
            for_each_slot(message.open, [&](size_t s) { detect(m, s); });
            message.decoder.iterate();
            const slot_set settled = message.decoder.satisfied(message.open);
            for_each_slot(message.open,
                          [&](size_t s) { report(m, s, (settled & only(s)) != 0); });
            message.open &= ~settled;
            awaited |= message.signal.wanted ? message.open : 0;
        }
        for_each_slot(d_busy, [&](size_t s) {
            const int iterations = ++d_slots[s].result.iterations;
            if (iterations == d_iterations || (awaited & only(s)) == 0)
                finish(s);
            else if (iterations == (d_iterations + 1) / 2)
                widen(s);
        });
    }

    void widen(size_t s)
    {
        for (message_state& message : d_messages) {
            if ((message.in_reserve & only(s)) != 0)
                d_slots[s].uses_priors = d_slots[s].result.widened = true;
            message.open |= message.in_reserve & only(s);
            message.in_reserve &= ~only(s);
        }
    }

    //! From the detector to a decoder.
    void detect(size_t m, size_t s)
    {
        detector& detector = *d_slots[s].detector;
        layered_decoder& decoder = d_messages[m].decoder;
        if ((d_messages[m].started & only(s)) == 0) {
            d_messages[m].started |= only(s);
            detector.get_extrinsic(m, d_llrs.data());
            decoder.start(s, d_llrs.data());
        } else if (d_slots[s].uses_priors) {
            detector.get_extrinsic(m, d_llrs.data());
            decoder.set_channel(s, d_llrs.data());
        }
    }

    //! From a decoder to the detector.
    void report(size_t m, size_t s, bool settled)
    {
        detector& detector = *d_slots[s].detector;
        const layered_decoder& decoder = d_messages[m].decoder;
        // The slot's lanes go on iterating for the other slots' sake, so read them now.
        if (settled && d_messages[m].signal.wanted)
            d_messages[m].results[s] = { decoder.information_bits(s), true };
        if (!d_slots[s].uses_priors)
            return;
        if (settled)
            decoder.get_certainty(s, d_llrs.data());
        else
            decoder.get_extrinsic(s, d_llrs.data());
        detector.set_prior(m, d_llrs.data());
    }

    void finish(size_t s)
    {
        decoded_frame& result = d_finished[d_slots[s].frame] =
            std::move(d_slots[s].result);
        for (message_state& message : d_messages) {
            if (message.signal.wanted) {
                decoded_message& own =
                    result.messages.emplace_back(std::move(message.results[s]));
                if ((message.open & only(s)) != 0)
                    own.bits = message.decoder.information_bits(s);
                result.decoded = result.decoded && own.satisfied;
            }
            message.open &= ~only(s);
            message.started &= ~only(s);
            message.in_reserve &= ~only(s);
        }
        d_busy &= ~only(s);
    }

    size_t d_length;
    size_t d_gains;
    int d_iterations;
    aligned_array<llr> d_llrs; //!< on their way between a detector and a decoder
    std::optional<set_chooser> d_chooser;
    std::vector<slot_state> d_slots;
    std::vector<message_state> d_messages;
    slot_set d_busy = 0;
    std::map<uint64_t, decoded_frame> d_finished;
    uint64_t d_pushed = 0;
    uint64_t d_popped = 0;
};

multiuser_decoder::multiuser_decoder(const receiver_model& model)
    : d_engine(std::make_unique<engine>(model))
{
}

multiuser_decoder::multiuser_decoder(const link_description& link, size_t receiver)
{
    const receiver_model model = link.model_of(receiver);
    d_engine = at_place(link.receivers[receiver].place,
                        [&] { return std::make_unique<engine>(model); });
}

multiuser_decoder::multiuser_decoder(multiuser_decoder&&) noexcept = default;
multiuser_decoder& multiuser_decoder::operator=(multiuser_decoder&&) noexcept = default;
multiuser_decoder::~multiuser_decoder() = default;

size_t multiuser_decoder::length() const { return d_engine->length(); }
size_t multiuser_decoder::slots() const { return d_engine->slots(); }
void multiuser_decoder::push(const observation& frame) { d_engine->push(frame); }
void multiuser_decoder::flush() { d_engine->flush(); }
std::optional<decoded_frame> multiuser_decoder::pop() { return d_engine->pop(); }

} // namespace gr::multiuser
