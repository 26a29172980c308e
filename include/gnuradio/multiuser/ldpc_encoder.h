// SPDX-License-Identifier: GPL-3.0-or-later

// The block for systematic LDPC encoding.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/ldpc_code.h>

namespace gr::multiuser {

/*!
 * \brief Encodes each k information bits into the code's transmitted bits.
 *
 * Input and output are unpacked bits. A last, partial frame is filled with zeros.
 */
class MULTIUSER_API ldpc_encoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_encoder>;

    static sptr make(const ldpc_code::sptr& code);
};

} // namespace gr::multiuser
