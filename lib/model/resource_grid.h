// SPDX-License-Identifier: GPL-3.0-or-later

// The places of a frame's data and pilots among the cells of its OFDM symbols.

#pragma once

#include <gnuradio/multiuser/air_spec.h>
#include <gnuradio/multiuser/parity_check_matrix.h>

namespace gr::multiuser {

//! A cell's number is symbol * carriers + carrier. Both lists ascend.
struct resource_grid {
    //! \param length the frame's channel uses, each of which gets a data cell
    resource_grid(const air_spec& spec, size_t length);

    size_t symbols = 0;
    index_list data_cells;
    index_list pilot_cells;
};

} // namespace gr::multiuser
