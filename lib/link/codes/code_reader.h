// SPDX-License-Identifier: GPL-3.0-or-later

// The `code` entry of each message in a link file.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "link/setting.h"

namespace gr::multiuser {

/*!
 * \brief Gives each message of a link its code, and settles the link's length.
 *
 * Matrix files are read at once. Ensembles are checked at once, and built when first
 * used.
 *
 * \param entries the messages' settings, in the order of `link.messages`. Copies have the
 * same setting, and share a code.
 */
void read_codes(link_description& link,
                const std::vector<const setting*>& entries,
                const std::filesystem::path& directory);

//! The frame length at which a message's LDPC code sends so many bits.
size_t channel_uses_for(const message_spec& message, size_t code_bits);

} // namespace gr::multiuser
