// SPDX-License-Identifier: GPL-3.0-or-later

// A terminated, time-invariant spatially coupled LDPC code, and its recursive encoder.

#pragma once

#include <gnuradio/multiuser/construction.h>

#include "code/matrix/base_matrix.h"
#include "code/matrix/systematic_encoder.h"

namespace gr::multiuser {

/*!
 * \brief A terminated chain of identical positions, with its encoder.
 *
 * The checks of position p involve the bits of positions p - width() + 1 to p. Bits
 * outside the chain are zero. The memory used does not grow with the number of positions.
 *
 * A position is encoded from those before it. The last few positions are solved together,
 * so that the checks past the end of the chain hold too.
 */
class coupled_code
{
public:
    coupled_code(const code_recipe& recipe, size_t length);

    size_t positions() const { return d_positions; }
    size_t width() const { return d_width; }
    size_t position_bits() const
    {
        return d_section.columns / d_width * d_section.lifting;
    }

    //! The checks of one position. The columns cover width() positions, the oldest first.
    const base_matrix& section() const { return d_section; }

    //! The columns of a position that carry information, counted from its first column.
    const index_list& information_of(size_t position) const;
    size_t k() const;

    parity_check_matrix matrix() const;

    //! Turns k() information bits into a whole codeword.
    void encode(const uint8_t* information, uint8_t* word) const;

private:
    //! An encoder for a few consecutive positions, given the width() - 1 positions before
    //! them.
    struct stretch_encoder {
        systematic_encoder encoder;
        size_t positions;
        //! The number of linear constraints that it puts on those earlier positions.
        size_t conditions;
    };

    size_t history_bits() const { return (d_width - 1) * position_bits(); }
    base_matrix chain(size_t history, size_t positions, size_t checks) const;
    stretch_encoder
    encoder_for(size_t positions, size_t checks, const index_list& preferred) const;
    index_list information_in(const stretch_encoder& stretch, size_t position) const;
    stretch_encoder plan_step() const;
    stretch_encoder plan_tail() const;

    size_t d_positions;
    size_t d_width;
    base_matrix d_section;
    stretch_encoder d_step;
    index_list d_step_information;
    stretch_encoder d_tail;
    std::vector<index_list> d_tail_information;
};

} // namespace gr::multiuser
