// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a library that crashes on damaged input in a helper program of its own.

#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace gr::multiuser {

/*!
 * \brief Runs a helper that was installed with the library, and returns its answer.
 *
 * The helper's exceptions are thrown here as input errors. The result is empty if it
 * crashed or ran out of time.
 */
std::optional<std::string> ask_helper(const std::string& name,
                                      std::vector<std::string> arguments);

//! The helper program's main function: it runs `work` and prints the answer. The process
//! is ended after `seconds` of processor time.
int answer_as_helper(const std::function<std::string()>& work, unsigned seconds);

} // namespace gr::multiuser
