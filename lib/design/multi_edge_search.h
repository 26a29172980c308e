// SPDX-License-Identifier: GPL-3.0-or-later

// Design of multi-edge codes: simulated annealing over the base graphs of all messages
// together, for the least SNR at which every receiver decodes within its iterations.

#pragma once

#include <gnuradio/multiuser/design.h>

namespace gr::multiuser {

//! A copy of the link with multi-edge codes of its rates.
//! \param limit_db the link's limit, above which the search starts
link_description search_multi_edge(link_description link,
                                   double limit_db,
                                   const design_options& options,
                                   const design_progress& progress);

} // namespace gr::multiuser
