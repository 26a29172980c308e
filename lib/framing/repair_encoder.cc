// SPDX-License-Identifier: GPL-3.0-or-later

// Implements repair_encoder.

#include "framing/repair_encoder.h"

#include "base/errors.h"

#include <cmath>

namespace gr::multiuser {

repair_encoder::repair_encoder(size_t capacity, double percent)
    : d_symbol_bytes(capacity - repair_payload::header_bytes),
      d_share(percent / 100)
{
    if (!(d_share > 0 && d_share <= most_repair_ratio))
        refuse("repair is above 0 and at most {} percent, not {}",
               100 * most_repair_ratio,
               percent);
    if (capacity <= repair_overhead_bytes)
        refuse("repair needs frames of more than {} bytes, not {}",
               repair_overhead_bytes,
               capacity);
    if (constexpr size_t most_bytes = 1 << 19; capacity >= most_bytes) // for the memory
        refuse("frames of {} bytes are too long for repair", capacity);
    d_sums.assign(rows_for(repair_block_frames), code_symbol(d_symbol_bytes));
}

// The last block of a long stream gets at least half of a full block's repair frames.
// Else a short one would not survive the loss of the stream's last frames.
//! For the block that ends after so many data frames of the stream.
size_t repair_encoder::rows_for(uint64_t frames_so_far) const
{
    const uint64_t own = (frames_so_far - 1) % repair_block_frames + 1;
    const uint64_t counted =
        std::max(own, std::min<uint64_t>(frames_so_far, repair_block_frames / 2));
    return std::max<size_t>(std::ceil(d_share * static_cast<double>(counted) - 1e-9), 1);
}

uint64_t repair_encoder::frames_for(uint64_t data_frames) const
{
    return data_frames + (data_frames - 1) / repair_block_frames * d_sums.size() +
           rows_for(data_frames);
}

std::vector<frame_content> repair_encoder::cover(frame_content& frame)
{
    frame.role = frame_role::covered;
    const uint32_t place = d_frames++ % repair_block_frames;
    const code_symbol symbol = symbol_of(frame, d_symbol_bytes);
    d_crc.process_bytes(symbol.data(), symbol.size());
    if (place == 0) {
        d_rows = {};
        for (size_t row = 0; row < d_sums.size(); row++)
            d_rows.add(row);
    }
    add_multiples(symbol, d_rows.next_column(), d_sums);
    if (place + 1 < repair_block_frames && !frame.ends_stream)
        return {};

    std::vector<frame_content> repairs;
    for (size_t row = 0; row < rows_for(d_frames); row++) {
        const repair_payload payload{ static_cast<uint16_t>(place + 1),
                                      static_cast<uint16_t>(row),
                                      d_crc.checksum(),
                                      d_sums[row] };
        repairs.push_back({ frame.sequence - place,
                            false,
                            false,
                            false,
                            payload.packed(),
                            frame_role::repair });
    }
    repairs.back().ends_stream = frame.ends_stream;
    d_sums.assign(d_sums.size(), code_symbol(d_symbol_bytes));
    d_crc.reset();
    return repairs;
}

} // namespace gr::multiuser
