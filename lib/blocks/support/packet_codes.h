// SPDX-License-Identifier: GPL-3.0-or-later

// How gr-fec's encoder and decoder objects code a packet of any length.

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

#include <map>

namespace gr::multiuser {

/*!
 * \brief The sizes and the codes of packets, on which both ends must agree.
 *
 * gr-fec sizes its buffers by one fixed rate, and tells a decoder only the number of soft
 * values times that rate, rounded down or to the nearest. So every packet is coded at
 * that rate, and is sent in a size that leads back to its own under either rounding.
 */
class packet_codes
{
public:
    explicit packet_codes(ldpc_code::sptr code);

    const ldpc_code& code() const { return *d_code; }
    double encoding_rate() const { return d_encoding_rate; }
    double decoding_rate() const { return d_decoding_rate; }

    size_t coded_bits(size_t bits) const { return bits * d_code->length() / d_code->k(); }

    //! A packet's coded_bits(), and then filler that the decoder ignores. It is 0 if no
    //! size leads back to the packet's.
    //! \param is_packed whether the block takes and gives whole bytes
    size_t sent_bits(size_t bits, bool is_packed) const;

    //! The bits of a packet, from the size that gr-fec announces to its decoder.
    size_t bits_meant(size_t announced) const;

    //! The codes of a packet's frames. They share its bits equally.
    std::vector<ldpc_code::sptr> frames_of(size_t bits);

private:
    std::pair<size_t, size_t> announced_for(size_t sent) const;

    ldpc_code::sptr d_code;
    double d_encoding_rate = 0;
    double d_decoding_rate = 0;
    std::map<std::pair<size_t, size_t>, ldpc_code::sptr> d_fitted; //!< by k and length
};

} // namespace gr::multiuser
