// SPDX-License-Identifier: GPL-3.0-or-later

// Arrays with a value for every cell of a burst. A cell is one subcarrier (the row) of
// one OFDM symbol (the column).

#pragma once

#include <gnuradio/multiuser/constellation.h>

#include <Eigen/Core>

namespace gr::multiuser {

using cell_grid = Eigen::ArrayXXcf;
using power_grid = Eigen::ArrayXXf;

//! A real value for each OFDM symbol.
using symbol_row = Eigen::Array<float, 1, Eigen::Dynamic>;

//! A grid for each receive antenna.
using antenna_grids = std::vector<cell_grid>;

//! Some consecutive OFDM symbols.
struct symbol_range {
    Eigen::Index first = 0;
    Eigen::Index count = 0;

    //! Their columns of a grid.
    template <typename Grid>
    auto of(Grid& grid) const
    {
        return grid.middleCols(first, count);
    }
};

} // namespace gr::multiuser
