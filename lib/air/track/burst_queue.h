// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver's results, in the order in which they were decided. A track that needs no
// other joins the queue while it is still being decoded, in any thread.

#pragma once

#include "air/decoded_burst.h"
#include "air/track/burst_track.h"
#include "base/task_pool.h"

namespace gr::multiuser {

class burst_queue
{
public:
    //! `pool` must outlive this object.
    explicit burst_queue(task_pool& pool) : d_pool(pool) {}
    burst_queue(const burst_queue&) = delete;
    burst_queue& operator=(const burst_queue&) = delete;
    ~burst_queue();

    //! Adds the result of some of a track's transmitters.
    //! \param others the transmitters that were on the air at the same time
    void report(const burst_track& track,
                const std::vector<size_t>& transmitters,
                std::vector<size_t> others);

    //! Adds the result of a body, whose track is null if it was not acquired.
    void report(std::shared_ptr<const announced_body> body, const burst_track* track);

    //! Has a track decoded alone; see burst_track::decode_alone().
    //! \param is_sure if not, it is reported only if it decodes
    void decode(std::unique_ptr<burst_track> track,
                std::optional<residual> samples,
                bool is_sure);

    size_t size() const { return d_entries.size(); }
    //! Nothing, if the queue is empty or its first track is not decoded yet.
    std::optional<decoded_burst> pop();
    //! Gives the first track some of this thread's time.
    void help() { d_pool.help_or_wait(d_entries.front().decoding); }

private:
    struct entry {
        decoded_burst burst;
        std::unique_ptr<burst_track> track = {};
        std::future<void> decoding = {};
        bool is_sure = true;
    };

    double background_noise(const burst_track& track);

    task_pool& d_pool;
    std::deque<entry> d_entries;
    double d_noise = INFINITY; //!< the least of the recent tracks' estimates
};

} // namespace gr::multiuser
