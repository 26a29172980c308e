// SPDX-License-Identifier: GPL-3.0-or-later

// The exception that the library throws for invalid input.

#pragma once

#include <gnuradio/multiuser/api.h>

#include <stdexcept>

namespace gr::multiuser {

//! Something is wrong with a file or an argument. what() names the place and the cause.
class MULTIUSER_API input_error : public std::invalid_argument
{
public:
    using std::invalid_argument::invalid_argument;
};

} // namespace gr::multiuser
