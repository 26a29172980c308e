// SPDX-License-Identifier: GPL-3.0-or-later

// Implements block_code(). Every choice here is part of the format on the air.

#include "net/bursts/block_code.h"

#include "base/random.h"
#include "code/matrix/base_matrix.h"

#include <array>

namespace gr::multiuser::net {
namespace {

constexpr size_t core_rows = 4;
constexpr size_t core_columns = information_columns + core_rows;
constexpr size_t punctured_columns = core_columns - least_sent_columns;

//! Bit c of a row tells whether it checks the core's column c. Each row after the core's
//! also has a column of its own. The rows come from a local search for the least sum of
//! the PEXIT thresholds at 13 rates, with 25 layered iterations. Those thresholds lie 0.3
//! to 0.45 dB from the capacity of BPSK.
constexpr std::array<uint32_t, most_sent_columns - least_sent_columns + core_rows>
    base_rows{ 0x3206f, 0x7fff5, 0xcdf9b, 0x9fffe, 0x0000b, 0x1204b, 0x1160b, 0x10672,
               0x10487, 0x08503, 0x02261, 0x12803, 0x04483, 0x10106, 0x000d3, 0x08803,
               0x04303, 0x80405, 0x08026, 0x000a3, 0x80013, 0x01403, 0x20043, 0x06003,
               0x09042, 0x08211, 0x02005, 0x8000b, 0x00845, 0x04042, 0x40003, 0x00861,
               0x00251, 0x00106, 0x01202, 0x40401, 0x00481, 0x08204, 0x04081, 0x01012,
               0x20021, 0x00209, 0x80101, 0x20005, 0x50001, 0x00119, 0x02201, 0x48002,
               0x20101, 0x03002, 0x14001, 0x00121, 0x01801, 0x90200, 0x80801, 0x20081,
               0x0c000, 0x04011, 0x02008, 0x0a080, 0x40420, 0x08410, 0x01004, 0x10800,
               0x0000a, 0x40500, 0x10021, 0x24010 };

//! Small circulants cannot avoid every cycle of length 4, so the search for one ends.
constexpr int shift_tries = 24;

//! Draws each row's shifts so that it closes few cycles of length 4 with the rows before.
//! The core's parity has the shifts of IEEE 802.11n's codes, which make it invertible.
base_matrix with_shifts(uint32_t lifting, size_t rows)
{
    base_matrix base{ information_columns + rows, lifting, {} };
    random_stream random({ lifting }, random_use::construction);
    // By two columns, the differences of their shifts in the rows so far.
    std::vector<bool> is_taken(core_columns * core_columns * lifting);
    const auto difference = [&](circulant first, circulant second) {
        return (first.column * core_columns + second.column) * lifting +
               (second.shift + lifting - first.shift) % lifting;
    };
    for (uint32_t r = 0; r < rows; r++) {
        std::vector<circulant>& row = base.rows.emplace_back();
        for (uint32_t c = core_columns; c-- > 0;) {
            if ((base_rows[r] >> c & 1) == 0)
                continue;
            circulant next{ c, c == information_columns && r != 1 ? 1U : 0U };
            const auto closes_cycle = [&](circulant other) {
                return static_cast<bool>(is_taken[difference(other, next)]);
            };
            for (int tries = 0;
                 tries < shift_tries && (r >= core_rows || c < information_columns);
                 tries++) {
                next.shift = random.below(lifting);
                if (std::none_of(row.begin(), row.end(), closes_cycle))
                    break;
            }
            for (const circulant other : row)
                is_taken[difference(other, next)] = true;
            row.push_back(next);
        }
        std::reverse(row.begin(), row.end());
        if (r >= core_rows)
            row.push_back({ static_cast<uint32_t>(information_columns + r), 0 });
    }
    return base;
}

} // namespace

ldpc_code::sptr block_code(size_t lifting, size_t sent_columns)
{
    const size_t rows = sent_columns - least_sent_columns + core_rows;
    return std::make_shared<ldpc_code>(with_shifts(lifting, rows), punctured_columns);
}

} // namespace gr::multiuser::net
