// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver of a burst whose transmitters are aligned: they arrive within the cyclic
// prefix of each other, on nearly the same frequency. One FFT then serves them all, and
// the link's own detector separates them cell by cell.

#pragma once

#include "air/decoded_burst.h"
#include "air/estimate/array_demodulator.h"
#include "air/iteration_budget.h"

namespace gr::multiuser {

//! A frame that fails gets a second attempt, with gains that are refined from the
//! decoders' beliefs.
class aligned_decoder
{
public:
    /*!
     * \param link it must outlive this object, as must `layout`
     * \param receiver which of the link's this is
     * \param layout the format of the bursts
     * \param antennas the transmit antennas that may be heard
     */
    aligned_decoder(const link_description& link,
                    size_t receiver,
                    const burst_layout& layout,
                    const std::vector<size_t>& antennas);

    //! Whether any antenna's pilots are there.
    bool demodulate(const std::vector<sample_history>& samples,
                    const sync_estimate& place)
    {
        return d_demodulator.demodulate(samples, place);
    }

    // The following are about the last burst that was demodulated.

    //! Its start and its arrivals, without a frame.
    decoded_burst burst() const
    {
        return { {}, d_demodulator.start(), d_demodulator.arrivals() };
    }
    const sync_estimate& successor() const { return d_demodulator.successor(); }
    bool has_gain_step() const { return d_demodulator.has_gain_step(); }
    decoded_frame decode();

    //! How many frames decoded only at their second attempt.
    uint64_t refined() const { return d_refined; }

private:
    decoded_frame attempt();

    const link_description& d_link;
    size_t d_receiver;
    multiuser_decoder d_decoder;
    array_demodulator d_demodulator;
    iteration_budget d_budget;
    uint64_t d_refined = 0;
};

} // namespace gr::multiuser
