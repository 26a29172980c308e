// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver of bursts that overlap at any delays and frequency offsets. It keeps a
// track for each burst, makes passes over them in turn, and searches the residual for the
// bursts that this uncovers. Like the decoder of a coupled code, it works on a sliding
// window.

#pragma once

#include "air/collision/burst_track.h"
#include "air/decoded_burst.h"

#include <list>
#include <map>

namespace gr::multiuser {

/*!
 * \brief Iterative soft cancellation of unaligned bursts.
 *
 * Its time, *now*, is the latest start of a burst that it may look at. The caller moves
 * that on only once the samples of such a burst are all there. Results come out in the
 * order of the bursts' starts.
 */
class collision_decoder
{
public:
    /*!
     * \param link it must outlive this object, as must `layout` and `received`
     * \param receiver which of the link's this is
     * \param layout the format of the bursts
     * \param antennas the transmit antennas that may be heard
     * \param received the samples, by receive antenna
     */
    collision_decoder(const link_description& link,
                      size_t receiver,
                      const burst_layout& layout,
                      const std::vector<size_t>& antennas,
                      const std::vector<sample_history>& received);

    //! Does the work that is due before `time`, until there is a result.
    void advance(int64_t time);

    //! Takes the candidates for one burst, the likeliest first.
    void add(const std::vector<sync_estimate>& places);

    /*!
     * \brief Takes over the transmitters of an aligned burst, to cancel them or to try
     * again.
     *
     * \param burst its decoded messages count as known
     * \param reported the transmitters whose results the caller has already given
     */
    void take_over(const decoded_burst& burst, const std::vector<size_t>& reported);

    //! Gives up all bursts, because an aligned one of these transmitters follows at
    //! `start`.
    void clear(int64_t start, const std::vector<size_t>& transmitters);

    std::optional<decoded_burst> pop();

    //! Whether a burst that is certainly there lasts beyond `time`.
    bool is_on_air(int64_t time) const;
    //! Whether one starts there.
    bool has_burst_at(int64_t start) const;

    //! The first sample that it may still need, if no new burst starts before `next`.
    int64_t earliest_needed(int64_t next) const;

    residual& samples() { return d_tools.samples; }

private:
    struct heard_burst {
        size_t transmitter;
        int64_t start;
        std::unique_ptr<burst_track> track; //!< null once it can be of no more use
        std::optional<sync_estimate> successor;
        bool is_reported = false;
        int patience = 0;    //!< the passes that it still gets without progress
        float announced = 1; //!< its remaining share when it last woke the others
        float searched = 1;  //!< the same when the residual under it was last searched
        int wrong_codewords = 0;
        //! Whether its pilots are strong or it has decoded. The others may be false
        //! alarms, and must not stand in the way of real bursts.
        bool is_certain = false;
    };

    void set_time(int64_t now, bool has_burst);
    int64_t next_event() const;
    void settle();

    lone_transmitter& sender(size_t transmitter);
    bool may_start(size_t transmitter, int64_t earliest, int64_t latest) const;
    bool is_tracked(const sync_estimate& place) const;
    bool acquire(const sync_estimate& place);
    bool acquire_likeliest(const std::vector<sync_estimate>& places);
    void mark_for_search(int64_t first, int64_t last);
    void search_residual();

    bool overlap(const heard_burst& one, const heard_burst& other) const;
    void wake_around(const heard_burst& burst);
    bool make_passes();
    void pass(heard_burst& burst);

    void report_and_retire();
    void warn_of_unheeded_keys(const burst_track& track);
    void report(heard_burst& burst);

    const link_description& d_link;
    size_t d_receiver;
    int64_t d_duration; //!< of a burst
    int64_t d_preamble_length;
    size_t d_most_tracks;
    std::vector<size_t> d_transmitter_of; //!< by antenna
    track_tools d_tools;
    burst_finder d_finder;
    std::map<size_t, lone_transmitter> d_senders; //!< made when first heard
    std::list<heard_burst> d_bursts;              //!< in the order of their starts
    std::vector<int64_t> d_last_reported;         //!< by transmitter
    std::deque<decoded_burst> d_results;
    int64_t d_now = INT64_MIN / 2;
    int64_t d_latest_start = INT64_MIN / 2; //!< that a search may take
    int64_t d_search_first = INT64_MAX; //!< the starts at which the residual has changed
    int64_t d_search_last = INT64_MIN;
    double d_passes_left = 0;
    double d_noise = INFINITY; //!< the least of the recent tracks' estimates
    bool d_has_warned = false;
};

} // namespace gr::multiuser
