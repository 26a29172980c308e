// SPDX-License-Identifier: GPL-3.0-or-later

// Arrays with a value for every cell of a burst. A cell is one subcarrier (the row) of
// one OFDM symbol (the column). Rows of zeros fill each column up to whole SIMD vectors.

#pragma once

#include <gnuradio/multiuser/constellation.h>

#include "air/ranges.h"
#include "base/simd_loops.h"

#include <Eigen/Core>

#include <cfloat>

namespace gr::multiuser {

using Eigen::Index;

using cell_grid = Eigen::ArrayXXcf;
using power_grid = Eigen::ArrayXXf;

//! A grid for each receive antenna.
using antenna_grids = std::vector<cell_grid>;

using sample_array = Eigen::ArrayXcf;
using float_array = Eigen::ArrayXf;

//! Some consecutive OFDM symbols.
struct symbol_range {
    Index first = 0;
    Index count = 0;

    Index end() const { return first + count; }

    //! Their part of an array that has a value per symbol.
    auto of(const float_array& values) const { return values.segment(first, count); }
    //! Their part of a grid.
    template <typename Grid>
    auto in(Grid& grid) const
    {
        return grid.middleCols(first, count);
    }

    //! Calls `body(i, t)` within vectorised() for the i-th of them, which is column t.
    template <typename Body>
    void each_symbol(const Body& body) const
    {
        vectorised([&] {
            for (Index i = 0; i < count; i++)
                body(i, first + i);
        });
    }
};

//! Division without the rounding of integers.
template <typename Dividend, typename Divisor>
double quotient(Dividend dividend, Divisor divisor)
{
    return static_cast<double>(dividend) / static_cast<double>(divisor);
}

//! Where a parabola through three equally spaced values peaks, from the middle one.
inline float vertex_of(float before, float top, float after)
{
    return (after - before) / (2 * top - before - after + FLT_MIN) / 2;
}

//! exp(j 2 pi (phase + frequency n)) for n from 0 on, with both given in cycles.
inline sample_array phase_ramp(double frequency, Index count, double phase = 0)
{
    sample_array ramp(count);
    const auto step = std::polar(1.0, 2 * M_PI * frequency);
    auto turn = std::polar(1.0, 2 * M_PI * phase);
    for (Index n = 0; n < count; n++, turn *= step)
        ramp[n] = sample(turn);
    return ramp;
}

} // namespace gr::multiuser
