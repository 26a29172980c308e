// SPDX-License-Identifier: GPL-3.0-or-later

// The order of the receiver's work on bursts. It starts a track for each burst, makes
// passes over the tracks in turn, and searches the residual for the bursts that this
// uncovers. Like the decoder of a coupled code, it works on a sliding window.

#pragma once

#include "air/track/burst_queue.h"
#include "air/track/heard_burst.h"

namespace gr::multiuser {

/*!
 * \brief Iterative soft cancellation of bursts at any delays and frequency offsets.
 *
 * Its time is the residual's horizon, which moves from one event to the next: a burst's
 * last sample arrives, or undecided bursts have waited a while. Effort is counted in
 * passes and not in seconds. So a recording gives the same result in any pieces, and with
 * any number of threads.
 */
class track_scheduler
{
public:
    //! All that it is given must outlive it. `bodies` may be null.
    track_scheduler(receiver_setup& setup,
                    residual& samples,
                    decoder_pool& decoders,
                    burst_queue& results,
                    task_pool& pool,
                    body_reader* bodies);
    track_scheduler(const track_scheduler&) = delete;
    track_scheduler& operator=(const track_scheduler&) = delete;
    ~track_scheduler() { d_pool.finish(d_search); }

    //! Makes it cancel every burst, even where no other can lie under it.
    void cancel_all() { d_cancels_all = true; }

    //! Takes a preamble that the front end has found, before its time has come.
    void expect(found_preamble found);

    //! Does the work of the next event, unless that needs samples from `end` on.
    bool step(int64_t end);

    //! The first sample that it may still need, if no further burst is expected to start
    //! before `next_start`.
    int64_t earliest_needed(int64_t next_start) const;

    //! The starts of bursts that had a preamble but no pilots, since the last call.
    std::vector<int64_t> take_foreign_bursts() { return std::exchange(d_foreign, {}); }

private:
    //! If due together, preambles in the received samples go before the others.
    enum class origin { received, residual };
    using burst_list = std::list<heard_burst>;
    using wave_list = std::vector<heard_burst*>;
    using estimate_test = std::function<bool(const sync_estimate&)>;

    int64_t now() const { return d_samples.horizon(); }
    int64_t whole_at(int64_t start, int64_t duration) const;
    int64_t whole_at(int64_t start) const { return whole_at(start, d_duration); }
    int64_t whole_at(const heard_burst& burst) const
    {
        return whole_at(burst.tuned.start, burst.duration);
    }
    int64_t next_event() const;
    bool is_clear_at(int64_t time) const;

    // Starting tracks, in track_starts.cc.
    bool is_announced(const estimate_test& test) const;
    bool may_start(size_t transmitter, int64_t earliest, int64_t slack = 0) const;
    bool is_aligned(const tuning& one, const tuning& other) const;
    bool is_known(const sync_estimate& estimate) const;
    burst_hypothesis hypothesis_for(const sync_estimate& estimate) const;
    bool start_due_track();
    void try_preamble(const found_preamble& found, origin source);
    std::optional<acquired_burst> try_to_acquire(const burst_hypothesis& hypothesis);
    bool start_track(const burst_hypothesis& hypothesis);
    bool join(heard_burst& partner, const std::vector<burst_member>& members);
    void forget_sidelobes_of(const heard_burst& burst);
    void decode_and_withdraw(burst_track& track);
    void
    decode_alone(heard_burst& burst, std::unique_ptr<burst_track> track, bool has_all);
    heard_burst& remember(heard_burst burst);
    void add_track(acquired_burst acquired, const std::vector<size_t>& decided);
    void begin_passes(heard_burst& burst, std::unique_ptr<burst_track> track);

    // Bursts that describe themselves, in track_bodies.cc.
    void read_headers(heard_burst& burst);
    void decode_among_noise(heard_burst& burst);
    bool start_due_body();
    bool may_gain(const heard_burst& body) const;
    void report_body(heard_burst& burst, bool is_over);

    void mark_for_search(int64_t first, int64_t last);
    void begin_search();
    bool search_can_wait() const;
    bool end_search();

    // Making passes, in track_passes.cc.
    void spend_pass_on(const heard_burst& burst);
    void wake_around(const heard_burst& burst);
    std::vector<const heard_burst*> interferers_of(const heard_burst& burst) const;
    bool may_join(const wave_list& wave, const heard_burst& burst) const;
    bool make_passes();
    burst_track::surroundings surroundings_of(const heard_burst& burst) const;
    void pass(const wave_list& wave);
    void check_codewords(heard_burst& burst);
    void follow_up(heard_burst& burst);

    void report(burst_list::iterator burst, bool is_over);
    void report_and_retire(bool is_clear);

    receiver_setup& d_setup;
    residual& d_samples;
    decoder_pool& d_decoders;
    burst_queue& d_results;
    task_pool& d_pool;
    body_reader* d_bodies;
    int64_t d_duration; //!< of a burst of the link
    int64_t d_longest;  //!< of any burst or body, which sets the window and the effort
    int64_t d_preamble_length;
    int64_t d_symbol_length;
    burst_finder d_finder; //!< for the residual
    bool d_cancels_all = false;
    //! By when their bursts are whole.
    std::multimap<std::pair<int64_t, origin>, found_preamble> d_expected;
    burst_list d_bursts;                  //!< in the order of their starts
    std::vector<int64_t> d_last_reported; //!< the start of a burst, by transmitter
    //! By transmitter: whether it has paused since it last sent two bursts in a row.
    std::vector<bool> d_pauses;
    std::vector<int64_t> d_foreign;
    int64_t d_search_first = INT64_MAX; //!< the starts at which the residual has changed
    int64_t d_search_last = INT64_MIN;
    //! While a search is under way. Its task then owns d_finder.
    std::future<std::vector<found_preamble>> d_search;
    int64_t d_search_deadline = 0;
    double d_passes_left = 0;
};

//! The most transmitters that all tracks may have together, which bounds the memory.
size_t most_tracked(const receiver_setup& setup);

} // namespace gr::multiuser
