// SPDX-License-Identifier: GPL-3.0-or-later

// The erasure code across the frames of a stream: a systematic random linear code over
// GF(256), with ISA-L's arithmetic. Unlike a Reed-Solomon code over that field, it allows
// blocks of more than 255 frames, which even out the chance in the number of losses.
//
// The data frames of a block are followed by its repair frames. Any e of those rebuild e
// lost data frames, except with a probability of 0.4%; then the next one does.

#pragma once

#include "base/random.h"
#include "framing/frame_format.h"

namespace gr::multiuser {

//! The most repair frames for each data frame.
inline constexpr uint32_t most_repair_ratio = 3;

//! A data frame as the code sees it: whether it ends the stream (1 bit), its payload's
//! size (23 bits), and the payload with zeros after it. Repair symbols are sums of these.
using code_symbol = std::vector<uint8_t>;

//! The payload of a repair frame, whose sequence number is that of its block's first
//! frame.
struct repair_payload {
    uint16_t frames = 0; //!< in the block
    uint16_t row = 0;    //!< of the code's matrix
    uint32_t crc = 0;    //!< of the block's symbols
    code_symbol symbol;

    static constexpr size_t header_bytes = 8;

    std::vector<uint8_t> packed() const;
    static repair_payload unpack(const std::vector<uint8_t>& payload);
};

//! A covered data frame holds so many bytes less than a plain one.
inline constexpr size_t repair_overhead_bytes = repair_payload::header_bytes + 3;

code_symbol symbol_of(const frame_content& frame, size_t symbol_bytes);
frame_content frame_of(const code_symbol& symbol, uint64_t sequence);

//! The coefficients of some repair symbols, for one frame of a block after another.
class repair_rows
{
public:
    void add(uint16_t row)
    {
        d_rows.emplace_back(random_stream::key(), random_use::repair, row);
    }

    //! The next frame's coefficient in each row. None is 0.
    std::vector<uint8_t> next_column();

private:
    std::vector<random_stream> d_rows;
};

//! Adds the symbol times factors[j] to sums[j], for each j.
void add_multiples(const code_symbol& symbol,
                   std::vector<uint8_t> factors,
                   std::vector<code_symbol>& sums);

//! Solves a square system. Column i of the matrix has the factors on the unknown i.
//! Returns nothing if it is singular.
std::optional<std::vector<code_symbol>>
solve_for_symbols(const std::vector<std::vector<uint8_t>>& columns,
                  const std::vector<code_symbol>& sums);

} // namespace gr::multiuser
