// SPDX-License-Identifier: GPL-3.0-or-later

// Implements windowed_decoder, with a sliding_decoder per message and a detector per
// piece of the window. By default the window shifts once its first position is reliable.

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/windowed_decoder.h>

#include "base/dispatch.h"
#include "base/errors.h"
#include "channel/information.h"
#include "decode/detect/detector.h"
#include "decode/ldpc/sliding_decoder.h"
#include "decode/schedule/descrambler.h"
#include "decode/schedule/piece_progress.h"
#include "model/model_checks.h"

namespace gr::multiuser {
namespace {

//! A stalled wave may start again, so it still gets the iterations divided by this.
constexpr int stalled_share = 8;

//! In the first 1 / selective_share of the iterations allowed for a shift, only pieces
//! that have changed are detected.
constexpr int selective_share = 10;

//! If the first position has an LLR weaker than this, it may belong to a wrong word that
//! only a later check reveals.
constexpr float sure_nats = 20;
//! In a window of up to twice the code's width, LLRs seldom grow that large.
constexpr float short_window_sure_nats = 12;

//! The coupled codes of the decoded messages.
std::vector<const coupled_code*> couplings_of(const receiver_model& model)
{
    std::vector<const coupled_code*> codes;
    for (const signal_model& signal : model.signals)
        if (signal.code)
            codes.push_back(&*signal.code->coupling());
    return codes;
}

const coupled_code& first_code(const receiver_model& model)
{
    return *couplings_of(model).front();
}

size_t checked_length(const receiver_model& model)
{
    const size_t length = check_model(model);
    if (!windowed_decoder::suits(model))
        refuse("a window needs coupled codes with the same number of positions for all "
               "that is decoded, and no trellis or flexible decoding, nor a successive "
               "schedule");
    if (are_any_precoded(model.signals))
        refuse("precoded signals are decoded in whole frames, by the receiver or the "
               "joint decoder");
    if (model.own_detector)
        refuse("a detector of one's own takes whole frames, so it does not go with the "
               "sliding window of coupled codes");
    return length;
}

size_t window_for(const receiver_model& model)
{
    size_t width = 0;
    for (const coupled_code* code : couplings_of(model))
        width = std::max(width, code->width());
    if (model.window && *model.window < width)
        refuse("the window must hold the {} positions that a check takes, not {}",
               width,
               *model.window);
    // Past the chain's last checks there is nothing to hold.
    return std::min(model.window.value_or(std::max<size_t>(10, 3 * width + 1)),
                    first_code(model).positions() + width - 1);
}

//! The positions per piece: 1, unless an interleaver or a pair of Alamouti's code reaches
//! across positions.
size_t positions_in_piece(const receiver_model& model, size_t length)
{
    const size_t positions = first_code(model).positions();
    bool is_local = length % (positions * time_slots_of(model.signals)) == 0;
    for (const signal_model& signal : model.signals)
        for (const stage::sptr& one : signal.chain())
            is_local = is_local && (!signal.code || one->spans() % positions == 0);
    return is_local ? 1 : positions;
}

} // namespace

class windowed_decoder::engine
{
public:
    engine(const receiver_model& model, size_t length)
        : d_model(model),
          d_positions(first_code(model).positions()),
          d_window(window_for(model)),
          d_piece_positions(positions_in_piece(model, length)),
          d_piece_length(length * d_piece_positions / d_positions),
          d_descrambler(model),
          d_llrs(0)
    {
        for (size_t i = 0; i < pieces_up_to(d_window); i++)
            d_pieces.push_back({ make_detector(model, d_piece_length) });
        const auto codes = couplings_of(model);
        for (const signal_model& signal : d_model.signals) {
            if (!signal.code)
                continue;
            const coupled_code& code = *codes[d_messages.size()];
            d_messages.push_back({ signal,
                                   code,
                                   sliding_decoder(code, model.rule_in_use(), d_window),
                                   aligned_array<llr>(padded_length(
                                       code.position_bits() * d_piece_positions)) });
            d_llrs = aligned_array<llr>(
                std::max(d_llrs.size(), d_messages.back().priors.size()));
        }
        restart();
    }

    void restart()
    {
        d_first = d_pushed = 0;
        d_opening.clear();
        d_descrambler.start_frame();
    }

    void push(const observation& piece)
    {
        if (is_ready())
            refuse("the window is full; take its positions before the next piece");
        check_observation(d_model, piece);
        d_wants_beliefs = piece.wants_beliefs;
        d_most_iterations = piece.iterations.value_or(d_model.iterations);
        const size_t index = d_pushed++;
        if (d_first > 0)
            return observe(index, piece);

        // Which transmitters are off is known only once the first window has been
        // received.
        d_descrambler.listen(piece, index * d_piece_length, d_piece_length);
        if (!is_ready()) {
            d_opening.push_back(received_frame::copy_of(piece, d_piece_length));
            return;
        }
        for (size_t i = 0; i < index; i++)
            observe(i, d_opening[i].view());
        observe(index, piece);
        d_opening.clear();
        for (message_state& message : d_messages) {
            message.decoder.start();
            message.priors.fill(0);
            message.is_silent = d_descrambler.is_silent(message.signal);
            message.has_stalled = false;
        }
    }

