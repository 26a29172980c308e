// SPDX-License-Identifier: GPL-3.0-or-later

// Calculations on the transition tables of discrete memoryless channels: symbol flips,
// sampling, and mutual information.

#pragma once

#include <gnuradio/multiuser/observation.h>

#include "channel/information.h"

namespace gr::multiuser {

//! In bits.
double entropy_of_symbol(const std::vector<double>& probabilities);

//! The table's row for these bits of the signals. A transmitter without any sends 0.
size_t row_for(const discrete_model& channel,
               const std::vector<signal_model>& signals,
               signal_set bits);

//! Of these bits, among the signals of the set.
double probability_of(const std::vector<signal_model>& signals,
                      signal_set bits,
                      signal_set among);

transition_table with_flips(transition_table table, double flip, flip_kind kind);

//! With the flips of that frame.
transition_table table_seen(const discrete_model& channel, const observation& frame);

/*!
 * \brief A receiver's table with its flips at an SNR.
 *
 * A search for codes needs the channel to go on improving where the flips end. So beyond
 * that, further symbols tell the inputs outright, ever more often.
 */
transition_table table_at(const discrete_spec& channel, size_t receiver, double snr_db);

//! The output symbol for a uniform number.
size_t draw_symbol(const std::vector<double>& probabilities, double uniform);

//! I(T; Y | all the other signals) for every set T, exactly. The flips are left out.
std::vector<double> discrete_information(const discrete_model& channel,
                                         const std::vector<signal_model>& signals);

} // namespace gr::multiuser
