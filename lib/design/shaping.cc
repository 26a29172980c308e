// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/shaping.h"

#include <gnuradio/multiuser/limits.h>

#include "base/errors.h"

#include <cmath>

namespace gr::multiuser {
namespace {

//! LDPC codes of lower rates fall far behind their ensembles at any practical length.
//! Higher ones need a trellis of lower rate, which wastes more of the channel.
constexpr double least_outer_rate = 0.2;
constexpr double density_tolerance = 0.005;
constexpr size_t most_memory = 6;

//! With little memory, since that costs the least information.
trellis_shape shape_for(double density, double rate, size_t length)
{
    trellis_shape shape{ 2, 1, 2, density };
    while (rate * static_cast<double>(shape.output_bits) < least_outer_rate &&
           shape.output_bits < 8 && length % (2 * shape.output_bits) == 0)
        shape.output_bits *= 2;
    if (rate > 0.4)
        shape.input_bits = 2;
    const auto density_error = [&] {
        const auto bits =
            static_cast<double>(shape.output_bits << (shape.memory + shape.input_bits));
        return std::abs(std::round(density * bits) / bits - density);
    };
    while (shape.memory < most_memory && density_error() > density_tolerance)
        shape.memory++;
    return shape;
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
