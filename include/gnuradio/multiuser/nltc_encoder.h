// SPDX-License-Identifier: GPL-3.0-or-later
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

    static sptr make(const inner_code::sptr& code);
};

} // namespace gr::multiuser
