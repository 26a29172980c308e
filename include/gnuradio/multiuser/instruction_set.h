// SPDX-License-Identifier: GPL-3.0-or-later

// Run-time choice of the SIMD instruction set that decoders and channels use.

#pragma once

#include <gnuradio/multiuser/api.h>

#include <string>
#include <vector>

namespace gr::multiuser {

//! The instruction sets that this processor has and the kernels exist for, best first.
MULTIUSER_API std::vector<std::string> instruction_sets();

//! The one that new decoders and channels use; the best, unless another was chosen.
MULTIUSER_API std::string instruction_set();

//! Chooses the instruction set for decoders and channels made from now on.
MULTIUSER_API void use_instruction_set(const std::string& name);

} // namespace gr::multiuser
