// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/base_matrix.h"

namespace gr::multiuser {

base_matrix base_matrix_of(const parity_check_matrix& matrix)
{
    const auto lifting = static_cast<uint32_t>(matrix.lifting());
    base_matrix base{ matrix.columns() / lifting, lifting, {} };
    for (size_t r = 0; r < matrix.rows(); r += lifting) {
        auto& row = base.rows.emplace_back();
        for (const uint32_t c : matrix.row(r))
            row.push_back({ c / lifting, c % lifting });
    }
    return base;
}

parity_check_matrix lift(const base_matrix& base)
{
    std::vector<index_list> rows;
    for (const auto& blocks : base.rows) {
        for (size_t k = 0; k < base.lifting; k++) {
            auto& row = rows.emplace_back();
            for (const auto [column, shift] : blocks)
                row.push_back(column * base.lifting + (k + shift) % base.lifting);
        }
    }
    return { base.columns * base.lifting, std::move(rows) };
}

} // namespace gr::multiuser
