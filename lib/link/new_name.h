// SPDX-License-Identifier: GPL-3.0-or-later

// The rules for the names of transmitters, messages and receivers.

#pragma once

#include "link/setting.h"
#include "model/names.h"

namespace gr::multiuser {

//! The name of a new transmitter, message or receiver.
template <typename Spec>
std::string
new_name(const setting& entry, const std::vector<Spec>& so_far, std::string_view kind)
{
    // These separate names in overrides, results and streams.
    const bool has_separator =
        std::any_of(entry.key.begin(), entry.key.end(), [](char c) {
            return static_cast<uint8_t>(c) < ' ' ||
                   std::string_view("./+*").find(c) != std::string_view::npos;
        });
    if (entry.key.empty() || has_separator)
        entry.fail("{} cannot name a {}: a name is one line without . / + or *",
                   in_quotes(entry.key),
                   kind);
    if (std::any_of(so_far.begin(), so_far.end(), [&](const Spec& spec) {
            return spec.name == entry.key;
        }))
        entry.fail("there is already a {} named {}", kind, entry.key);
    if (so_far.size() == max_link_members)
        entry.fail("a link has at most {} {}s", max_link_members, kind);
    return entry.key;
}

} // namespace gr::multiuser
