// SPDX-License-Identifier: GPL-3.0-or-later

// The joint decoder's schedule for block codes. In each iteration, every unfinished
// message gets LLRs from the detector, makes one layered pass, and returns its extrinsic
// LLRs. Several frames may be in progress at once, each in a slot of the SIMD vectors.
//
// A successive schedule is the same, with only one message open at a time.

#include "base/dispatch.h"
#include "code/matrix/quasi_cyclic_form.h"
#include "decode/detect/detector.h"
#include "decode/detect/state_node_kernels.h"
#include "decode/ldpc/ldpc_decoder.h"
#include "decode/schedule/descrambler.h"
#include "decode/schedule/frame_schedule.h"
#include "decode/schedule/set_chooser.h"
#include "model/model_checks.h"

#include <map>

namespace gr::multiuser {
namespace {

size_t longest_code(const receiver_model& model)
{
    size_t longest = 0;
    for (const signal_model& signal : model.signals)
        longest = std::max(longest, signal.code ? signal.code->length() : 0);
    return longest;
}

class block_schedule : public multiuser_decoder::engine
{
public:
    explicit block_schedule(const receiver_model& model)
        : d_length(check_model(model)),
          d_model(model),
          d_descrambler(model),
          d_llrs(padded_length(longest_code(model)))
    {
        const update_rule rule = suitable_rule(model);
        const size_t slots = model.decodes_singly ? 1 : slots_needed(model);
        // Counted for the widest vectors, so that all machines accept the same links.
        const size_t most_slots = most_slots_needed(model);
        const bool is_single = model.decodes_singly || most_slots == 1;
        for (auto& one : make_detectors(model, d_length, slots, most_slots))
            d_slots.push_back({ std::move(one) });
        if (model.is_flexible)
            d_chooser.emplace(model, d_length);
        for (size_t j = 0; j < model.signals.size(); j++) {
            const signal_model& signal = model.signals[j];
            if (!signal.code)
                continue;
            d_messages.push_back(
                { is_single ? make_single_frame_decoder(signal.code, rule)
                            : make_batch_decoder(signal.code, rule, slots),
                  signal,
                  j,
                  std::vector<decoded_message>(slots),
                  !signal.code->coupling() &&
                      signal.code->quasi_cyclic().base.largest_degree() == 0 });
        }
    }

    size_t length() const override { return d_length; }
    size_t slots() const override { return d_slots.size(); }
    bool can_resume() const override { return slots() == 1 && !is_successive(); }

    void push(const observation& received) override
    {
        check_observation(d_model, received);
        d_descrambler.start_frame();
        d_descrambler.listen(received, 0, d_length);
        const observation frame = d_descrambler.turned(received, 0, d_length);

        d_slots[free_slot()].detector->observe(frame);
        begin_frame(frame, true);
        if (received.resumes && can_resume())
            resume();
        make_room();
    }

    void push_llrs(const float* nats, const observation& frame) override
    {
        message_state& message = d_messages.front();
        const size_t s = begin_frame(frame, false);
        d_quantise(nats, d_length, d_llrs.data());
        if (frame.resumes && can_resume() && message.had_started)
            message.decoder->set_channel(s, d_llrs.data());
        else
            message.decoder->start(s, d_llrs.data());
        message.started |= only(s);
        make_room();
    }

    void flush() override
    {
        while (d_busy != 0)
            iterate();
    }

    std::optional<decoded_frame> pop() override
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
        int iterations = 0; //!< the limit for this frame, or for each successive turn
        int turn_start = 0; //!< the iterations before the present turn
        bool wants_beliefs = false;
        bool has_resumed = false;
        std::vector<llr> posteriors = {}; //!< of a lone message, as they were last seen
    };

