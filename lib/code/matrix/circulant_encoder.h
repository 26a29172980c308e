// SPDX-License-Identifier: GPL-3.0-or-later

// Systematic encoding of a quasi-cyclic code, a circulant at a time. It is the method of
// systematic_encoder, applied to the base matrix.

#pragma once

#include "code/matrix/base_matrix.h"

#include <optional>

namespace gr::multiuser {

class circulant_encoder
{
public:
    //! Bit k of `sum` becomes the sum of the terms' bits k + shift, for k below `bits`.
    using kernel = void (*)(const std::vector<circulant>& terms,
                            const uint8_t* blocks,
                            size_t stride,
                            size_t bits,
                            uint8_t* sum);
    //! The kernel reads and writes fewer than so many further bits.
    static constexpr size_t overrun = 64;

    //! There is none unless the circulants are large, the information columns are whole
    //! blocks of them, and the rest have a small gap and full rank.
    static std::optional<circulant_encoder> make(const parity_check_matrix& matrix,
                                                 const index_list& information_columns);

    //! The same for a base matrix, with a limit on the bits of the gap.
    static std::optional<circulant_encoder>
    make(const base_matrix& base, index_list information_blocks, size_t most_gap);

    //! Fills in the other bits of a word whose information columns are set.
    void complete(uint8_t* word) const;

private:
    struct block_sum {
        uint32_t target;
        std::vector<circulant> terms;
        bool is_read = true; //!< by a later sum
    };
    using program = std::vector<block_sum>;

    static kernel chosen_kernel();
    std::vector<index_list> influence_of(const index_list& guessed,
                                         const program& syndromes) const;
    void solve_gap(const index_list& guessed, const program& syndromes);
    void run(const program& sums, uint8_t* blocks) const;

    size_t d_lifting = 0;
    size_t d_stride = 0; //!< each block is held twice in a row, so no shift wraps around
    size_t d_blocks = 0; //!< those of the word, and then the syndromes of the gap
    index_list d_information_blocks;
    index_list d_parity_blocks;
    program d_gap;          //!< finds the blocks that substitution does not
    program d_substitution; //!< finds the others
};

} // namespace gr::multiuser
