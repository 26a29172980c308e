// SPDX-License-Identifier: GPL-3.0-or-later

// A process-wide cache of LDPC codes that have been constructed.

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

#include <functional>
#include <string>

namespace gr::multiuser {

/*!
 * \brief Builds a code, unless one with the same key was built lately.
 *
 * Each block of a flowgraph loads its link, and GNU Radio Companion does so at every
 * edit. The key must hold everything that the code depends on.
 */
ldpc_code::sptr remembered_code(const std::string& key,
                                const std::function<ldpc_code::sptr()>& build);

} // namespace gr::multiuser
