// SPDX-License-Identifier: GPL-3.0-or-later

// Implements simulate_point(). Threads draw and decode frames independently, and outcomes
// are counted in frame order, so the result does not depend on the number of threads.

#include <gnuradio/multiuser/simulation.h>

#include "base/errors.h"
#include "sim/frame_source.h"

#include <atomic>
#include <chrono>
#include <cmath>
#include <ctime>
#include <deque>
#include <map>
#include <mutex>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr unsigned max_jobs = 1024;
constexpr size_t batch_uses = 1 << 15; // of a program's own channel
constexpr auto progress_period = std::chrono::milliseconds(100);

double thread_seconds()
{
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

void check_batch(const std::vector<received_frame>& frames, size_t count, size_t length)
{
    if (frames.size() != count)
        refuse("the channel gave {} frames for {}", frames.size(), count);
    for (const received_frame& frame : frames)
        for (const auto* arrays : { &frame.samples, &frame.gains })
            for (const std::vector<sample>& values : *arrays)
                if (values.size() != length)
                    refuse("the channel gave {} samples or gains for a frame of {}",
                           values.size(),
                           length);
}

//! A trace fades in long runs, and a point may end early. So its frames are taken in
//! steps of the golden ratio, which spread any number of them evenly.
class frame_order
{
public:
    explicit frame_order(uint64_t period)
        : d_period(period),
          d_step(std::llround(0.6180339887 * static_cast<double>(period)))
    {
        while (std::gcd(d_step, period) != 1)
            d_step++;
    }

    uint64_t at(uint64_t frame) const
    {
        const uint64_t place = frame % d_period;
        return frame - place +
               static_cast<uint64_t>(__uint128_t{ place } * d_step % d_period);
    }

private:
    uint64_t d_period;
    uint64_t d_step;
};

struct frame_outcome {
    std::vector<uint64_t> bit_errors; //!< in the order of simulation_point::messages
    uint64_t iterations = 0;
    std::vector<std::string> choices;
    uint64_t widened = 0;
};

//! Hands out frame numbers, and counts outcomes in that order whoever finishes first.
class tally
{
public:
    tally(const link_description& link, double snr_db, const simulation_options& options)
        : d_options(options)
    {
        d_point.snr_db = snr_db;
        for (const receiver_spec& receiver : link.receivers) {
            for (const size_t m : receiver.wants) {
                d_point.messages.push_back(
                    { receiver.name + "/" + link.messages[m].name });
                d_frame_bits.push_back(link.messages[m].code.get()->k());
            }
        }
        if (const size_t count = options.message_errors.size();
            count > 0 && count != d_point.messages.size())
            refuse("expected errors for each of the {} wanted messages, not for {}",
                   d_point.messages.size(),
                   count);
    }

    //! The next batch's number, counted from frame 0, while that has frames to count.
    std::optional<uint64_t> next_batch(uint64_t size)
    {
        if (d_stopped) // before a number is taken, or its frames would be lost
            return std::nullopt;
        const uint64_t batch = d_options.first_frame / size + d_batches++;
        return batch * size < d_options.first_frame + d_options.frames
                   ? std::optional(batch)
                   : std::nullopt;
    }

    void stop() { d_stopped = true; }

    void record(uint64_t frame, frame_outcome outcome)
    {
        const std::lock_guard lock(d_mutex);
        d_early.emplace(frame, std::move(outcome));
        while (!has_enough_errors()) {
            const auto next = d_early.extract(d_point.frames);
            if (next.empty())
                return;
            count(next.mapped());
        }
        stop();
    }

    void add_decode_seconds(double seconds)
    {
        const std::lock_guard lock(d_mutex);
        d_point.decode_seconds += seconds;
    }

    simulation_point so_far()
    {
        const std::lock_guard lock(d_mutex);
        d_point.seconds = std::chrono::duration<double>(clock::now() - d_start).count();
        return d_point;
    }

private:
    using clock = std::chrono::steady_clock;

    bool has_enough_errors() const
    {
        const std::vector<uint64_t>& each = d_options.message_errors;
        const auto is_reached = [](uint64_t errors, const message_errors& message) {
            return message.frame_errors >= errors;
        };
        return (d_options.errors && d_point.frame_errors >= *d_options.errors) ||
               (!each.empty() &&
                std::equal(
                    each.begin(), each.end(), d_point.messages.begin(), is_reached));
    }

    void count(const frame_outcome& outcome)
    {
        bool any_wrong = false;
        for (size_t i = 0; i < d_point.messages.size(); i++) {
            const bool wrong = outcome.bit_errors[i] > 0;
            d_point.messages[i].bits += d_frame_bits[i];
            d_point.messages[i].bit_errors += outcome.bit_errors[i];
            d_point.messages[i].frame_errors += wrong ? 1 : 0;
            d_point.messages[i].frames++;
            any_wrong = any_wrong || wrong;
        }
        d_point.frames++;
        d_point.frame_errors += any_wrong ? 1 : 0;
        d_point.iterations += outcome.iterations;
        for (const std::string& choice : outcome.choices)
            d_point.choices[choice]++;
        d_point.widened += outcome.widened;
    }

    const simulation_options& d_options;
    const clock::time_point d_start = clock::now();
    std::vector<size_t> d_frame_bits;
    std::atomic<uint64_t> d_batches = 0;
    std::atomic<bool> d_stopped = false;
    std::mutex d_mutex;
    std::map<uint64_t, frame_outcome> d_early;
    simulation_point d_point;
};

//! One job: its own decoders, on whichever frames it draws.
class worker
{
public:
    worker(const link_description& link,
           double snr_db,
           const simulation_options& options,
           tally& counts)
        : d_link(link),
          d_snr_db(snr_db),
          d_options(options),
          d_tally(counts),
          d_source(link),
          d_decoded(link.receivers.size())
    {
        for (size_t r = 0; r < link.receivers.size(); r++) {
            receiver_model model = link.model_of(r);
            if (!options.detectors.empty())
                model.own_detector = options.detectors.at(r);
            d_decoders.push_back(at_place(link.receivers[r].place,
                                          [&] { return multiuser_decoder(model); }));
        }
    }

    void run()
    {
        const uint64_t size = d_options.channel
                                  ? std::clamp<size_t>(batch_uses / d_link.length, 1, 256)
                                  : 1;
        while (const auto batch = d_tally.next_batch(size)) {
            if (d_options.channel)
                send_batch(*batch * size, size);
            else
                send_frame(*batch);
            compare_finished();
        }
        finish();
    }

private:
    frame_key key_of(uint64_t frame) const
    {
        // By its value, so a point's frames are the same in any sweep that includes it.
        const auto point = static_cast<uint64_t>(std::llround(d_snr_db * 1e6));
        return { d_options.seed, point, d_order.at(frame) };
    }

    void send_frame(uint64_t frame)
    {
        d_in_flight.emplace_back(frame - d_options.first_frame,
                                 d_source.transmit(key_of(frame)));
        for (size_t r = 0; r < d_decoders.size(); r++) {
            const observation received = d_source.receive(r, d_snr_db).view();
            timed([&] { d_decoders[r].push(received); });
        }
    }

    //! Through the program's own channel. Frames outside the run are sent, but not
    //! decoded.
    void send_batch(uint64_t first, size_t count)
    {
        std::vector<frame_source::payloads> sent;
        std::vector<std::vector<std::vector<sample>>> symbols;
        for (size_t f = 0; f < count; f++) {
            sent.push_back(d_source.transmit(key_of(first + f)));
            symbols.push_back(d_source.symbols());
        }
        std::vector<std::vector<received_frame>> received;
        try {
            for (size_t r = 0; r < d_decoders.size(); r++)
                check_batch(received.emplace_back(
                                d_options.channel(r, symbols, d_snr_db, key_of(first))),
                            count,
                            d_link.length);
        } catch (...) {
            finish(); // the frames that are being decoded still count
            throw;
        }
        for (size_t f = 0; f < count; f++) {
            const uint64_t number = first + f - d_options.first_frame;
            if (first + f < d_options.first_frame || number >= d_options.frames)
                continue;
            d_in_flight.emplace_back(number, std::move(sent[f]));
            for (size_t r = 0; r < d_decoders.size(); r++)
                timed([&] { d_decoders[r].push(received[r][f].view()); });
            compare_finished();
        }
    }

    void finish()
    {
        for (multiuser_decoder& decoder : d_decoders)
            timed([&] { decoder.flush(); });
        compare_finished();
    }

    template <typename Action>
    void timed(const Action& action)
    {
        const double start = thread_seconds();
        action();
        d_tally.add_decode_seconds(thread_seconds() - start);
    }

    bool all_receivers_have_a_frame()
    {
        for (size_t r = 0; r < d_decoders.size(); r++)
            if (!d_decoded[r] && !(d_decoded[r] = d_decoders[r].pop()))
                return false;
        return true;
    }

    void compare_finished()
    {
        for (; all_receivers_have_a_frame(); d_in_flight.pop_front()) {
            const auto& [frame, sent] = d_in_flight.front();
            frame_outcome outcome;
            for (size_t r = 0; r < d_decoders.size(); r++) {
                const decoded_frame decoded = *std::exchange(d_decoded[r], std::nullopt);
                outcome.iterations += decoded.iterations;
                outcome.widened += decoded.widened ? 1 : 0;
                if (d_link.receivers[r].is_flexible)
                    outcome.choices.push_back(d_link.receivers[r].name + "/" +
                                              d_link.name_signals(r, decoded.chosen));
                for (size_t w = 0; w < decoded.messages.size(); w++) {
                    const auto& truth = sent[d_link.receivers[r].wants[w]];
                    outcome.bit_errors.push_back(
                        std::inner_product(truth.begin(),
                                           truth.end(),
                                           decoded.messages[w].bits.begin(),
                                           0U,
                                           std::plus<>(),
                                           std::bit_xor<>()));
                }
            }
            d_tally.record(frame, std::move(outcome));
        }
    }

    const link_description& d_link;
    double d_snr_db;
    const simulation_options& d_options;
    tally& d_tally;
    frame_source d_source;
    frame_order d_order{ d_link.channel.gains()->statistics.frames.value_or(1) };
    std::vector<multiuser_decoder> d_decoders;
    std::vector<std::optional<decoded_frame>> d_decoded;
    std::deque<std::pair<uint64_t, frame_source::payloads>> d_in_flight;
};

//! Stops the tally on the way out, so that an exception leaves no job running.
struct stop_guard {
    tally& counts;
    ~stop_guard() { counts.stop(); }
};

} // namespace

