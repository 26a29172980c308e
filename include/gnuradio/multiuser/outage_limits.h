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
 * \brief The chance, at any SNR, that a frame fails under slow fading.
 *
 * Rayleigh gains are a direction times an independent length, whose square has a gamma
 * distribution. Each direction needs a certain SNR at unit length, and the chance to fall
 * short of that has a closed form. So few directions give the whole curve, tail and all.
 */
struct MULTIUSER_API outage_curve {
    struct direction {
        size_t receiver;
        double weight;
        size_t
            gains; //!< how many there are; 0 if their length is fixed, as with erasures
        double snr_db; //!< that it needs; may be infinite

        double probability(double mean_snr_db) const;
    };
    std::vector<direction> directions;

    //! That any receiver fails, or the given one.
    double probability(double snr_db, std::optional<size_t> receiver = {}) const;

    //! Nothing, if no SNR brings the probability down to the target.
    std::optional<double> least_snr_db(double target,
                                       std::optional<size_t> receiver = {}) const;
};

//! What is sent and decoded. Without a split, each stream is one BPSK signal. The first
//! four are numbered as in `scheme`.
enum class outage_scheme {
    link,
    gaussian, //!< the link with Gaussian signals
    noise,    //!< each receiver decodes what it wants
    all,
    flexible, //!< whichever set the gains allow
    split_noise,
    split_all,
    split_flexible,
};

//! In the order of the enumeration.
inline std::vector<std::string> outage_scheme_names()
{
    return { "link",     "gaussian",    "noise",     "all",
             "flexible", "split-noise", "split-all", "split-flexible" };
}

class fading_directions;

//! What information theory allows under slow fading. Rates are those of the link's
//! messages. It keeps what it has worked out, so only one thread at a time may use it.
class MULTIUSER_API outage_analysis
{
public:
    //! Enough directions of each receiver's gains for about 1% of the probability.
    static constexpr size_t default_draws = 2048;

    explicit outage_analysis(const link_description& link,
                             outage_scheme use = outage_scheme::link,
                             size_t draws = default_draws);

    outage_curve curve(const std::vector<double>& rates) const;

    //! The largest factor by which the rates could grow within the link's target outage.
    double headroom(const std::vector<double>& rates, double snr_db) const;

    /*!
     * The least SNR for the rates with these gains, by block and then by antenna, in
     * place of the fading. Infinite if none is enough.
     */
    double snr_db_with(const std::vector<double>& rates,
                       size_t receiver,
                       const std::vector<std::vector<double>>& gains) const;

private:
    std::vector<double> sent_rates(const std::vector<double>& rates) const;

    link_description d_link;
    std::vector<size_t> d_sent_as; //!< for each of the given link's messages
    std::vector<std::shared_ptr<fading_directions>> d_receivers;
};

} // namespace gr::multiuser
