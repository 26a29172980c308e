// SPDX-License-Identifier: GPL-3.0-or-later

// Implements repair_decoder. Rebuilt frames count only if their whole block passes its
// CRC, so frames of two transmissions are never mixed into wrong bytes.

#include "framing/repair_decoder.h"

#include <boost/crc.hpp>

#include <algorithm>

namespace gr::multiuser {

std::vector<frame_content> repair_decoder::accept(frame_content frame)
{
    const bool is_coded =
        frame.role == frame_role::covered || frame.role == frame_role::repair;
    const uint32_t place = frame.sequence % repair_block_frames;
    std::vector<frame_content> ready;
    if (!is_coded || d_block != frame.sequence - place)
        ready = flush();
    if (!is_coded || d_capacity <= repair_overhead_bytes) {
        ready.push_back(std::move(frame));
        return ready;
    }

    d_block = frame.sequence - place;
    if (frame.role == frame_role::covered)
        d_symbols[place] = symbol_of(frame, d_capacity - repair_payload::header_bytes);
    else if (frame.payload.size() == d_capacity)
        take_repair_frame(frame);
    for (; d_symbols.count(d_delivered) > 0; d_delivered++)
        ready.push_back(
            frame_of(d_symbols[d_delivered], frame.sequence - place + d_delivered));

    if (frame.role == frame_role::repair && frame.ends_stream)
        for (frame_content& held : flush())
            ready.push_back(std::move(held));
    return ready;
}

std::vector<frame_content> repair_decoder::flush()
{
    std::vector<frame_content> held;
    for (auto next = d_symbols.lower_bound(d_delivered); next != d_symbols.end(); ++next)
        held.push_back(frame_of(next->second, d_block.value_or(0) + next->first));
    d_block.reset();
    d_symbols.clear();
    d_repairs.clear();
    d_is_checked = false;
    d_delivered = 0;
    return held;
}

void repair_decoder::take_repair_frame(const frame_content& frame)
{
    if (d_is_checked)
        return;
    repair_payload repair = repair_payload::unpack(frame.payload);
    std::vector<uint32_t> lost;
    for (uint32_t place = 0;
         place < std::min<uint32_t>(repair.frames, repair_block_frames);
         place++)
        if (d_symbols.count(place) == 0)
            lost.push_back(place);
    if (lost.empty()) {
        passes_crc(d_symbols, repair.crc);
        return;
    }
    d_repairs.push_back(std::move(repair));
    if (d_repairs.size() < lost.size())
        return;
    d_repairs.erase(d_repairs.begin(),
                    d_repairs.end() - static_cast<ptrdiff_t>(lost.size()));
    rebuild(lost);
}

//! There must be as many repair frames as lost ones.
void repair_decoder::rebuild(const std::vector<uint32_t>& lost)
{
    std::vector<code_symbol> sums;
    repair_rows rows;
    for (const repair_payload& repair : d_repairs) {
        sums.push_back(repair.symbol);
        rows.add(repair.row);
    }
    std::vector<std::vector<uint8_t>> columns(
        1 + std::max(lost.back(), d_symbols.empty() ? 0 : d_symbols.rbegin()->first));
    std::generate(columns.begin(), columns.end(), [&] { return rows.next_column(); });
    for (const auto& [place, symbol] : d_symbols)
        add_multiples(symbol, columns[place], sums); // in GF(256), adding subtracts
    std::vector<std::vector<uint8_t>> system(lost.size());
    std::transform(lost.begin(), lost.end(), system.begin(), [&](uint32_t place) {
        return columns[place];
    });
    const auto rebuilt = solve_for_symbols(system, sums);
    if (!rebuilt)
        return;

    std::map<uint32_t, code_symbol> whole = d_symbols;
    for (size_t i = 0; i < lost.size(); i++)
        whole[lost[i]] = (*rebuilt)[i];
    if (passes_crc(whole, d_repairs.back().crc)) {
        d_symbols = std::move(whole);
        d_repaired += lost.size();
    }
}

bool repair_decoder::passes_crc(const std::map<uint32_t, code_symbol>& symbols,
                                uint32_t expected)
{
    boost::crc_32_type crc;
    for (const auto& [place, symbol] : symbols)
        crc.process_bytes(symbol.data(), symbol.size());
    d_is_checked = true;
    d_mixed_blocks += crc.checksum() == expected ? 0 : 1;
    return crc.checksum() == expected;
}

} // namespace gr::multiuser
