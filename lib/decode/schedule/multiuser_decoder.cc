// SPDX-License-Identifier: GPL-3.0-or-later

// Implements multiuser_decoder by choosing a schedule: a sliding window for spatially
// coupled codes and the block schedule otherwise, in one thread or in several.

#include <gnuradio/multiuser/windowed_decoder.h>

#include "base/errors.h"
#include "base/task_pool.h"
#include "decode/schedule/beam_gains.h"
#include "decode/schedule/frame_schedule.h"
#include "decode/schedule/min_sum_loss.h"
#include "model/model_checks.h"

#include <deque>

namespace gr::multiuser {
namespace {

//! Cuts frames into the pieces of a windowed_decoder, and joins its positions.
class window_schedule : public multiuser_decoder::engine
{
public:
    explicit window_schedule(const receiver_model& model)
        : d_decoder(model),
          d_length(check_model(model))
    {
        for (size_t j = 0; j < model.signals.size(); j++)
            if (model.signals[j].code)
                d_decoded.push_back(j);
    }

    size_t length() const override { return d_length; }
    size_t slots() const override { return 1; }
    void flush() override {}

    void push(const observation& frame) override
    {
        decoded_frame result;
        result.chosen = d_decoded;
        for (size_t first = 0; first < d_length; first += d_decoder.piece_length()) {
            d_decoder.push(frame.from(first));
            while (const auto position = d_decoder.pop())
                append(*position, result);
        }
        d_finished.push_back(std::move(result));
    }

    std::optional<decoded_frame> pop() override
    {
        if (d_finished.empty())
            return std::nullopt;
        decoded_frame next = std::move(d_finished.front());
        d_finished.pop_front();
        return next;
    }

private:
    template <typename Value>
    static void append(const std::vector<Value>& piece, std::vector<Value>& whole)
    {
        whole.insert(whole.end(), piece.begin(), piece.end());
    }

    static void append(const decoded_position& position, decoded_frame& frame)
    {
        frame.messages.resize(position.messages.size(), { {}, true });
        for (size_t m = 0; m < frame.messages.size(); m++) {
            const decoded_message& piece = position.messages[m];
            decoded_message& whole = frame.messages[m];
            append(piece.bits, whole.bits);
            whole.satisfied = whole.satisfied && piece.satisfied;
            whole.silent = piece.silent;
            whole.unsatisfied_checks += piece.unsatisfied_checks;
            append(piece.llrs, whole.llrs);
            frame.decoded = frame.decoded && piece.satisfied;
        }
        frame.beliefs.resize(position.beliefs.size());
        for (size_t j = 0; j < frame.beliefs.size(); j++) {
            append(position.beliefs[j].extrinsic, frame.beliefs[j].extrinsic);
            append(position.beliefs[j].posterior, frame.beliefs[j].posterior);
        }
        frame.iterations += position.iterations;
        if (position.stalled && !frame.stalled_at)
            frame.stalled_at = position.position;
    }

    windowed_decoder d_decoder;
    size_t d_length;
    std::vector<size_t> d_decoded;
    std::deque<decoded_frame> d_finished;
};

std::unique_ptr<multiuser_decoder::engine>
make_plain_schedule(const receiver_model& model)
{
    if (model.window || model.shift == shift_rule::fixed ||
        windowed_decoder::suits(model))
        return std::make_unique<window_schedule>(model);
    return make_block_schedule(model);
}

//! Gives another schedule the gains of the beams.
class precoded_schedule : public multiuser_decoder::engine
{
public:
    explicit precoded_schedule(const receiver_model& model)
        : d_model(model),
          d_length(check_model(model)),
          d_beams(model),
          d_plain(make_plain_schedule(d_beams.plain_model()))
    {
    }

    size_t length() const override { return d_length; }
    size_t slots() const override { return d_plain->slots(); }
    bool can_resume() const override { return d_plain->can_resume(); }
    void flush() override { d_plain->flush(); }
    std::optional<decoded_frame> pop() override { return d_plain->pop(); }

    void push(const observation& frame) override
    {
        check_observation(d_model, frame);
        d_plain->push(d_beams.combined(frame, d_length));
    }

private:
    receiver_model d_model;
    size_t d_length;
    beam_gains d_beams;
    std::unique_ptr<engine> d_plain;
};

std::unique_ptr<multiuser_decoder::engine> make_schedule(const receiver_model& model)
{
    if (are_any_precoded(model.signals))
        return std::make_unique<precoded_schedule>(model);
    return make_plain_schedule(model);
}

} // namespace

multiuser_decoder::multiuser_decoder(const receiver_model& model, size_t threads)
{
    if (threads < 1 || threads > max_threads)
        refuse("a decoder has 1 to {} threads, not {}", max_threads, threads);
    std::vector<std::unique_ptr<engine>> engines(threads);
    for (auto& own : engines)
        own = make_schedule(model);
    for (const signal_model& signal : model.signals)
        if (signal.code && model.rule == update_rule::min_sum)
            warn_if_min_sum_is_costly(signal.code);
    d_engine = threads == 1 ? std::move(engines.front())
                            : make_threaded_schedule(model, std::move(engines));
}

multiuser_decoder::multiuser_decoder(const link_description& link,
                                     size_t receiver,
                                     size_t threads)
{
    const receiver_model model = link.model_of(receiver);
    *this = at_place(link.receivers[receiver].place,
                     [&] { return multiuser_decoder(model, threads); });
}

multiuser_decoder::multiuser_decoder(multiuser_decoder&&) noexcept = default;
multiuser_decoder& multiuser_decoder::operator=(multiuser_decoder&&) noexcept = default;
multiuser_decoder::~multiuser_decoder() = default;

size_t multiuser_decoder::length() const { return d_engine->length(); }
size_t multiuser_decoder::slots() const { return d_engine->slots(); }
bool multiuser_decoder::can_resume() const { return d_engine->can_resume(); }
void multiuser_decoder::push(const observation& frame) { d_engine->push(frame); }
void multiuser_decoder::flush() { d_engine->flush(); }
std::optional<decoded_frame> multiuser_decoder::pop() { return d_engine->pop(); }

} // namespace gr::multiuser
