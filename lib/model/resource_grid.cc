// SPDX-License-Identifier: GPL-3.0-or-later

// Implements resource_grid. Recordings depend on it, and the tests pin it by checksum.

#include "model/resource_grid.h"

#include "base/shuffle.h"

namespace gr::multiuser {
namespace {

//! The pilot spacing. A short frame gets closer pilots, so that every subcarrier has
//! about three.
size_t spacing_for(const air_spec& spec, size_t length)
{
    size_t spacing = spec.pilot_spacing;
    while (spacing > 2 && 3 * (spacing - 1) * spec.carriers > length)
        spacing--;
    return spacing;
}

} // namespace

// The comb of pilots takes each of its offsets once in `spacing` symbols, in a new random
// order each time. With a fixed order, a delay could be mistaken for a frequency offset.
resource_grid::resource_grid(const air_spec& spec, size_t length)
{
    random_stream random({}, random_use::pilots, 0);
    const size_t spacing = spacing_for(spec, length);
    index_list places;
    for (uint32_t cell = 0; data_cells.size() < length || symbols < 2 * spacing;
         symbols++) {
        if (symbols % spacing == 0)
            places = random_order(spacing, random);
        for (size_t carrier = 0; carrier < spec.carriers; carrier++, cell++) {
            if (carrier % spacing == places[symbols % spacing])
                pilot_cells.push_back(cell);
            else if (data_cells.size() < length)
                data_cells.push_back(cell);
        }
    }
}

} // namespace gr::multiuser
