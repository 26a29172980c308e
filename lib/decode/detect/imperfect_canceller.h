// SPDX-License-Identifier: GPL-3.0-or-later

// Imperfect successive interference cancellation, as the NOMA literature models it: a
// cancelled message leaves Gaussian interference, with a share of its power, on its
// gains.

#pragma once

#include "decode/detect/detector.h"

namespace gr::multiuser {

//! It adds those residuals to the samples, and scales each sample and its gains so that
//! `inner` sees the same noise variance as before.
std::unique_ptr<detector> with_imperfect_cancelling(std::unique_ptr<detector> inner,
                                                    const receiver_model& model,
                                                    size_t length);

} // namespace gr::multiuser
