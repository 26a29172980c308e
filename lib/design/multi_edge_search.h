// SPDX-License-Identifier: GPL-3.0-or-later

// Design of multi-edge codes: simulated annealing over the base graphs of all messages
// together, for the least SNR at which every receiver decodes within its iterations.

#pragma once

#include <gnuradio/multiuser/design.h>

namespace gr::multiuser {

struct multi_edge_design {
    link_description link; //!< with multi-edge codes of its rates
    double snr_db;         //!< at which they converge within the search's iterations
};

//! \param limit_db the link's limit, above which the search starts
multi_edge_design search_multi_edge(link_description link,
                                    double limit_db,
                                    const design_options& options,
                                    const design_progress& progress);

} // namespace gr::multiuser
