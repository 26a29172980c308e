// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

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

inline bool contains(const std::vector<size_t>& indices, size_t index)
{
    return std::find(indices.begin(), indices.end(), index) != indices.end();
}

} // namespace gr::multiuser
