// SPDX-License-Identifier: GPL-3.0-or-later

// The joint decoder for the transmitters of one track. The link is cut down to them, so
// that its own detector, schedule and transmit chain do the work.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>
#include <gnuradio/multiuser/transmit_chain.h>

#include "air/track/sender.h"

#include <list>

namespace gr::multiuser {

class group_decoder
{
public:
    /*!
     * \param transmitters in the link's order
     * \param awaits_all whether it goes on until the unwanted messages are decoded too,
     *        which cancellation needs
     */
    group_decoder(const receiver_setup& setup,
                  std::vector<size_t> transmitters,
                  bool awaits_all);

    bool is_for(const std::vector<size_t>& transmitters, bool awaits_all) const
    {
        return d_transmitters == transmitters && d_awaits_all == awaits_all;
    }
    const std::vector<size_t>& transmitters() const { return d_transmitters; }
    size_t size() const { return d_transmitters.size(); }
    bool can_resume() const { return d_decoder && d_decoder->can_resume(); }

    //! The gains must include all scrambling. Returns the iterations that it took.
    int decode(observation frame);

    // The following are about the last frame.

    //! Whether all awaited messages satisfy their parity checks.
    bool is_finished() const;
    //! Whether they do not yet, but few checks fail.
    bool is_nearly_finished() const;
    //! Whether the frames of a transmitter's wanted streams pass their CRCs.
    bool is_intact(const sender& from) const;
    //! For an awaited message, by its number in the whole link.
    const decoded_message& result_of(size_t message) const;
    //! The link's numbers of the messages that the decoder started with.
    std::vector<size_t> chosen() const;
    const decoded_frame& frame() const { return d_frame; }

    /*!
     * \brief What each antenna has sent, without its scrambling.
     *
     * \param detector_weight of the detector's LLRs beside the codes' extrinsic ones. The
     *        weight 1 gives the a posteriori symbols.
     * \param is_soft if not, messages that have failed count as unknown
     */
    soft_frame symbols(float detector_weight, bool is_soft) const;

private:
    std::vector<size_t> d_transmitters;
    bool d_awaits_all;
    std::vector<size_t> d_messages; //!< the whole link's number of each of its own
    link_description d_link;
    std::optional<multiuser_decoder> d_decoder; //!< unless no message is decoded
    decoded_frame d_frame;
};

//! Keeps the decoders of ended tracks, since making one takes longer than a burst.
class decoder_pool
{
public:
    using loan = std::shared_ptr<group_decoder>;

    //! \param capacity the most transmitters that the idle decoders have together
    decoder_pool(const receiver_setup& setup, size_t capacity)
        : d_setup(setup),
          d_capacity(capacity)
    {
    }

    //! It returns to the pool when it is let go, so the pool must outlive it.
    loan lend(const std::vector<size_t>& transmitters, bool awaits_all);

private:
    const receiver_setup& d_setup;
    size_t d_capacity;
    size_t d_size = 0;
    std::list<std::unique_ptr<group_decoder>> d_idle; //!< the last to return first
};

} // namespace gr::multiuser
