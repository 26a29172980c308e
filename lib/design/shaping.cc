// SPDX-License-Identifier: GPL-3.0-or-later

// Implements give_trellises(). The trellis's rate is chosen to suit the outer LDPC code,
// and its memory is the least that reaches the density.

#include "design/shaping.h"

#include <gnuradio/multiuser/limits.h>

#include "base/errors.h"

#include <cmath>

namespace gr::multiuser {
namespace {

//! LDPC codes of lower rates fall far behind their ensembles at any practical length.
//! Higher ones need a trellis of lower rate, which wastes more of the channel.
constexpr double least_outer_rate = 0.2;
constexpr size_t most_register_bits = 7;

bool is_near(double density, double asked)
{
    return std::abs(density - asked) <= std::min(0.005, 0.1 * std::min(asked, 1 - asked));
}

//! With little memory, since that costs the least information.
trellis_shape shape_for(double density, double rate, size_t length)
{
    trellis_shape shape = rate > 0.4 ? trellis_shape{ 2, 3, 4, density }
                                     : trellis_shape{ 2, 1, 2, density };
    if (length % shape.output_bits != 0)
        refuse("its density of ones needs a trellis, and so a length that is a multiple "
               "of {}, not {}",
               shape.output_bits,
               length);
    while (rate * static_cast<double>(shape.output_bits) < least_outer_rate &&
           shape.output_bits < 8 && length % (2 * shape.output_bits) == 0)
        shape.output_bits *= 2;
    for (; shape.memory + shape.input_bits <= most_register_bits; shape.memory++)
        if (const auto bits = static_cast<double>(shape.output_bits
                                                  << (shape.memory + shape.input_bits));
            is_near(std::round(density * bits) / bits, density))
            return shape;
    refuse("no small trellis has a density of ones near {}; try a multiple of 1/256, or "
           "make a larger one with `trellis design`",
           density);
}

} // namespace

void give_trellises(link_description& link, uint64_t seed)
{
    for (size_t m = 0; m < link.messages.size(); m++) {
        message_spec& message = link.messages[m];
        if (message.inner || message.ones == 0.5)
            continue;
        double rate = 1;
        const rate_region region(link, link.channel.snr_db);
        for (const rate_constraint& bound : region.constraints())
            rate = std::min(rate, bound.weights[m] > 0 ? bound.bits : 1);
        const trellis code = at_place(message.place, [&] {
            return design_trellis(
                shape_for(message.ones, message.rate.value_or(rate), link.length), seed);
        });
        message.inner = std::make_shared<inner_code>(code, 0, m + 1);
        message.ones = code.density();
    }
    link.set_length(link.length);
}

} // namespace gr::multiuser