    std::optional<decoded_position> pop()
    {
        if (!is_ready())
            return std::nullopt;
        decoded_position result{ d_first, {} };
        for (; !may_shift(result.iterations); result.iterations++)
            iterate(pieces_for(result.iterations));
        if (!d_wave.empty())
            record_wave();

        for (message_state& message : d_messages) {
            const bool is_reliable = !message.is_silent && engine::is_reliable(message);
            message.has_stalled = !message.is_silent && !is_reliable;
            if (message.signal.wanted) {
                result.messages.push_back(result_of(message, is_reliable));
                result.stalled = result.stalled || message.has_stalled;
            }

            if (d_wants_beliefs) {
                std::vector<llr> beliefs(message.code.position_bits());
                message.decoder.get_extrinsic(0, beliefs.data());
                result.beliefs.push_back({ in_nats(beliefs.data(), beliefs.size()),
                                           message.decoder.posteriors_in_nats() });
            }
            message.decoder.shift();
        }
        if (++d_first == d_positions)
            restart();
        return result;
    }

private:
    friend windowed_decoder;

    struct message_state {
        const signal_model& signal;
        const coupled_code& code;
        sliding_decoder decoder;
        aligned_array<llr> priors; //!< for a piece
        bool is_silent = false;
        bool has_stalled = false;
    };

    struct piece_state {
        std::unique_ptr<multiuser::detector> detector;
        piece_progress progress = {};
    };

    size_t pieces_up_to(size_t position) const
    {
        return (std::min(position, d_positions) - 1) / d_piece_positions + 1;
    }

    bool is_ready() const { return d_pushed == pieces_up_to(d_first + d_window); }

    piece_state& state_of(size_t piece) { return d_pieces[piece % d_pieces.size()]; }
    detector& detector_of(size_t piece) { return *state_of(piece).detector; }

    void observe(size_t index, const observation& piece)
    {
        state_of(index).progress = {};
        detector_of(index).observe(
            d_descrambler.turned(piece, index * d_piece_length, d_piece_length));
    }

    static bool checks_hold(message_state& message, size_t first, size_t end)
    {
        for (size_t place = end; place-- > first;)
            if (!message.decoder.checks_hold(place))
                return false;
        return true;
    }

    //! Whether all checks on the first position hold.
    static bool is_reliable(message_state& message)
    {
        return checks_hold(message, 0, message.code.width());
    }

    //! Each position counts its own checks, and the last one also those past the end.
    decoded_message result_of(message_state& message, bool is_reliable) const
    {
        decoded_message result{ message.decoder.information_bits(),
                                is_reliable,
                                message.is_silent };
        const size_t places = d_first + 1 == d_positions ? message.code.width() : 1;
        for (size_t place = 0; message.has_stalled && place < places; place++)
            result.unsatisfied_checks += message.decoder.unsatisfied_checks(place);
        if (d_model.has_soft_outputs)
            result.llrs = message.decoder.posteriors_in_nats();
        return result;
    }

    //! Whether the first position is reliable, and either its LLRs or the following
    //! checks confirm that. A short window holds too few of those checks to tell.
    bool is_settled(message_state& message) const
    {
        const size_t width = message.code.width();
        const float sure = d_window > 2 * width ? sure_nats : short_window_sure_nats;
        return is_reliable(message) &&
               (message.decoder.min_abs_llr(0) > sure ||
                (d_window >= 2 * width - 1 &&
                 checks_hold(message, width, std::min(2 * width, d_window))));
    }

    bool may_shift(int iterations)
    {
        if (d_model.shift == shift_rule::fixed)
            return iterations == d_model.iterations;
        if (iterations >= d_most_iterations)
            return true;
        return std::all_of(d_messages.begin(), d_messages.end(), [&](message_state& one) {
            return one.is_silent ||
                   (one.has_stalled && iterations > d_model.iterations / stalled_share) ||
                   is_settled(one);
        });
    }

    //! Whether an iteration may leave out the pieces that have made little progress. A
    //! wave that is slow, and a receiver with few iterations, get all the help there is.
    bool may_leave_out(int iteration) const
    {
        return iteration < d_most_iterations / selective_share &&
               d_model.shift == shift_rule::reliable && d_piece_positions == 1;
    }

    //! The pieces that an iteration detects. If none calls for it, it takes them all.
    index_list pieces_for(int iteration)
    {
        index_list all;
        index_list chosen;
        for (size_t piece = d_first / d_piece_positions; piece < d_pushed; piece++) {
            all.push_back(piece);
            if (!may_leave_out(iteration))
                continue;
            std::vector<float> variances;
            for (message_state& message : d_messages)
                if (!message.is_silent)
                    variances.push_back(message.decoder.variance(piece - d_first));
            if (state_of(piece).progress.calls_for_detection(variances)) {
                state_of(piece).progress.note_detection(std::move(variances));
                chosen.push_back(piece);
            }
        }
        return chosen.empty() ? all : chosen;
    }

