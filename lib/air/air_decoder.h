// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air receiver without its block: removal of interference, burst
// synchronisation, OFDM demodulation, channel estimation and joint decoding, of bursts
// that are aligned or that collide.

#pragma once

#include "air/aligned_decoder.h"
#include "air/clean/impulse_blanker.h"
#include "air/clean/narrowband_filter.h"
#include "air/collision/collision_decoder.h"

namespace gr::multiuser {

/*!
 * \brief A receiver that is given samples and the link, and nothing else.
 *
 * A burst that starts while the air is clear is first taken for an aligned one. All
 * others go to the collision decoder. After a burst it also tries where the next would
 * follow, in case that one's preamble has faded.
 */
class air_decoder
{
public:
    //! \param first the number of the first sample
    air_decoder(const link_description& link, size_t receiver, int64_t first = 0);
    air_decoder(const air_decoder&) = delete;
    air_decoder& operator=(const air_decoder&) = delete;

    const burst_layout& layout() const { return d_layout; }
    const air_statistics& statistics() const { return d_statistics; }

    //! \param samples `count` from each receive antenna
    void push(const std::vector<const sample*>& samples, size_t count);
    //! No more samples will come.
    void finish() { d_has_ended = true; }

    //! Nothing, if it needs more samples first.
    std::optional<decoded_burst> pop();

    //! Makes it keep what is left of the first antenna's samples after all cancellation.
    //! It then cancels aligned bursts as well. Call it before the first push().
    void keep_residual() { d_keeps_residual = true; }
    //! The next of those samples, as far as they are final.
    std::vector<sample> take_residual() { return std::exchange(d_residual, {}); }

private:
    struct cleaner {
        impulse_blanker blanker;
        narrowband_filter filter;

        explicit cleaner(const air_spec& spec) : blanker(spec), filter(spec) {}
    };

    void clean(size_t antenna, const sample* samples, size_t count, bool is_last);
    int64_t samples_end() const { return end_of(d_samples); }
    bool is_cut(int64_t start) const;
    void search();
    int64_t next_start() const;
    std::vector<sync_estimate> next_places();
    void take(const std::vector<sync_estimate>& places);
    void take_aligned();
    void withhold_failures(decoded_burst& burst) const;
    bool collect_collisions();
    void count(const decoded_burst& burst);
    void forget_samples();

    link_description d_link;
    size_t d_receiver;
    burst_layout d_layout;
    std::vector<size_t> d_audible;         //!< the transmit antennas that may be heard
    size_t d_transmitters;                 //!< how many transmitters have those
    std::deque<cleaner> d_cleaners;        //!< by receive antenna
    std::vector<sample_history> d_samples; //!< by receive antenna
    burst_finder d_finder;
    aligned_decoder d_aligned;
    collision_decoder d_collisions;
    std::deque<std::vector<sync_estimate>> d_found; //!< for each burst, where it may be
    std::optional<sync_estimate> d_expected;
    std::deque<decoded_burst> d_results;
    std::optional<int64_t> d_end; //!< of the real samples, once silence follows them
    int64_t d_last_burst_end = INT64_MIN;
    uint64_t d_failures = 0; //!< the aligned bursts since a message last decoded
    bool d_has_ended = false;
    bool d_keeps_residual = false;
    std::vector<sample> d_residual;
    int64_t d_residual_end; //!< the number of the sample after those
    air_statistics d_statistics;
};

} // namespace gr::multiuser
