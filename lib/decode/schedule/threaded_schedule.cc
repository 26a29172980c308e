// SPDX-License-Identifier: GPL-3.0-or-later

// Decodes frames in parallel, with a pool of threads that each own a complete schedule.

#include "decode/schedule/frame_schedule.h"

#include <gnuradio/multiuser/channel_model.h>

#include <condition_variable>
#include <deque>
#include <map>
#include <thread>

namespace gr::multiuser {
namespace {

using engine_ptr = std::unique_ptr<multiuser_decoder::engine>;

//! Hands frames to whichever thread is free, and puts the results back in order.
class threaded_schedule : public multiuser_decoder::engine
{
public:
    threaded_schedule(receiver_model model, std::vector<engine_ptr> engines)
        : d_model(std::move(model)),
          d_engines(std::move(engines))
    {
        for (const engine_ptr& own : d_engines)
            d_threads.emplace_back([this, &own] { work(*own); });
    }

    threaded_schedule(const threaded_schedule&) = delete;
    threaded_schedule& operator=(const threaded_schedule&) = delete;

    ~threaded_schedule() override
    {
        change([&] { d_is_closing = true; });
        for (std::thread& thread : d_threads)
            thread.join();
    }

    size_t length() const override { return d_engines.front()->length(); }
    size_t slots() const override
    {
        return d_engines.size() * d_engines.front()->slots();
    }

    void push(const observation& frame) override
    {
        check_observation(d_model, frame);
        task next{ d_pushed++, frame, received_frame::copy_of(frame, length()) };
        wait_for([&] { return d_waiting.size() < 2 * d_engines.size(); });
        change([&] { d_waiting.push_back(std::move(next)); });
    }

    void flush() override
    {
        change([&] { d_is_flushing = true; });
        wait_for([&] { return d_popped + d_finished.size() == d_pushed; });
        change([&] { d_is_flushing = false; });
    }

    std::optional<decoded_frame> pop() override
    {
        const std::lock_guard lock(d_mutex);
        auto next = d_finished.extract(d_popped);
        if (next.empty())
            return std::nullopt;
        d_popped++;
        return std::move(next.mapped());
    }

private:
    struct task {
        uint64_t number;
        observation options;
        received_frame frame;
    };

    template <typename Action>
    void change(const Action& action)
    {
        {
            const std::lock_guard lock(d_mutex);
            action();
        }
        d_changed.notify_all();
    }

    template <typename Condition>
    void wait_for(const Condition& condition)
    {
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock, [&] { return d_failure || condition(); });
        if (d_failure)
            std::rethrow_exception(d_failure);
    }

    //! Waits for the next frame. An empty result tells the thread to flush, or to close.
    std::optional<task> take(bool has_frames)
    {
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock, [&] {
            return d_is_closing || !d_waiting.empty() || (d_is_flushing && has_frames);
        });
        if (d_is_closing || d_waiting.empty())
            return std::nullopt;
        task next = std::move(d_waiting.front());
        d_waiting.pop_front();
        d_changed.notify_all();
        return next;
    }

    void work(multiuser_decoder::engine& own)
    try {
        std::deque<uint64_t> numbers;
        while (!d_is_closing) {
            if (auto next = take(!numbers.empty())) {
                numbers.push_back(next->number);
                observation frame = next->frame.view();
                frame.iterations = next->options.iterations;
                frame.wants_beliefs = next->options.wants_beliefs;
                own.push(frame);
            } else if (!d_is_closing) {
                own.flush();
            }
            for (; auto done = own.pop(); numbers.pop_front())
                change([&] { d_finished.emplace(numbers.front(), std::move(*done)); });
        }
    } catch (...) {
        change([&] { d_failure = std::current_exception(); });
    }

    receiver_model d_model;
    std::vector<engine_ptr> d_engines;
    std::vector<std::thread> d_threads;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<task> d_waiting;
    std::map<uint64_t, decoded_frame> d_finished;
    std::exception_ptr d_failure;
    uint64_t d_pushed = 0;
    uint64_t d_popped = 0;
    bool d_is_flushing = false;
    std::atomic<bool> d_is_closing = false;
};

} // namespace

engine_ptr make_threaded_schedule(const receiver_model& model,
                                  std::vector<engine_ptr> engines)
{
    return std::make_unique<threaded_schedule>(model, std::move(engines));
}

} // namespace gr::multiuser
