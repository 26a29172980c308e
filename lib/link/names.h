// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "base/text.h"
#include "link/setting.h"

#include <algorithm>

namespace gr::multiuser {

template <typename Spec>
std::vector<std::string> names_of(const std::vector<Spec>& specs)
{
    std::vector<std::string> names;
    names.reserve(specs.size());
    for (const auto& spec : specs)
        names.push_back(spec.name);
    return names;
}

//! Finds a name. If it is missing: <context> "name", but the <kinds> are ...
template <typename Spec>
size_t index_by_name(const std::vector<Spec>& specs,
                     const std::string& name,
                     std::string_view context,
                     std::string_view kinds)
{
    for (size_t i = 0; i < specs.size(); i++)
        if (specs[i].name == name)
            return i;
    refuse("{} {}, but the {} are {}",
           context,
           in_quotes(name),
           kinds,
           fmt::join(names_of(specs), ", "));
}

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

//! The same as index_by_name(), but a name that has a count stands for all its copies.
template <typename Spec>
std::vector<size_t> indices_by_name(const std::vector<Spec>& specs,
                                    const std::string& name,
                                    std::string_view context,
                                    std::string_view kinds)
{
    std::vector<size_t> copies;
    for (size_t i = 0; i < specs.size(); i++)
        if (!name.empty() && specs[i].copy_of == name)
            copies.push_back(i);
    return copies.empty() ? std::vector{ index_by_name(specs, name, context, kinds) }
                          : copies;
}

inline bool contains(const std::vector<size_t>& indices, size_t index)
{
    return std::find(indices.begin(), indices.end(), index) != indices.end();
}

} // namespace gr::multiuser
