// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include "code/number_lines.h"

#include <optional>

namespace gr::multiuser {

parity_check_matrix parse_alist(number_lines& lines, std::optional<bool> transposed);
std::string format_alist(const parity_check_matrix& matrix);

parity_check_matrix parse_qc(number_lines& lines);
std::string format_qc(const parity_check_matrix& matrix);

} // namespace gr::multiuser
