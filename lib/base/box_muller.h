// SPDX-License-Identifier: GPL-3.0-or-later

// Complex Gaussian random numbers for noise and fading, by the Box-Muller transform.
//
// Source: Box and Muller, "A note on the generation of random normal deviates", Ann.
// Math. Statist., 1958.

#pragma once

#include "base/random.h"

#include <complex>
#include <vector>

namespace gr::multiuser {

//! Makes `count` circular Gaussians of variance deviation^2. The tails reach 6.5 standard
//! deviations.
void fill_gaussian(random_stream random,
                   float deviation,
                   size_t count,
                   std::vector<std::complex<float>>& values);

} // namespace gr::multiuser
