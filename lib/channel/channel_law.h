// SPDX-License-Identifier: GPL-3.0-or-later

// The one interface of Gaussian and discrete channels: the law p(y | x) from all the
// transmitters to one receiver. Simulation draws from it, and the limits, the thresholds
// and flexible receivers ask it for likelihoods and mutual informations.

#pragma once

#include <gnuradio/multiuser/channel_model.h>

#include "channel/channel_draws.h"

namespace gr::multiuser {

class channel_law
{
public:
    using sptr = std::shared_ptr<const channel_law>;

    virtual ~channel_law() = default;

    //! Fills in the samples and gains of a frame; see channel_model::propagate().
    virtual void propagate(const std::vector<const sample*>& symbols,
                           size_t length,
                           double snr_db,
                           const frame_key& key,
                           frame_piece piece,
                           received_frame& received) const = 0;

    //! Implements channel_draws::for_each_likelihoods().
    virtual void for_each_likelihoods(const channel_draws& draws,
                                      double snr_db,
                                      const channel_draws::visitor& use) const = 0;

    //! I(T; Y | all the other messages) per set T, averaged over the fading.
    //! \param is_gaussian whether the inputs are Gaussian instead of the constellations
    virtual std::vector<double>
    information(const channel_draws& draws, double snr_db, bool is_gaussian) const = 0;

    //! The same informations for one received frame of `length` channel uses.
    virtual std::vector<double>
    frame_information(const std::vector<signal_model>& signals,
                      const observation& frame,
                      size_t length) const = 0;
};

//! Draws `length` gains for each path. With Alamouti's code, they hold for pairs of uses.
void draw_held_gains(const gain_source& source,
                     const receiver_paths& paths,
                     const frame_key& key,
                     frame_piece piece,
                     size_t length,
                     gain_arrays& gains);

channel_law::sptr make_gaussian_law(const channel_spec& channel, size_t receiver);
channel_law::sptr make_discrete_law(const discrete_model& channel, size_t receiver);

//! \param discrete what the receiver knows of a discrete channel; `channel` is then
//! unused
inline channel_law::sptr make_law(const std::optional<discrete_model>& discrete,
                                  const channel_spec& channel,
                                  size_t receiver)
{
    return discrete.has_value() ? make_discrete_law(*discrete, receiver)
                                : make_gaussian_law(channel, receiver);
}

} // namespace gr::multiuser
