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
        poll([&] { return is_ready(result); });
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
        using result = decltype(task(0));
        std::packaged_task<result(size_t)> first(task);
        std::vector<std::future<result>> futures;
        for (size_t n = 0; n < count; n++)
            futures.push_back(n == 0 ? first.get_future()
                                     : submit([&task, n] { return task(n); }));
        if (count > 0)
            first(0);
        for (const std::future<result>& one : futures)
            finish(one); // before any of them can throw
        std::vector<result> results;
        results.reserve(count);
        for (std::future<result>& one : futures)
            results.push_back(one.get());
        return results;
    }

private:
    //! Waking a thread can take as long as a short task, so each polls before it sleeps.
    static constexpr std::chrono::microseconds poll_time{ 400 };

    template <typename Test>
    static void poll(const Test& is_over)
    {
        const auto end = std::chrono::steady_clock::now() + poll_time;
        while (!is_over() && std::chrono::steady_clock::now() < end)
            std::this_thread::yield();
    }

    bool run_next(bool waits)
    {
        poll([&] { return !waits || d_has_tasks; });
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
    bool d_is_closing = false;
};

} // namespace gr::multiuser
