// SPDX-License-Identifier: GPL-3.0-or-later

// Complex Gaussian random numbers for noise and fading, by the Box-Muller transform.
//
// Source: Box and Muller, "A note on the generation of random normal deviates", Ann.
// Math. Statist., 1958.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

namespace gr::multiuser {

/*!
 * Turns 64 random bits in each value into a circular Gaussian of variance deviation^2.
 * `count` is a padded_length(). The tails reach 6.5 standard deviations.
 */
using box_muller_kernel = void (*)(float deviation, sample* values, size_t count);

box_muller_kernel chosen_box_muller();

} // namespace gr::multiuser
