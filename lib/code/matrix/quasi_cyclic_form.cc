// SPDX-License-Identifier: GPL-3.0-or-later

// Finds a matrix's quasi-cyclic form by trying each size of circulant in two orders: the
// matrix's own, and one in which the m rows and the last m columns are dealt out in turn
// to m / Z blocks.

#include "code/matrix/quasi_cyclic_form.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {
namespace {

class block_order
{
public:
    block_order(const parity_check_matrix& matrix, size_t lifting, bool is_dealt)
        : d_lifting(lifting),
          d_layers(matrix.rows() / lifting),
          d_first_dealt(matrix.columns() - (is_dealt ? matrix.rows() : 0)),
          d_is_dealt(is_dealt)
    {
    }

    size_t row_at(size_t layer, size_t k) const
    {
        return d_is_dealt ? k * d_layers + layer : layer * d_lifting + k;
    }

    uint32_t place_of(uint32_t column) const
    {
        if (column < d_first_dealt)
            return column;
        const uint32_t j = column - d_first_dealt;
        return d_first_dealt + j % d_layers * d_lifting + j / d_layers;
    }

    //! The places that row 0 of a layer would have, if row k has these columns.
    void turn_back(const index_list& columns, uint32_t k, index_list& places) const
    {
        places.clear();
        for (const uint32_t column : columns) {
            const uint32_t place = place_of(column);
            places.push_back(place - k + (place % d_lifting < k ? d_lifting : 0));
        }
        std::sort(places.begin(), places.end());
    }

private:
    uint32_t d_lifting;
    uint32_t d_layers;
    uint32_t d_first_dealt;
    bool d_is_dealt;
};

//! The index of the one place that `row` lacks, if that is alone in its block.
std::optional<size_t>
only_missing(const index_list& pattern, const index_list& row, size_t lifting)
{
    if (row.size() + 1 != pattern.size() ||
        !std::includes(pattern.begin(), pattern.end(), row.begin(), row.end()))
        return std::nullopt;
    const auto missing = std::mismatch(row.begin(), row.end(), pattern.begin()).second;
    if (std::any_of(row.begin(), row.end(), [&](uint32_t place) {
            return place / lifting == *missing / lifting;
        }))
        return std::nullopt;
    return missing - pattern.begin();
}

std::optional<quasi_cyclic_form>
form_in_order(const parity_check_matrix& matrix, uint32_t lifting, bool is_dealt)
{
    const block_order order(matrix, lifting, is_dealt);
    quasi_cyclic_form form{ { matrix.columns() / lifting, lifting, {} }, {}, {}, true };
    index_list pattern;
    index_list row;
    for (size_t layer = 0; layer < matrix.rows() / lifting; layer++) {
        order.turn_back(matrix.row(order.row_at(layer, 1)), 1, pattern);
        for (uint32_t k = 0; k < lifting; k++) {
            order.turn_back(matrix.row(order.row_at(layer, k)), k, row);
            if (row == pattern)
                continue;
            form.open_circulant = only_missing(pattern, row, lifting);
            if (layer > 0 || k > 0 || !form.open_circulant)
                return std::nullopt;
        }
        auto& circulants = form.base.rows.emplace_back();
        for (const uint32_t place : pattern)
            circulants.push_back({ place / lifting, place % lifting });
    }
    for (uint32_t column = 0; column < matrix.columns(); column++)
        form.places.push_back(order.place_of(column));
    return form;
}

} // namespace

quasi_cyclic_form quasi_cyclic_form_of(const parity_check_matrix& matrix)
{
    const size_t common = std::gcd(matrix.columns(), matrix.rows());
    if (matrix.lifting() < least_useful_lifting && matrix.edges() > 0 &&
        matrix.rows() < matrix.columns())
        for (size_t lifting = common; lifting >= least_useful_lifting; lifting--)
            for (const bool is_dealt : { false, true })
                if (common % lifting == 0)
                    if (auto form = form_in_order(matrix, lifting, is_dealt))
                        return std::move(*form);

    quasi_cyclic_form form{ base_matrix_of(matrix), index_list(matrix.columns()) };
    std::iota(form.places.begin(), form.places.end(), 0);
    return form;
}

} // namespace gr::multiuser
