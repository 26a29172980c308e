// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/io_signature.h>
#include <pmt/pmt.h>

namespace gr::multiuser {

template <typename Item>
io_signature::sptr ports_of(size_t least, size_t most)
{
    return io_signature::make(
        static_cast<int>(least), static_cast<int>(most), sizeof(Item));
}

template <typename Item>
io_signature::sptr ports_of(size_t count)
{
    return ports_of<Item>(count, count);
}

//! The tag by which a channel tells the decoders its SNR.
inline pmt::pmt_t snr_tag_key() { return pmt::mp("snr_db"); }

} // namespace gr::multiuser
