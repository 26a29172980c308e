// SPDX-License-Identifier: GPL-3.0-or-later

// Run-time choice of the SIMD instruction set that decoders and channels use.

#pragma once

#include <gnuradio/multiuser/api.h>

#include <string>
#include <vector>

namespace gr::multiuser {

//! The instruction sets that this processor supports and the kernels were compiled for,
//! the best first.
MULTIUSER_API std::vector<std::string> instruction_sets();

//! The instruction set that new decoders and channels use. It is the best one, unless
//! use_instruction_set() has chosen another.
MULTIUSER_API std::string instruction_set();

//! Chooses one of instruction_sets() for the decoders and channels made from now on.
MULTIUSER_API void use_instruction_set(const std::string& name);

} // namespace gr::multiuser
