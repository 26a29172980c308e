// SPDX-License-Identifier: GPL-3.0-or-later

// The standard searches over a whole container, which C++17 lacks.

#pragma once

#include "model/names.h"

#include <algorithm>

namespace gr::multiuser {

//! The first item that passes the test, or null.
template <typename Items, typename Test>
auto* find_in(Items& items, const Test& test)
{
    const auto found = std::find_if(items.begin(), items.end(), test);
    return found == items.end() ? nullptr : &*found;
}

template <typename Items, typename Test>
void erase_where(Items& items, const Test& test)
{
    items.erase(std::remove_if(items.begin(), items.end(), test), items.end());
}

} // namespace gr::multiuser
