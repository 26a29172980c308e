// SPDX-License-Identifier: GPL-3.0-or-later

// Implements instruction_set.h on the list of targets that Highway supports here.

#include <gnuradio/multiuser/instruction_set.h>

#include "base/dispatch.h"
#include "base/errors.h"
#include "base/text.h"

#include <atomic>

namespace gr::multiuser {
namespace {

std::atomic<int64_t>& choice()
{
    static std::atomic<int64_t> target = hwy::SupportedAndGeneratedTargets().front();
    return target;
}

std::string name_of(int64_t target)
{
    if (target == HWY_AVX3)
        return "AVX-512";
    if (target == HWY_SCALAR || target == HWY_EMU128)
        return "portable";
    return hwy::TargetName(target);
}

} // namespace

int64_t chosen_target() { return choice(); }

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const int64_t target : hwy::SupportedAndGeneratedTargets())
        names.push_back(name_of(target));
    return names;
}

std::string instruction_set() { return name_of(choice()); }

void use_instruction_set(const std::string& name)
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        if (lower_case(name_of(target)) == lower_case(name)) {
            choice() = target;
            return;
        }
    }
    refuse("this processor has no instruction set {}, only {}",
           in_quotes(name),
           fmt::join(instruction_sets(), ", "));
}

} // namespace gr::multiuser