    struct message_state {
        std::unique_ptr<ldpc_decoder> decoder;
        signal_model signal;
        size_t index;                         //!< among the model's signals
        std::vector<decoded_message> results; //!< by slot
        bool is_uncoded;
        slot_set open = 0;    //!< slots in which it is still being decoded
        slot_set started = 0; //!< slots whose frame its decoder has been given
        //! Slots in which a flexible receiver has skipped it so far, or in which its
        //! successive turn is yet to come.
        slot_set in_reserve = 0;
        //! How the last frame left it, for one that resumes it.
        bool had_started = false;
        std::optional<decoded_message> closed_with = {};

        void get_hard_llrs(size_t slot, llr* certain) const
        {
            decoder->get_hard_llrs(slot, signal.code->length(), certain);
        }
    };

    size_t free_slot() const
    {
        size_t s = 0;
        while (s < slots() && (d_busy & only(s)) != 0)
            s++;
        return s;
    }

    //! Returns the frame's slot.
    size_t begin_frame(const observation& frame, bool may_be_silent)
    {
        const size_t s = free_slot();
        slot_state& slot = d_slots[s];
        slot.frame = d_pushed++;
        slot.result = {};
        slot.turn_start = 0;
        slot.has_resumed = false;
        slot.posteriors.clear();
        slot.iterations = frame.iterations.value_or(d_model.iterations);
        slot.wants_beliefs = frame.wants_beliefs;
        d_busy |= only(s);
        const signal_set chosen = d_chooser ? d_chooser->choose(frame) : 0;
        for (message_state& message : d_messages) {
            const bool silent = may_be_silent && d_descrambler.is_silent(message.signal);
            const bool is_chosen = !d_chooser || (chosen >> message.index & 1) == 1;
            message.results[s] = { std::vector<uint8_t>(message.signal.code->k()),
                                   false,
                                   silent };
            if (d_model.has_soft_outputs)
                message.results[s].llrs.resize(message.signal.code->length());
            (is_chosen && !is_successive() ? message.open : message.in_reserve) |=
                silent ? 0 : only(s);
            if (is_chosen)
                slot.result.chosen.push_back(message.index);
        }
        slot.uses_priors =
            slot.detector->uses_priors(slot.result.chosen.size() > 1 && !is_successive());
        if (is_successive())
            open_next(s);
        return s;
    }

    //! A new observation has made the detector forget its priors, so it gets them back.
    void resume()
    {
        d_slots[0].has_resumed = true;
        for (size_t m = 0; m < d_messages.size(); m++) {
            message_state& message = d_messages[m];
            if (!message.had_started || message.results[0].silent)
                continue;
            d_slots[0].uses_priors |= message.in_reserve != 0;
            message.in_reserve = 0;
            message.started = only(0);
            message.open = message.closed_with ? 0 : only(0);
            if (message.closed_with) {
                message.results[0] = *message.closed_with;
                message.get_hard_llrs(0, d_llrs.data());
            } else if (d_slots[0].uses_priors) {
                message.decoder->get_extrinsic(0, d_llrs.data());
            }
            if (d_slots[0].uses_priors)
                d_slots[0].detector->set_prior(m, d_llrs.data());
        }
    }

    void make_room()
    {
        while (free_slot() == slots())
            iterate();
    }

    template <typename Action>
    void for_each_slot(slot_set set, const Action& action)
    {
        for (size_t s = 0; s < slots(); s++)
            if ((set & only(s)) != 0)
                action(s);
    }

    bool is_successive() const { return d_model.schedule == schedule_kind::successive; }

    //! The iterations since the frame, or its present turn, began.
    int age_of(size_t s) const
    {
        return d_slots[s].result.iterations - d_slots[s].turn_start;
    }

    //! Whether the detector runs in a frame's iteration.
    bool detects_at(size_t s, int age) const
    {
        const slot_state& slot = d_slots[s];
        // A frame with a low limit of its own cannot wait as long.
        const int patience = slot.detector->patience() *
                             std::min(slot.iterations, d_model.iterations) /
                             d_model.iterations;
        return patience <= 1 || age % patience == 0;
    }

