// SPDX-License-Identifier: GPL-3.0-or-later

// The outage probability of a link under slow (quasi-static or block) fading: the chance
// that a frame's gains do not support the rates. It is the limit for the frame error rate
// of long codes.
//
// Source: Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference
// channels", IEEE Trans. Veh. Technol., 2019, section II-A.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <memory>

namespace gr::multiuser {

/*!
 * \brief The probability that a frame fails under slow fading, as a function of the SNR.
 *
 * A vector of Rayleigh or Nakagami gains is a direction times an independent length,
 * whose square has a gamma distribution. Each direction needs a certain SNR at unit
 * length, and the probability of falling short of that SNR has a closed form. So a few
 * sampled directions give the whole curve, including its tail. With other gains, the
 * samples have fixed lengths, and the curve has small steps.
 */
struct MULTIUSER_API outage_curve {
    //! One sampled direction of a receiver's gains. Their weights add up to 1.
    struct direction {
        size_t receiver;
        double weight;
        //! The shape of that distribution, which is the number of gains times Nakagami's
        //! m. It is 0 if the length is fixed.
        double gains;
        double snr_db; //!< that this direction needs with known gains; may be infinite
        size_t stream = 0; //!< streams that take turns fail independently
        //! The share of the gains' power that the receiver does not know, and the noise
        //! that this adds.
        double error_share = 0;
        double error_noise = 0;

        //! The probability that a frame with this direction fails at a mean SNR.
        double probability(double mean_snr_db) const;
    };
    std::vector<direction> directions;

    //! The probability that the given receiver fails or, by default, that any receiver
    //! does.
    double probability(double snr_db, std::optional<size_t> receiver = {}) const;

    //! The least SNR at which probability() is at most `target`, or nothing if no SNR is
    //! enough.
    std::optional<double> least_snr_db(double target,
                                       std::optional<size_t> receiver = {}) const;
};

//! A transmission and decoding scheme whose outage can be found. The split_ schemes keep
//! the link's messages. `noise`, `all` and `flexible` merge each stream into one
//! signal. The first four are numbered as in `scheme`.
enum class outage_scheme {
    link,
    gaussian, //!< the link with Gaussian signals
    noise,    //!< each receiver decodes only what it wants
    all,
    flexible, //!< each receiver decodes whichever set of messages the gains allow
    split_noise,
    split_all,
    split_flexible,
    turns,       //!< with the best constellation and shares, at the same mean power
    turns_peak,  //!< the same at the same peak power
    turns_equal, //!< with equal shares of the time and of each transmitter's energy
};

//! The schemes' names, in the order of the enumeration.
inline std::vector<std::string> outage_scheme_names()
{
    return { "link",     "gaussian",    "noise",      "all",
             "flexible", "split-noise", "split-all",  "split-flexible",
             "turns",    "turns-peak",  "turns-equal" };
}

class fading_directions;
class turn_outage;

//! The information-theoretic outage limits of a link under slow fading. Every `rates`
//! argument has one rate per message, in bits per channel use. The object caches its
//! results, so only one thread at a time may use it.
class MULTIUSER_API outage_analysis
{
public:
    //! The number of sampled directions per receiver that gives the probability to about
    //! 1% of its value.
    static constexpr size_t default_draws = 2048;

    explicit outage_analysis(const link_description& link,
                             outage_scheme use = outage_scheme::link,
                             size_t draws = default_draws);

    //! The outage probability at these rates, as a function of the SNR.
    outage_curve curve(const std::vector<double>& rates) const;

    //! The same for each wanted message, by names such as "rx1/u1". A joint decoder gets
    //! it if any set of its messages that has it is decodable.
    std::vector<std::pair<std::string, outage_curve>>
    message_curves(const std::vector<double>& rates) const;

    //! The largest factor by which all rates can be multiplied while the outage
    //! probability at `snr_db` stays within the link's target.
    double headroom(const std::vector<double>& rates, double snr_db) const;

    /*!
     * The least SNR at which a receiver supports the rates, if the fading takes the fixed
     * amplitudes gains[block][path], with paths as in an observation. It is infinite if
     * no SNR is enough.
     */
    double snr_db_with(const std::vector<double>& rates,
                       size_t receiver,
                       const std::vector<std::vector<double>>& gains) const;

private:
    std::vector<double> sent_rates(const std::vector<double>& rates) const;

    //! The message of d_link that carries one of the given link's to a receiver.
    size_t sent_as(size_t message, size_t receiver) const;

    link_description d_given;
    link_description d_link;            //!< as the scheme changes it
    std::vector<stream_spec> d_streams; //!< if each has become one message of d_link
    std::vector<std::shared_ptr<fading_directions>> d_receivers;
    std::shared_ptr<const turn_outage> d_turns; //!< in their place
};

} // namespace gr::multiuser
