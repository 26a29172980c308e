// SPDX-License-Identifier: GPL-3.0-or-later

// The encoder block for a nonlinear trellis code (NLTC), an inner code that gives the
// sent bits a chosen density of ones.
//
// Source: Dabirnia, Tanc, Sharifi and Duman, "Code design for discrete memoryless
// interference channels", IEEE Trans. Commun., 2018, section III.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/trellis.h>

namespace gr::multiuser {

/*!
 * \brief Interleaves each frame of bits, and sends it through a nonlinear trellis code.
 *
 * Input and output are unpacked bits. A last, partial frame is filled with zeros.
 */
class MULTIUSER_API nltc_encoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<nltc_encoder>;

    //! \param code the trellis, the interleaver and the frame length
    static sptr make(const inner_code::sptr& code);
};

} // namespace gr::multiuser