    //! Soft outputs are exact on a graph without cycles only once they have stopped
    //! changing, which may be after the checks hold.
    slot_set moving_slots(message_state& message)
    {
        if (!d_model.has_soft_outputs || d_messages.size() > 1)
            return 0;
        slot_set moving = 0;
        for_each_slot(message.decoder->satisfied(message.open), [&](size_t s) {
            message.decoder->get_posteriors(s, d_llrs.data());
            const std::vector<llr> now(d_llrs.data(),
                                       d_llrs.data() + message.signal.code->length());
            moving |= std::exchange(d_slots[s].posteriors, now) != now ? only(s) : 0;
        });
        return moving;
    }

    //! An uncoded message has no checks to satisfy. It waits until the coded ones are
    //! done.
    slot_set settled_slots(message_state& message, slot_set ending)
    {
        if (!message.is_uncoded)
            return message.decoder->satisfied(message.open &
                                              (ending | ~moving_slots(message)));
        slot_set waiting = 0;
        for (const message_state& other : d_messages)
            waiting |= other.is_uncoded ? 0 : other.open;
        return message.open & (ending | ~waiting);
    }

    //! \param ending the slots that are in their last iteration
    void iterate_message(size_t m, slot_set ending)
    {
        message_state& message = d_messages[m];
        slot_set asking = 0;
        for_each_slot(message.open, [&](size_t s) {
            if (!needs_llrs(message, s))
                return;
            asking |= only(s);
            d_slots[s].detector->announce(m);
        });
        for_each_slot(asking, [&](size_t s) { detect(m, s); });
        message.decoder->iterate();
        const slot_set settled = settled_slots(message, ending);
        const slot_set closed = settled | (is_successive() ? ending : 0);
        for_each_slot(message.open, [&](size_t s) {
            if ((closed & only(s)) != 0)
                close(m, s, (settled & only(s)) != 0);
            else
                report(m, s);
        });
    }

    void iterate()
    {
        slot_set ending = 0;
        for_each_slot(d_busy, [&](size_t s) {
            ending |= age_of(s) + 1 >= d_slots[s].iterations ? only(s) : 0;
        });
        slot_set awaited = 0;
        slot_set at_work = 0;
        for (size_t m = 0; m < d_messages.size(); m++) {
            message_state& message = d_messages[m];
            if (message.open != 0)
                iterate_message(m, ending);
            at_work |= message.open;
            if (message.signal.wanted)
                awaited |= message.open | (is_successive() ? message.in_reserve : 0);
        }
        for_each_slot(d_busy, [&](size_t s) {
            const int iterations = ++d_slots[s].result.iterations;
            if ((awaited & only(s)) == 0 || (!is_successive() && (ending & only(s)) != 0))
                finish(s);
            else if (is_successive() && (at_work & only(s)) == 0)
                open_next(s);
            else if (d_chooser && iterations == (d_slots[s].iterations + 1) / 2)
                widen(s);
        });
    }

