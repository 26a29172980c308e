// SPDX-License-Identifier: GPL-3.0-or-later

// The allowed degrees, the iteration budget, and the storing of a designed code in its
// message.

#pragma once

#include <gnuradio/multiuser/design.h>

namespace gr::multiuser {

// What every kind of design needs.

//! The given ones in order, or else those that suit the length.
std::vector<int> allowed_degrees(std::vector<int> degrees, size_t length);

int iteration_budget(const link_description& link, const design_options& options);

//! The streams' rates, or nothing if no message has one. Anything between is refused.
std::vector<double> given_stream_rates(const link_description& link);

//! Rounds the recipe as a link file will, and sets the rate by it.
void set_code(message_spec& message, code_recipe recipe);

} // namespace gr::multiuser
