// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air receiver without its block:
//
//     samples -> clean -> search -> tracks <-> residual -> frames
//
// The front end cleans and searches ahead of the tracks, in a task of its own. Searches
// of the residual and passes over tracks are tasks too.

#pragma once

#include "air/front_end.h"
#include "air/track/track_scheduler.h"

namespace gr::multiuser {

//! A receiver that is given samples and the link, and nothing else. Its results do not
//! depend on the number of threads, or on the pieces in which the samples come.
class air_decoder
{
public:
    /*!
     * \param link the link
     * \param receiver which of the link's this is
     * \param threads how many work on it, with the caller's; 0 for as many as help
     * \param first the number of the first sample
     * \param bodies for bursts that describe themselves; it must outlive this object
     */
    air_decoder(const link_description& link,
                size_t receiver,
                size_t threads = 1,
                int64_t first = 0,
                body_reader* bodies = nullptr);
    air_decoder(const air_decoder&) = delete;
    air_decoder& operator=(const air_decoder&) = delete;
    ~air_decoder();

    const air_statistics& statistics() const { return d_statistics; }

    //! Whether it has few enough samples in stock that more would help it.
    bool has_room() const;
    //! \param samples `count` from each receive antenna
    void push(const std::vector<const sample*>& samples, size_t count);
    //! No more samples will come.
    void finish() { d_has_ended = true; }
    //! Whether it has had neither samples nor finish().
    bool is_unused() const { return d_statistics.samples == 0 && !d_has_ended; }

    //! Nothing, if it needs more samples first.
    //! \param waits if not, it also returns nothing where it could only wait for its
    //!        other threads, so that the caller can push more
    std::optional<decoded_burst> pop(bool waits = true);

    //! Makes it keep what is left of the first antenna's samples after all cancellation.
    //! Call it before the first push().
    void keep_residual();
    //! The next of those samples, as far as they are final.
    std::vector<sample> take_residual() { return std::exchange(d_kept, {}); }

private:
    void run_front_end();
    bool is_cut(int64_t start) const;
    bool step();
    void count(const decoded_burst& burst);
    void forget_samples();

    receiver_setup d_setup;
    task_pool d_pool;
    front_end d_front_end;
    residual d_residual;
    decoder_pool d_decoders;
    burst_queue d_results;
    track_scheduler d_scheduler;

    std::vector<std::vector<sample_array>> d_waiting; //!< pieces for the front end
    std::future<searched_samples> d_searched;         //!< while the front end is at work
    bool d_has_ended = false;
    bool d_has_searched_all = false;
    int64_t d_first;
    int64_t d_end;       //!< of the samples that the front end has given
    int64_t d_earliest;  //!< the earliest start of a burst that it may still find
    int64_t d_caught_up; //!< d_end when the tracks last had nothing to do
    std::optional<int64_t> d_kept_end; //!< of the residual that is kept, if any is
    std::vector<sample> d_kept;
    air_statistics d_statistics;
};

} // namespace gr::multiuser
