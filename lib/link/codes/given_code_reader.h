// SPDX-License-Identifier: GPL-3.0-or-later

// The keys of a link file's `code` that name an existing code: `file`, `nr` and `dvb_s2`.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "link/setting.h"

namespace gr::multiuser {

bool is_given_code(const setting& code);

/*!
 * \brief Reads or builds the code, but for its `shortened` key, and notes in `message`
 * where it came from.
 *
 * \param uses the link's length, or 0 if that is not known yet
 */
ldpc_code read_given_code(message_spec& message,
                          const setting& code,
                          size_t uses,
                          const std::filesystem::path& directory);

} // namespace gr::multiuser
