// SPDX-License-Identifier: GPL-3.0-or-later

// Implements coupled_code with two systematic encoders on short pieces of the chain: one
// for each step along it, and one for the tail that terminates it.

#include "code/matrix/coupled_code.h"

#include "code/construct/coupling.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {
namespace {

index_list first_columns(size_t count)
{
    index_list columns(count);
    std::iota(columns.begin(), columns.end(), 0);
    return columns;
}

} // namespace

coupled_code::coupled_code(const code_recipe& recipe, size_t length)
    : d_positions(recipe.positions),
      d_width(recipe.components.size()),
      d_section(lift_section(recipe, length)),
      d_step(plan_step()),
      d_step_information(information_in(d_step, 0)),
      d_tail(plan_tail())
{
    for (size_t p = 0; p < d_tail.positions; p++)
        d_tail_information.push_back(information_in(d_tail, p));
}

//! The matrix of a piece of the chain: the checks of `checks` positions, on the bits of
//! `positions` positions and of the `history` positions before them.
base_matrix coupled_code::chain(size_t history, size_t positions, size_t checks) const
{
    const size_t step = d_section.columns / d_width;
    const size_t left_out = (d_width - 1 - history) * step;
    base_matrix blocks{ (history + positions) * step, d_section.lifting, {} };
    for (size_t p = 0; p < checks; p++) {
        for (const auto& row : d_section.rows) {
            std::vector<circulant> inside;
            for (const auto [column, shift] : row)
                if (const size_t c = p * step + column;
                    c >= left_out && c < left_out + blocks.columns)
                    inside.push_back({ static_cast<uint32_t>(c - left_out), shift });
            if (!inside.empty())
                blocks.rows.push_back(inside);
        }
    }
    return blocks;
}

parity_check_matrix coupled_code::matrix() const
{
    return lift(chain(0, d_positions, d_positions + d_width - 1));
}

coupled_code::stretch_encoder coupled_code::encoder_for(size_t positions,
                                                        size_t checks,
                                                        const index_list& preferred) const
{
    index_list known = first_columns(history_bits());
    for (const uint32_t column : preferred)
        known.push_back(history_bits() + column);
    systematic_encoder encoder(lift(chain(d_width - 1, positions, checks)), known);
    const index_list& free = encoder.information_columns();
    const size_t free_history =
        std::lower_bound(free.begin(), free.end(), history_bits()) - free.begin();
    return { std::move(encoder), positions, history_bits() - free_history };
}

index_list coupled_code::information_in(const stretch_encoder& stretch,
                                        size_t position) const
{
    const size_t first = history_bits() + position * position_bits();
    index_list columns;
    for (const uint32_t column : stretch.encoder.information_columns())
        if (column >= first && column < first + position_bits())
            columns.push_back(column - first);
    return columns;
}

//! Where B0 lacks full rank, later checks constrain a position too. The step then looks
//! ahead, until a further position adds no condition.
coupled_code::stretch_encoder coupled_code::plan_step() const
{
    const size_t checks = d_section.rows.size() * d_section.lifting;
    stretch_encoder step = encoder_for(1, 1, first_columns(position_bits() - checks));
    for (size_t before = 0; step.conditions != before;) {
        before = step.conditions;
        step = encoder_for(
            step.positions + 1, step.positions + 1, first_columns(position_bits()));
    }
    return step;
}

//! The tail is long enough once a longer one would put no fewer constraints on the
//! positions before it.
coupled_code::stretch_encoder coupled_code::plan_tail() const
{
    const auto tail_of = [&](size_t positions) {
        index_list preferred;
        for (size_t p = 0; p < positions; p++)
            for (const uint32_t column : d_step_information)
                preferred.push_back(p * position_bits() + column);
        return encoder_for(positions, positions + d_width - 1, preferred);
    };
    const size_t last_checks = (d_width - 1) * d_section.rows.size();
    const size_t spare_columns = d_section.columns / d_width - d_section.rows.size();
    stretch_encoder tail =
        tail_of(std::clamp<size_t>(last_checks / spare_columns, 1, d_positions));
    while (tail.positions < d_positions) {
        stretch_encoder longer = tail_of(tail.positions + 1);
        if (longer.conditions == tail.conditions)
            break;
        tail = std::move(longer);
    }
    return tail;
}

const index_list& coupled_code::information_of(size_t position) const
{
    const size_t body = d_positions - d_tail.positions;
    return position < body ? d_step_information : d_tail_information[position - body];
}

size_t coupled_code::k() const
{
    size_t bits = (d_positions - d_tail.positions) * d_step_information.size();
    for (const index_list& columns : d_tail_information)
        bits += columns.size();
    return bits;
}

void coupled_code::encode(const uint8_t* information, uint8_t* word) const
{
    const size_t bits = position_bits();
    std::vector<uint8_t> recent;
    for (size_t p = 0; p < d_positions;) {
        const bool is_tail = p + d_tail.positions == d_positions;
        const stretch_encoder& stretch = is_tail ? d_tail : d_step;
        const size_t count = is_tail ? d_tail.positions : 1;

        recent.assign(history_bits() + stretch.positions * bits, 0);
        uint8_t* const own = recent.data() + history_bits();
        const size_t known = std::min(p * bits, history_bits());
        std::copy_n(word + p * bits - known, known, own - known);
        for (size_t i = 0; i < count; i++)
            for (const uint32_t column : information_of(p + i))
                own[i * bits + column] = *information++ & 1;
        stretch.encoder.complete(recent.data());
        std::copy_n(own, count * bits, word + p * bits);
        p += count;
    }
}

} // namespace gr::multiuser
