// SPDX-License-Identifier: GPL-3.0-or-later

// The fixed-point log-likelihood ratios (LLRs) that detectors, stages and LDPC decoders
// exchange.

#pragma once

#include <cstdint>

namespace gr::multiuser {

//! ln(P(bit = 0) / P(bit = 1)) times llr_per_nat. Positive means bit 0.
using llr = int16_t;

//! The scale at which the sum-product kernel's multiplications need no shifts.
inline constexpr float llr_per_nat = 201.03F;

//! The largest message, 20.4 nats. Sums of messages saturate six times higher.
inline constexpr llr max_message = 4095;

} // namespace gr::multiuser