simulation_point simulate_point(const link_description& link,
                                double snr_db,
                                const simulation_options& options,
                                const progress_callback& progress)
{
    check_snr_db(snr_db);
    if (options.frames == 0 || options.errors == uint64_t{ 0 })
        refuse("the numbers of frames and errors must be 1 or more");
    if (options.jobs == 0 || options.jobs > max_jobs)
        refuse("the number of jobs must be from 1 to {}, not {}", max_jobs, options.jobs);
    for (const message_spec& message : link.messages)
        message.code.get(); // built before the clock starts

    const link_description precoded = link.with_snr_db(snr_db);
    tally counts(link, snr_db, options);
    std::vector<std::future<void>> jobs;
    const stop_guard guard{ counts };
    for (unsigned j = 0; j < std::min<uint64_t>(options.jobs, options.frames); j++)
        jobs.push_back(std::async(std::launch::async, [&] {
            const stop_guard own_guard{ counts };
            worker(precoded, snr_db, options, counts).run();
        }));

    for (const auto& job : jobs)
        while (job.wait_for(progress_period) != std::future_status::ready)
            if (progress && !progress(counts.so_far()))
                counts.stop();
    try {
        for (auto& job : jobs)
            job.get();
    } catch (...) {
        if (progress)
            progress(counts.so_far());
        throw;
    }
    return counts.so_far();
}

} // namespace gr::multiuser
