// SPDX-License-Identifier: GPL-3.0-or-later

// Puts a program's batch_detector in the place of a built-in detector.

#pragma once

#include "decode/detect/detector.h"

namespace gr::multiuser {

//! One for each frame that is decoded at a time. Those that have announced a message go
//! to the model's own_detector in one batch.
std::vector<std::unique_ptr<detector>>
make_own_detectors(const receiver_model& model, size_t length, size_t count);

} // namespace gr::multiuser
