// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <optional>
#include <string>

namespace gr::multiuser {

/*!
 * \brief Runs `work` in a child process, for a library that crashes on damaged input.
 *
 * Its exceptions are thrown here as input errors. The result is empty if it crashed, or
 * used more than `seconds` of processor time.
 */
std::optional<std::string> in_isolation(const std::function<std::string()>& work,
                                        unsigned seconds);

} // namespace gr::multiuser
