// SPDX-License-Identifier: GPL-3.0-or-later

// A pool of threads for tasks whose results the caller collects later.

#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::multiuser {

inline constexpr size_t max_threads = 256;

template <typename Result>
bool is_ready(const std::future<Result>& result)
{
    return result.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

//! The caller counts as one of the threads, since it runs tasks while it waits. Tasks
//! that have not begun when the pool ends are dropped.
class task_pool
{
public:
    explicit task_pool(size_t threads) : d_threads(threads) {}
    task_pool(const task_pool&) = delete;
    task_pool& operator=(const task_pool&) = delete;

    ~task_pool()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_is_closing = true;
        }
        d_changed.notify_all();
        for (std::thread& worker : d_workers)
            worker.join();
    }

    size_t threads() const { return d_threads; }

    //! With one thread, the task runs at once. Otherwise the first one starts the others.
    template <typename Task>
    auto submit(Task task)
    {
        std::packaged_task<decltype(task())()> packaged(std::move(task));
        auto result = packaged.get_future();
        if (d_threads == 1) {
            packaged();
            return result;
        }
        while (d_workers.size() + 1 < d_threads)
            d_workers.emplace_back([this] {
                while (run_next(true)) {
                }
            });
        {
            const std::lock_guard lock(d_mutex);
            d_waiting.emplace_back(std::move(packaged));
            d_has_tasks = true;
        }
        d_changed.notify_one();
        return result;
    }

    //! Runs one waiting task. If there is none, it waits for this result instead.
    template <typename Result>
    void help_or_wait(const std::future<Result>& result)
    {
        if (run_next(false))
            return;
        const clock::time_point end = clock::now() + poll_time;
        while (!is_ready(result) && clock::now() < end)
            std::this_thread::yield();
        result.wait();
    }

    //! Runs tasks or waits until this result is ready, if it has a task.
    template <typename Result>
    void finish(const std::future<Result>& result)
    {
        while (result.valid() && !is_ready(result))
            help_or_wait(result);
    }

    //! The results of `task(n)` for each n below `count`. The caller runs the first.
    template <typename Task>
    auto map(size_t count, const Task& task)
    {
        std::vector<decltype(task(0))> results;
        std::vector<std::future<decltype(task(0))>> others(count);
        d_polls_until = clock::now() + poll_time;
        try {
            for (size_t n = 1; n < count; n++)
                others[n] = submit([&task, n] { return task(n); });
            for (size_t n = 0; n < count; n++) {
                finish(others[n]);
                results.push_back(n == 0 ? task(0) : others[n].get());
            }
        } catch (...) {
            for (const auto& other : others)
                finish(other); // since they refer to the caller's data
            throw;
        }
        return results;
    }

private:
    using clock = std::chrono::steady_clock;

    //! Waking a thread can take as long as a short task. So the caller polls this long
    //! for a result before it sleeps, and the others poll for tasks after a map().
    static constexpr std::chrono::microseconds poll_time{ 800 };

    bool run_next(bool waits)
    {
        while (waits && !d_has_tasks && clock::now() < d_polls_until.load())
            std::this_thread::yield();
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock,
                       [&] { return !waits || d_is_closing || !d_waiting.empty(); });
        if (d_is_closing || d_waiting.empty())
            return false;
        std::packaged_task<void()> task = std::move(d_waiting.front());
        d_waiting.pop_front();
        d_has_tasks = !d_waiting.empty();
        lock.unlock();
        task();
        return true;
    }

    size_t d_threads;
    std::vector<std::thread> d_workers;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<std::packaged_task<void()>> d_waiting;
    std::atomic<bool> d_has_tasks = false; //!< which can be polled without the lock
    std::atomic<clock::time_point> d_polls_until{};
    bool d_is_closing = false;
};

} // namespace gr::multiuser
