// SPDX-License-Identifier: GPL-3.0-or-later

// Reads a message's stages from the keys `stages` and `inner` of a link file.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "link/setting.h"

namespace gr::multiuser {

//! Where a message stands in its link. Its interleavers take their seeds from this.
struct message_place {
    uint64_t number; //!< among all the messages, from 1
    std::optional<uint64_t>
        copy_offset; //!< from its first copy, if its transmitter has a count
};

//! The stages are made for frames of length 0; link_description::set_length() sizes them.
void read_stages(message_spec& message,
                 const setting& entry,
                 const message_place& place,
                 const std::filesystem::path& directory);

} // namespace gr::multiuser
