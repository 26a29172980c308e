// SPDX-License-Identifier: GPL-3.0-or-later

#include "base/random.h"

#include <array>
#include <cstring>

namespace gr::multiuser {

// A block is one long chain of multiplications, so two side by side take hardly longer.
void random_stream::fill_words(void* words, size_t count)
{
    using counter = r123::Philox4x64::ctr_type;
    const r123::Philox4x64::key_type own_key = d_key;
    std::array<counter, 2> blocks;
    auto* next = static_cast<char*>(words);
    for (size_t i = 0; i < count; i += 8, next += sizeof(blocks), d_counter[0] += 2) {
        blocks = { d_counter, d_counter };
        blocks[1][0]++;
        r123::Philox4x64::key_type round_key = own_key;
#pragma GCC unroll 10
        for (unsigned round = 0; round < r123::Philox4x64::rounds; round++) {
            blocks[0] = r123::Philox4x64_R<1>()(blocks[0], round_key);
            blocks[1] = r123::Philox4x64_R<1>()(blocks[1], round_key);
            round_key[0] += PHILOX_W64_0;
            round_key[1] += PHILOX_W64_1;
        }
        std::memcpy(next, blocks.data(), sizeof(blocks));
    }
}

} // namespace gr::multiuser
