// SPDX-License-Identifier: GPL-3.0-or-later

// Implements the erasure code's formats, which are big-endian, and its arithmetic.

#include "framing/erasure_code.h"

#include <boost/endian/conversion.hpp>
#include <isa-l/erasure_code.h>

// Recordings depend on every choice in this file. The tests pin them by checksum.

namespace gr::multiuser {
namespace {

namespace endian = boost::endian;

constexpr size_t symbol_header_bytes =
    repair_overhead_bytes - repair_payload::header_bytes;
constexpr uint32_t last_symbol_flag = 1U << 23;

//! What ISA-L expands each factor to.
constexpr size_t table_bytes = 32;

} // namespace

std::vector<uint8_t> repair_payload::packed() const
{
    std::vector<uint8_t> bytes(header_bytes + symbol.size());
    endian::store_big_u16(bytes.data(), frames);
    endian::store_big_u16(&bytes[2], row);
    endian::store_big_u32(&bytes[4], crc);
    std::copy(symbol.begin(), symbol.end(), &bytes[header_bytes]);
    return bytes;
}

repair_payload repair_payload::unpack(const std::vector<uint8_t>& payload)
{
    return { endian::load_big_u16(payload.data()),
             endian::load_big_u16(&payload[2]),
             endian::load_big_u32(&payload[4]),
             { payload.begin() + header_bytes, payload.end() } };
}

code_symbol symbol_of(const frame_content& frame, size_t symbol_bytes)
{
    code_symbol symbol(
        std::max(symbol_bytes, symbol_header_bytes + frame.payload.size()));
    endian::store_big_u24(
        symbol.data(), (frame.ends_stream ? last_symbol_flag : 0) | frame.payload.size());
    std::copy(
        frame.payload.begin(), frame.payload.end(), symbol.begin() + symbol_header_bytes);
    symbol.resize(symbol_bytes);
    return symbol;
}

frame_content frame_of(const code_symbol& symbol, uint64_t sequence)
{
    const uint32_t header = endian::load_big_u24(symbol.data());
    std::vector<uint8_t> payload(symbol.begin() + symbol_header_bytes, symbol.end());
    payload.resize(std::min<size_t>(header % last_symbol_flag, payload.size()));
    return {
        sequence,           false, false, header >= last_symbol_flag, std::move(payload),
        frame_role::covered
    };
}

std::vector<uint8_t> repair_rows::next_column()
{
    std::vector<uint8_t> column(d_rows.size());
    for (size_t r = 0; r < column.size(); r++)
        column[r] = 1 + d_rows[r].below(255);
    return column;
}

void add_multiples(const code_symbol& symbol,
                   std::vector<uint8_t> factors,
                   std::vector<code_symbol>& sums)
{
    const auto rows = static_cast<int>(sums.size());
    std::vector<uint8_t> tables(table_bytes * rows);
    ec_init_tables(1, rows, factors.data(), tables.data());
    std::vector<uint8_t*> outputs(rows);
    std::transform(sums.begin(), sums.end(), outputs.begin(), [](code_symbol& sum) {
        return sum.data();
    });
    code_symbol input = symbol; // ISA-L takes nothing as const
    ec_encode_data_update(static_cast<int>(input.size()),
                          1,
                          rows,
                          0,
                          tables.data(),
                          input.data(),
                          outputs.data());
}

std::optional<std::vector<code_symbol>>
solve_for_symbols(const std::vector<std::vector<uint8_t>>& columns,
                  const std::vector<code_symbol>& sums)
{
    // The inverse of the transpose holds the inverse's columns one after another.
    const size_t count = sums.size();
    std::vector<uint8_t> transpose;
    for (const std::vector<uint8_t>& column : columns)
        transpose.insert(transpose.end(), column.begin(), column.end());
    std::vector<uint8_t> inverse(transpose.size());
    if (gf_invert_matrix(transpose.data(), inverse.data(), static_cast<int>(count)) != 0)
        return std::nullopt;
    std::vector<code_symbol> unknowns(count, code_symbol(sums.front().size()));
    for (size_t j = 0; j < count; j++)
        add_multiples(sums[j],
                      { inverse.data() + j * count, inverse.data() + (j + 1) * count },
                      unknowns);
    return unknowns;
}

} // namespace gr::multiuser
