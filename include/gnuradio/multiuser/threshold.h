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

enum class threshold_method {
    exit,              //!< EXIT analysis with the erasure model of the state node
    density_evolution, //!< whole densities through the true state node; slower
};

//! In the order of the enumeration.
inline std::vector<std::string> threshold_method_names() { return { "exit", "de" }; }

/*!
 * Whether a receiver has the gaussian detector or decodes repeated bits. Either method
 * then follows only the LLRs' means, with the interference as circular Gaussian noise.
 * That is IDMA's usual analysis; the real detectors do somewhat better.
 */
MULTIUSER_API bool evolves_means(const link_description& link, size_t receiver);

//! By that analysis, with each coupled code replaced by the sum of its components.
MULTIUSER_API std::optional<double>
uncoupled_threshold_snr_db(const link_description& link, size_t receiver);

//! By that analysis, a coupled code's bit error rate by iteration, then position.
MULTIUSER_API std::vector<std::vector<double>>
decoding_wave(const link_description& link, size_t receiver, double snr_db);

//! The stability condition of one decoded message: it holds if `growth` is below 1.
//! Under slow fading, it is for the channel that frames fall short of as often as the
//! target outage.
struct stability_condition {
    size_t receiver = 0;
    size_t message = 0;
    double bhattacharyya = 0; //!< of its channel, with the other decoded messages known
    double growth = 0;        //!< lambda'(0) rho'(1) times that
};

MULTIUSER_API std::vector<stability_condition>
stability_conditions(const link_description& link, double snr_db);

/*!
 * \brief The least SNR at which a receiver decodes all that it should, for infinitely
 * long codes with the link's degree distributions. Nothing, if no SNR is enough. Under
 * slow fading, it may fail as often as the target outage; see outage.h.
 *
 * \param checkpoint is called now and then, and may throw to stop the search
 */
MULTIUSER_API std::optional<double>
threshold_snr_db(const link_description& link,
                 size_t receiver,
                 threshold_method method,
                 const std::function<void()>& checkpoint = {});

//! Why a receiver has no threshold, or why it may be too low: a sentence for each cause.
MULTIUSER_API std::vector<std::string> threshold_warnings(const link_description& link);

//! A sentence on two messages that reach the receiver alike and have the same code, if
//! there are such. Their ensembles have a threshold, but no decoder can separate them.
MULTIUSER_API std::optional<std::string> twin_warning(const link_description& link,
                                                      size_t receiver);

//! Mutual informations on the edges of one decoded message's graph.
struct exit_chart {
    size_t receiver = 0;
    size_t message = 0;
    //! The curves, with the other messages decoded as far as they go: for each input from
    //! the checks, the variable nodes' output, and the checks' answer to that.
    std::vector<double> into_variables, from_variables, from_checks;
    //! The decoder's path, iteration by iteration.
    std::vector<double> path_from_variables, path_from_checks;
};

MULTIUSER_API std::vector<exit_chart> exit_charts(const link_description& link,
                                                  double snr_db);

} // namespace gr::multiuser
