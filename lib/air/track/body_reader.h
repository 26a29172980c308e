// SPDX-License-Identifier: GPL-3.0-or-later

// How the receiver takes bursts that describe themselves. Its own link is then that of
// their *headers*, and its transmitters are the preambles that any radio may choose. Each
// header announces a *body*, which follows it at once, and has a link of its own.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! A reader derives from it, to find its own notes again with the result.
struct announced_body {
    virtual ~announced_body() = default;

    //! It has one transmitter, one receiver and no preamble.
    link_description link;
};

class body_reader
{
public:
    virtual ~body_reader() = default;

    //! The most samples that a body can last.
    virtual int64_t longest_body() const = 0;

    //! Whether decoded bits pass their CRC.
    virtual bool is_header(const std::vector<uint8_t>& bits) const = 0;

    //! Null if the body is of no interest.
    //! \param preamble the header's transmitter
    virtual std::shared_ptr<const announced_body>
    body_after(const std::vector<uint8_t>& header, size_t preamble) = 0;
};

} // namespace gr::multiuser
