// SPDX-License-Identifier: GPL-3.0-or-later

// The signals that a plan may give its streams, and the links that carry them.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! A plan asks no more of a code.
inline constexpr double most_planned_code_rate = 0.9;
//! Above this code rate, a small constellation costs more than it saves.
inline constexpr double roomy_code_rate = 0.7;

//! By stream, the bits per symbol of its message, or of its private and public messages.
//! A stream that is all public has 0 private bits.
using signalling = std::vector<std::vector<size_t>>;

//! For the first built-in constellation of so many bits.
symbol_mapper::sptr mapper_of(size_t bits, size_t length);

//! Those of a channel use, at the receiver that hears the most.
size_t heard_bits(const link_description& link);

//! The bits of the smallest square QAM that carries a rate with at most this code rate.
size_t qam_bits_for(double rate, double code_rate);

/*!
 * \brief The link's streams, channel and receivers, with these signals and no codes.
 *
 * A transmitter's messages share its power evenly, and a stream's messages its rate. Each
 * receiver decodes what it wants and all public messages that reach it. A stream without
 * signals is left out, and so are the transmitters and receivers that this leaves idle.
 */
link_description with_signals(const link_description& link,
                              const signalling& signals,
                              const std::vector<double>& stream_rates);

//! The signals that are worth a search for these rates, the smallest first. They keep
//! within the bits that can be analysed, so there may be none.
std::vector<signalling> signallings_for(const link_description& link,
                                        const std::vector<double>& rates,
                                        bool splits);

} // namespace gr::multiuser
