// SPDX-License-Identifier: GPL-3.0-or-later

// Look-up of a link's transmitters, messages and receivers by name.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "base/errors.h"
#include "base/text.h"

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

template <typename Items, typename Item>
size_t place_in(const Items& items, const Item& item)
{
    return std::find(items.begin(), items.end(), item) - items.begin();
}

} // namespace gr::multiuser
