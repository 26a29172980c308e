// SPDX-License-Identifier: GPL-3.0-or-later

// Decoding thresholds, stability conditions and EXIT charts of a link's LDPC ensembles
// under joint decoding, by EXIT analysis or by density evolution.
//
// Source: Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference
// channels", IEEE Trans. Veh. Technol., 2019, section III.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <functional>

namespace gr::multiuser {

//! How a decoding threshold is computed.
enum class threshold_method {
    exit, //!< EXIT analysis; the detector takes each other bit as known or erased
    density_evolution, //!< whole LLR densities through the exact detector; slower
};

//! The methods' names, in the order of the enumeration.
inline std::vector<std::string> threshold_method_names() { return { "exit", "de" }; }

/*!
 * Whether a receiver is analysed in the Gaussian approximation, which is so if it has the
 * gaussian detector, decodes repeated bits, or decodes more than 6 messages with the MMSE
 * detector. It must have one antenna, a joint schedule, and only BPSK or QPSK. Either
 * threshold_method then tracks only the means of the LLRs, and takes the interference as
 * circular Gaussian noise. That is the usual analysis of IDMA; the real detectors do
 * somewhat better.
 */
MULTIUSER_API bool evolves_means(const link_description& link, size_t receiver);

//! The threshold in the Gaussian approximation, with each coupled code replaced by its
//! uncoupled protograph, the sum of its components. It is empty if no SNR is enough.
MULTIUSER_API std::optional<double>
uncoupled_threshold_snr_db(const link_description& link, size_t receiver);

//! The decoding wave of a coupled code in the Gaussian approximation: the bit error rate,
//! indexed by iteration and then by position.
MULTIUSER_API std::vector<std::vector<double>>
decoding_wave(const link_description& link, size_t receiver, double snr_db);

//! The stability condition of one decoded message, which holds if `growth` is below 1.
//! Under slow fading it is evaluated for a poor channel: one that frames fall short of
//! with the target outage probability.
struct stability_condition {
    size_t receiver = 0;
    size_t message = 0;
    //! The Bhattacharyya constant B of the message's channel, when the other decoded
    //! messages are known.
    double bhattacharyya = 0;
    double growth = 0; //!< lambda'(0) rho'(1) B
};

//! The stability conditions of the messages that each receiver must decode.
MULTIUSER_API std::vector<stability_condition>
stability_conditions(const link_description& link, double snr_db);

/*!
 * \brief The decoding threshold: the least SNR at which a receiver decodes all that it
 * should, with infinitely long codes of the link's degree distributions.
 *
 * The result is empty if no SNR is enough. Under slow fading, frames may fail with the
 * link's target outage probability; see outage.h.
 *
 * \param link gives the channel and the codes
 * \param receiver the receiver's index, counted from 0
 * \param method EXIT analysis or density evolution
 * \param checkpoint is called now and then, and may throw to stop the search
 */
MULTIUSER_API std::optional<double>
threshold_snr_db(const link_description& link,
                 size_t receiver,
                 threshold_method method,
                 const std::function<void()>& checkpoint = {});

//! The reasons why a receiver has no threshold, or why its threshold may be too low, with
//! one sentence per reason.
MULTIUSER_API std::vector<std::string> threshold_warnings(const link_description& link);

//! A warning, if two messages have the same code and reach the receiver with the same
//! power and phase. Their ensembles have a threshold, but no decoder can separate them.
MULTIUSER_API std::optional<std::string> twin_warning(const link_description& link,
                                                      size_t receiver);

//! The EXIT chart of one decoded message at one receiver. All values are mutual
//! informations, in bits, on the edges of its Tanner graph.
struct exit_chart {
    size_t receiver = 0;
    size_t message = 0;
    //! The EXIT curves, with the other messages decoded as far as they can be. For each a
    //! priori information in `into_variables`, `from_variables` is the output of the
    //! variable nodes, and `from_checks` is the output of the check nodes for that input.
    std::vector<double> into_variables, from_variables, from_checks;
    //! The decoding trajectory, with one entry per iteration.
    std::vector<double> path_from_variables, path_from_checks;
};

//! One chart for each receiver and message that it decodes. Slow fading is refused.
MULTIUSER_API std::vector<exit_chart> exit_charts(const link_description& link,
                                                  double snr_db);

//! A link's threshold with some number of users. Rates leave out the termination loss.
struct load_point {
    double sum_rate = 0;
    std::optional<double> threshold_snr_db;
    std::optional<double> limit_snr_db;
};

//! Keeps the code and the total power of a link whose one transmitter has a count.
MULTIUSER_API load_point threshold_with_load(const link_description& link,
                                             size_t users,
                                             size_t repeat);

} // namespace gr::multiuser
