// SPDX-License-Identifier: GPL-3.0-or-later

// Reproducible random numbers, from the counter-based generator Philox.
//
// Source: Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3",
// SC11, 2011.

#pragma once

#include <Random123/philox.h>

#include <cstddef>
#include <cstdint>

namespace gr::multiuser {

//! What a random stream is used for. The numbers must never change, since the meaning of
//! every stored seed depends on them.
enum class random_use : uint32_t {
    construction = 0,
    whitening = 1,
    payload = 2,
    fading = 3,
    noise = 4,
    design = 5,
    interleaver = 6,
    scrambling = 7,
    pilots = 8,
    preamble = 9,
    repair = 10,
    network = 11,
    estimation = 12,
    residual = 13,
    feedback = 14,
};

/*!
 * \brief Counter-based random words (Philox 4x64), the same on every machine.
 *
 * A stream is identified by its key and costs nothing to start. So each frame has its
 * own, and results do not depend on which thread computes which frame.
 */
class random_stream
{
public:
    struct key {
        uint64_t seed = 0;
        uint64_t point = 0;
        uint64_t frame = 0;
    };

    //! `member` tells apart the messages, paths or receivers that have the same use.
    random_stream(const key& name, random_use use, uint64_t member = 0)
        : d_key{ { name.seed, name.point } },
          d_counter{ { 0, name.frame, static_cast<uint64_t>(use), member } }
    {
    }

    uint64_t word()
    {
        if (d_used == d_block.size()) {
            d_block = r123::Philox4x64()(d_counter, d_key);
            d_counter[0]++;
            d_used = 0;
        }
        return d_block[d_used++];
    }

    //! Writes the next `count` 64-bit words, where `count` is a multiple of 16. The
    //! stream must have given only whole blocks of four words so far.
    void fill_words(void* words, size_t count);

    //! A uniform integer from 0 to bound - 1, with a bias of at most bound / 2^64.
    uint64_t below(uint64_t bound) { return word() % bound; }

    //! A uniform number in the open interval (0, 1).
    double uniform() { return (static_cast<double>(word() >> 12) + 0.5) * 0x1p-52; }

    //! Writes `count` random bits, one per byte.
    void fill_bits(uint8_t* bits, size_t count)
    {
        uint64_t supply = 0;
        for (size_t i = 0; i < count; i++, supply >>= 1) {
            if (i % 64 == 0)
                supply = word();
            bits[i] = supply & 1;
        }
    }

private:
    r123::Philox4x64::key_type d_key;
    r123::Philox4x64::ctr_type d_counter;
    r123::Philox4x64::ctr_type d_block{};
    size_t d_used = d_block.size();
};

} // namespace gr::multiuser
