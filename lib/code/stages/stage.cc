// SPDX-License-Identifier: GPL-3.0-or-later

// The lengths and rates of stages, alone and in a chain.

#include <gnuradio/multiuser/stage.h>

#include "base/errors.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {

stage::stage(std::string name, section unit, size_t length, std::optional<uint64_t> seed)
    : d_name(std::move(name)),
      d_unit(unit),
      d_length(length),
      d_seed(seed)
{
    if (unit.outputs > 0 && length % unit.outputs != 0)
        refuse("the length {} is no multiple of the {}'s {} outputs",
               length,
               d_name,
               unit.outputs);
}

stage_chain::stage_chain(std::vector<stage::sptr> first,
                         std::initializer_list<stage::sptr> last)
    : vector(std::move(first))
{
    insert(end(), last);
    erase(std::remove(begin(), end(), nullptr), end());
}

stage::section stage_chain::unit() const
{
    stage::section whole;
    for (const stage::sptr& next : *this) {
        const size_t between = std::lcm(whole.outputs, next->unit().inputs);
        whole = { between / whole.outputs * whole.inputs,
                  between / next->unit().inputs * next->unit().outputs };
    }
    return whole;
}

double stage_chain::rate() const
{
    const auto [inputs, outputs] = unit();
    return static_cast<double>(inputs) / static_cast<double>(outputs);
}

std::string stage_chain::name() const
{
    std::string names;
    for (const stage::sptr& one : *this)
        names += (names.empty() ? "" : " and ") + one->name();
    return names;
}

bool stage_chain::mixes_frame() const
{
    return std::any_of(begin(), end(), [](const stage::sptr& one) {
        return one->seed() && one->spans() == 1;
    });
}

} // namespace gr::multiuser