    //! Each message in turn gets the detectors' LLRs, decodes, and returns its own.
    void iterate(const index_list& pieces)
    {
        for (size_t m = 0; m < d_messages.size(); m++) {
            if (d_messages[m].is_silent)
                continue;
            for (const size_t piece : pieces)
                detect(piece, m);
            d_messages[m].decoder.iterate();
            // The piece that was detected last is still in the cache.
            for (auto piece = pieces.rbegin(); piece != pieces.rend(); ++piece)
                report(*piece, m);
        }
    }

    //! The positions of a piece that are in the window, as a range.
    std::pair<size_t, size_t> positions_of(size_t piece) const
    {
        return { std::max(piece * d_piece_positions, d_first),
                 std::min((piece + 1) * d_piece_positions, d_first + d_window) };
    }

    //! Where a position's LLRs begin among those of its piece.
    size_t offset_of(size_t position, const message_state& message) const
    {
        return position % d_piece_positions * message.code.position_bits();
    }

    //! Passes the extrinsic LLRs of a piece's detector to the decoder of message m.
    void detect(size_t piece, size_t m)
    {
        message_state& message = d_messages[m];
        const auto [first, end] = positions_of(piece);
        detector_of(piece).set_horizon(end - piece * d_piece_positions,
                                       d_piece_positions);
        detector_of(piece).get_extrinsic(m, d_llrs.data());
        for (size_t p = first; p < end; p++)
            message.decoder.set_channel(p - d_first,
                                        d_llrs.data() + offset_of(p, message));
    }

    //! Passes that decoder's extrinsic LLRs to the detector.
    void report(size_t piece, size_t m)
    {
        message_state& message = d_messages[m];
        const auto [first, end] = positions_of(piece);
        for (size_t p = first; p < end; p++)
            message.decoder.get_extrinsic(p - d_first,
                                          message.priors.data() + offset_of(p, message));
        detector_of(piece).set_prior(m, message.priors.data());
    }

    void record_wave()
    {
        if (d_first == 0)
            std::fill(d_wave.begin(), d_wave.end(), 0.5F);
        for (size_t p = d_first; p < std::min(d_first + d_window, d_positions); p++) {
            d_wave[p] = 0;
            for (message_state& message : d_messages)
                if (!message.is_silent)
                    d_wave[p] =
                        std::max(d_wave[p], message.decoder.uncertainty(p - d_first));
        }
    }

    receiver_model d_model;
    size_t d_positions;
    size_t d_window;
    size_t d_piece_positions;
    size_t d_piece_length;
    descrambler d_descrambler;
    aligned_array<llr> d_llrs;
    std::vector<piece_state> d_pieces; //!< a ring
    std::vector<message_state> d_messages;
    std::vector<received_frame> d_opening;
    std::vector<float> d_wave;
    size_t d_first = 0; //!< the window's first position
    size_t d_pushed = 0;
    int d_most_iterations = 0; //!< the limit per shift
    bool d_wants_beliefs = false;
};

bool windowed_decoder::suits(const receiver_model& model)
{
    std::optional<size_t> positions;
    for (const signal_model& signal : model.signals) {
        if (!signal.code)
            continue;
        if (!signal.code->coupling() || signal.inner ||
            signal.code->positions() != positions.value_or(signal.code->positions()))
            return false;
        positions = signal.code->positions();
    }
    return positions && !model.is_flexible && model.schedule == schedule_kind::joint;
}

windowed_decoder::windowed_decoder(const receiver_model& model)
    : d_engine(std::make_unique<engine>(model, checked_length(model)))
{
}

windowed_decoder::windowed_decoder(windowed_decoder&&) noexcept = default;
windowed_decoder& windowed_decoder::operator=(windowed_decoder&&) noexcept = default;
windowed_decoder::~windowed_decoder() = default;

size_t windowed_decoder::positions() const { return d_engine->d_positions; }
size_t windowed_decoder::window() const { return d_engine->d_window; }
size_t windowed_decoder::piece_length() const { return d_engine->d_piece_length; }
size_t windowed_decoder::pieces_pushed() const { return d_engine->d_pushed; }
void windowed_decoder::push(const observation& piece) { d_engine->push(piece); }
std::optional<decoded_position> windowed_decoder::pop() { return d_engine->pop(); }
const std::vector<float>& windowed_decoder::wave() const { return d_engine->d_wave; }
void windowed_decoder::watch_wave() { d_engine->d_wave.resize(positions(), 0.5F); }
void windowed_decoder::restart() { d_engine->restart(); }

} // namespace gr::multiuser
