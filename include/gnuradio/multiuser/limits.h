// SPDX-License-Identifier: GPL-3.0-or-later

// Information-theoretic limits of a link: achievable rate regions, the least SNR for
// given rates, and the best split of power among superposed messages. Each receiver
// contributes the mutual-information bounds of a multiple-access channel.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! A transmission and decoding scheme whose limits can be found. `noise` and `all` send
//! one signal per stream, with no split into private and public messages.
enum class scheme {
    link,         //!< the link's own messages, decoded as it says
    gaussian,     //!< the same with Gaussian signals in place of its constellations
    noise,        //!< each stream is decoded alone, with interference as noise
    all,          //!< each receiver decodes every stream that reaches it
    time_sharing, //!< the streams take turns, each with its transmitter's whole power
    turns,        //!< turns with the best constellation, at the same mean power
    turns_peak,   //!< turns with the best constellation, at the same peak power
};

//! The schemes' names, in the order of the enumeration.
inline std::vector<std::string> scheme_names()
{
    return { "link", "gaussian", "noise", "all", "time-sharing", "turns", "turns-peak" };
}

//! One bound of a rate region, set by one receiver: sum_m weights[m] R_m <= bits. The sum
//! is over the link's messages, and rates are in bits per channel use.
struct rate_constraint {
    size_t receiver = 0;
    std::vector<double> weights;
    double bits = 0;
};

/*!
 * \brief The message rates that a scheme can achieve at one SNR, in bits per channel use.
 *
 * For the link's own scheme, each subset A of a receiver's decoded messages gives the
 * bound R_A <= I(A; Y | the other decoded messages). A successive receiver has one bound
 * per message instead, given the earlier ones. Slow fading is treated as fast fading
 * here, which gives ergodic rates; see outage.h for outage limits.
 */
class MULTIUSER_API rate_region
{
public:
    //! The number of quasi-random draws of gains and noise that makes the bounds accurate
    //! to 0.0003 bit.
    static constexpr size_t default_draws = 1 << 16;

    rate_region(const link_description& link,
                double snr_db,
                scheme use = scheme::link,
                size_t draws = default_draws);

    rate_region(const link_description& link, std::vector<rate_constraint> constraints);

    const std::vector<rate_constraint>& constraints() const { return d_constraints; }

    //! The largest factor by which all `rates` (one per message) can be multiplied and
    //! stay in the region. It is 1 or more if they are achievable.
    double headroom(const std::vector<double>& rates) const;

    //! The message rates that maximise a weighted sum of the streams' rates. There is one
    //! weight per stream.
    std::vector<double> best_rates(const std::vector<double>& stream_weights) const;

    //! The largest message rates for which the streams' rates are proportional to
    //! `stream_rates`.
    std::vector<double> best_rates_along(const std::vector<double>& stream_rates) const;

private:
    std::vector<stream_spec> d_streams;
    size_t d_messages;
    std::vector<rate_constraint> d_constraints;
};

//! Whether a receiver hears too many bits at a time for the exact analysis. Its bounds
//! are then those of Gaussian signals, and hold for rates in the link's proportions.
MULTIUSER_API bool is_crowded(const link_description& link, size_t receiver);

//! A copy of the link without rate splitting: each stream's messages are merged into one,
//! with their total power and largest constellation, or combined density of ones. The
//! receivers' `decodes` lists are left empty for the caller to fill.
MULTIUSER_API link_description without_splits(const link_description& link);

//! Each message's rate, in bits per channel use. Throws input_error if a message has
//! none.
MULTIUSER_API std::vector<double> message_rates(const link_description& link);

//! Each stream's rate. It is empty unless all messages have rates.
MULTIUSER_API std::vector<double> stream_rates(const link_description& link);

//! The least SNR at which the link's rates are achievable, or nothing if they never are.
//! Under slow fading, it is the least SNR at which the outage probability meets the
//! link's target.
MULTIUSER_API std::optional<double> limit_snr_db(const link_description& link,
                                                 scheme use = scheme::link);

//! limit_snr_db() for the rates that coupled codes would have without termination loss.
MULTIUSER_API std::optional<double> unterminated_limit_snr_db(link_description link);

//! A split of the transmitters' powers, and the best rates that it allows. Each vector
//! has one entry per message.
struct power_split {
    std::vector<double> powers;
    std::vector<double> phases_deg;
    std::vector<double> rates;
};

struct power_search {
    power_split best;
    std::vector<rate_region> regions; //!< the regions of all splits that were tried
};

/*!
 * \brief Searches how each transmitter should share its power among its messages.
 *
 * \param link gives the channel and each transmitter's total power
 * \param snr_db 1 / N0 in dB
 * \param stream_rates the proportions that the streams' rates must keep; if empty, the
 *        sum rate is maximised
 * \param turn_phases whether the messages' phases are optimised too
 */
MULTIUSER_API power_search best_power_split(const link_description& link,
                                            double snr_db,
                                            const std::vector<double>& stream_rates,
                                            bool turn_phases);

} // namespace gr::multiuser
