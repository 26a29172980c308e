// SPDX-License-Identifier: GPL-3.0-or-later

// Information-theoretic limits of a link: achievable rate regions, the least SNR for
// given rates, and the best split of power among superposed messages. Each receiver
// contributes the mutual-information bounds of a multiple-access channel.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! How a link's channel is used. `noise` and `all` send one BPSK signal for each stream.
enum class scheme {
    link,         //!< the link's own messages, decoded as it says
    gaussian,     //!< the same with Gaussian signals in place of BPSK
    noise,        //!< each stream is decoded alone, under the others' interference
    all,          //!< each receiver decodes every stream that reaches it
    time_sharing, //!< the streams take turns, each with its transmitter's whole power
};

//! In the order of the enumeration.
inline std::vector<std::string> scheme_names()
{
    return { "link", "gaussian", "noise", "all", "time-sharing" };
}

//! sum_m weights[m] R_m <= bits, over the link's messages.
struct rate_constraint {
    size_t receiver = 0;
    std::vector<double> weights;
    double bits = 0;
};

/*!
 * \brief The message rates that a scheme allows at one SNR.
 *
 * For the link's own scheme, each set A of a receiver's decoded messages gives
 * R_A <= I(A; Y | the other decoded messages). Slow fading counts as fast here; see
 * outage.h.
 */
class MULTIUSER_API rate_region
{
public:
    //! Enough quasi-random draws of gains and noise for 0.0003 bit.
    static constexpr size_t default_draws = 1 << 16;

    rate_region(const link_description& link,
                double snr_db,
                scheme use = scheme::link,
                size_t draws = default_draws);

    rate_region(const link_description& link, std::vector<rate_constraint> constraints);

    const std::vector<rate_constraint>& constraints() const { return d_constraints; }

    //! The largest factor by which all the message rates could grow; 1 or more if they
    //! fit.
    double headroom(const std::vector<double>& rates) const;

    //! The message rates with the largest weighted sum of stream rates.
    std::vector<double> best_rates(const std::vector<double>& stream_weights) const;

    //! The largest message rates whose streams are in these proportions.
    std::vector<double> best_rates_along(const std::vector<double>& stream_rates) const;

private:
    std::vector<stream_spec> d_streams;
    size_t d_messages;
    std::vector<rate_constraint> d_constraints;
};

//! Whether a receiver hears so many messages that its limits are those of Gaussian
//! signals, for rates in the link's proportions.
MULTIUSER_API bool is_crowded(const link_description& link, size_t receiver);

//! With one message for each stream, at the stream's power or density; nothing is decoded
//! yet.
MULTIUSER_API link_description without_splits(const link_description& link);

//! Each message's rate. Refuses a link in which one has none.
MULTIUSER_API std::vector<double> message_rates(const link_description& link);

//! The least SNR at which the link's rates fit, or nothing if they never do. Under
//! slow fading, they may be in outage as often as its target says.
MULTIUSER_API std::optional<double> limit_snr_db(const link_description& link,
                                                 scheme use = scheme::link);

//! The same for the rates without termination loss.
MULTIUSER_API std::optional<double> unterminated_limit_snr_db(link_description link);

//! One way to spend the transmitters' powers, and the best message rates with it.
struct power_split {
    std::vector<double> powers;
    std::vector<double> phases_deg;
    std::vector<double> rates;
};

struct power_search {
    power_split best;
    std::vector<rate_region> regions; //!< of all the splits that were tried
};

/*!
 * \brief Searches how each transmitter should share its power among its messages.
 *
 * \param stream_rates proportions for the streams to keep; if empty, the sum rate counts
 * \param turn_phases whether phases may change too
 */
MULTIUSER_API power_search best_power_split(const link_description& link,
                                            double snr_db,
                                            const std::vector<double>& stream_rates,
                                            bool turn_phases);

} // namespace gr::multiuser
