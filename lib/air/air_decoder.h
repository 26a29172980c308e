// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air receiver without its block: burst synchronisation, OFDM demodulation,
// channel estimation and joint decoding.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

#include "air/estimate/array_demodulator.h"
#include "air/iteration_budget.h"

#include <deque>

namespace gr::multiuser {

struct decoded_burst {
    decoded_frame frame;
    int64_t start;
    std::vector<arrival> arrivals;
};

/*!
 * \brief A receiver that is given samples and the link, and nothing else.
 *
 * After a burst it also tries where the next would follow, in case that one's preamble
 * has faded. A frame that fails gets a second attempt, with gains that are refined from
 * the decoders' beliefs.
 */
class air_decoder
{
public:
    //! \param first the number of the first sample
    air_decoder(const link_description& link, size_t receiver, int64_t first = 0);

    const burst_layout& layout() const { return d_layout; }
    const air_statistics& statistics() const { return d_statistics; }

    //! \param samples `count` from each receive antenna
    void push(const std::vector<const sample*>& samples, size_t count);
    //! No more samples will come.
    void finish() { d_has_ended = true; }

    //! Nothing, if it needs more samples first.
    std::optional<decoded_burst> pop();

private:
    int64_t samples_end() const { return d_samples.front().end(); }
    void search();
    std::vector<sync_estimate> next_places();
    decoded_frame attempt();
    decoded_frame decode();

    link_description d_link;
    size_t d_receiver;
    burst_layout d_layout;
    multiuser_decoder d_decoder;
    std::vector<sample_history> d_samples; //!< by receive antenna
    burst_finder d_finder;
    array_demodulator d_demodulator;
    std::deque<std::vector<sync_estimate>> d_found; //!< for each burst, where it may be
    std::optional<sync_estimate> d_expected;
    std::optional<int64_t> d_end; //!< of the real samples, once silence follows them
    int64_t d_last_burst_end = INT64_MIN;
    bool d_has_ended = false;
    iteration_budget d_budget;
    air_statistics d_statistics;
};

} // namespace gr::multiuser