    void open_next(size_t s)
    {
        message_state* next = nullptr;
        for (message_state& message : d_messages)
            if ((message.in_reserve & only(s)) != 0 &&
                (!next || message.signal.turn < next->signal.turn))
                next = &message;
        if (!next)
            return;
        next->open |= only(s);
        next->in_reserve &= ~only(s);
        d_slots[s].turn_start = d_slots[s].result.iterations;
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

    bool needs_llrs(const message_state& message, size_t s) const
    {
        return (message.started & only(s)) == 0 ||
               (d_slots[s].has_resumed && age_of(s) == 0) ||
               (d_slots[s].uses_priors &&
                (detects_at(s, age_of(s)) || message.is_uncoded));
    }

    //! Passes the detector's extrinsic LLRs to the decoder of message m, in slot s.
    void detect(size_t m, size_t s)
    {
        message_state& message = d_messages[m];
        d_slots[s].detector->get_extrinsic(m, d_llrs.data());
        if ((message.started & only(s)) == 0)
            message.decoder->start(s, d_llrs.data());
        else
            message.decoder->set_channel(s, d_llrs.data());
        message.started |= only(s);
    }

    //! Passes that decoder's extrinsic LLRs to the detector.
    void report(size_t m, size_t s)
    {
        // The messages next ask the detector in the iteration after this, or in the
        // first.
        if (!d_slots[s].uses_priors || (age_of(s) > 0 && !detects_at(s, age_of(s) + 1)))
            return;
        d_messages[m].decoder->get_extrinsic(s, d_llrs.data());
        d_slots[s].detector->set_prior(m, d_llrs.data());
    }

    decoded_message result_of(message_state& message, size_t s, bool is_satisfied)
    {
        ldpc_decoder& decoder = *message.decoder;
        decoded_message result{ decoder.information_bits(s), is_satisfied };
        result.unsatisfied_checks = is_satisfied ? 0 : decoder.unsatisfied_checks(s);
        if (d_model.has_soft_outputs) {
            decoder.get_posteriors(s, d_llrs.data());
            result.llrs = in_nats(d_llrs.data(), message.signal.code->length());
        }
        return result;
    }

    //! Takes a message's decisions, and passes them to the detector as certain.
    void close(size_t m, size_t s, bool is_satisfied)
    {
        message_state& message = d_messages[m];
        message.open &= ~only(s);
        // The slot's lanes go on iterating for the other slots' sake, so read them now.
        if (message.signal.wanted)
            message.results[s] = result_of(message, s, is_satisfied);
        if (is_successive() || (d_slots[s].uses_priors && !message.is_uncoded)) {
            message.get_hard_llrs(s, d_llrs.data());
            d_slots[s].detector->set_prior(m, d_llrs.data());
        }
        if (is_successive())
            d_slots[s].detector->cancel(m);
    }

    bit_beliefs beliefs_of(const message_state& message, size_t s)
    {
        const auto llrs = [&] {
            return in_nats(d_llrs.data(), message.signal.code->length());
        };
        if ((message.started & only(s)) == 0)
            return {};
        if ((message.open & only(s)) == 0 && message.decoder->satisfied(only(s)) != 0) {
            message.get_hard_llrs(s, d_llrs.data());
            return { llrs(), llrs() };
        }
        message.decoder->get_extrinsic(s, d_llrs.data());
        std::vector<float> extrinsic = llrs();
        message.decoder->get_posteriors(s, d_llrs.data());
        return { std::move(extrinsic), llrs() };
    }

    void finish(size_t s)
    {
        decoded_frame& result = d_finished[d_slots[s].frame] =
            std::move(d_slots[s].result);
        for (message_state& message : d_messages) {
            if (d_slots[s].wants_beliefs)
                result.beliefs.push_back(beliefs_of(message, s));
            message.had_started = (message.started & only(s)) != 0;
            message.closed_with = can_resume() && message.open == 0
                                      ? std::optional(message.results[s])
                                      : std::nullopt;
            if (message.signal.wanted) {
                decoded_message& own =
                    result.messages.emplace_back(std::move(message.results[s]));
                if ((message.open & only(s)) != 0)
                    own = result_of(message, s, false);
                // With no checks, nothing shows that the bits are right.
                result.decoded = result.decoded && own.satisfied && !message.is_uncoded;
            }
            message.open &= ~only(s);
            message.started &= ~only(s);
            message.in_reserve &= ~only(s);
        }
        d_busy &= ~only(s);
    }

    size_t d_length;
    receiver_model d_model;
    descrambler d_descrambler;
    aligned_array<llr> d_llrs; //!< on their way between a detector and a decoder
    decltype(state_node_kernels::quantise) d_quantise =
        chosen_state_node_kernels().quantise;
    std::optional<set_chooser> d_chooser;
    std::vector<slot_state> d_slots;
    std::vector<message_state> d_messages;
    slot_set d_busy = 0;
    std::map<uint64_t, decoded_frame> d_finished;
    uint64_t d_pushed = 0;
    uint64_t d_popped = 0;
};

} // namespace

std::unique_ptr<multiuser_decoder::engine>
make_block_schedule(const receiver_model& model)
{
    return std::make_unique<block_schedule>(model);
}

} // namespace gr::multiuser
