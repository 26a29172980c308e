// SPDX-License-Identifier: GPL-3.0-or-later

// Writing and reading the fields of the protocol's messages. Numbers are unsigned LEB128.

#pragma once

#include "net/bursts/modes.h"

namespace gr::multiuser::net {

//! The protocol's time, in samples. The comments give it at 1 MS/s.
using ticks = int64_t;

//! The highest serial number or offset. No connection gets so far, and no sum overflows.
inline constexpr uint64_t most_count = uint64_t{ 1 } << 60;

inline void put_number(uint64_t number, bytes& out)
{
    for (; number >= 0x80; number >>= 7)
        out.push_back(number | 0x80);
    out.push_back(number);
}

template <typename Bytes>
void put_bytes(const Bytes& values, bytes& out)
{
    out.insert(out.end(), values.begin(), values.end());
}

//! With their number first.
template <typename Bytes>
void put_counted(const Bytes& values, bytes& out)
{
    put_number(values.size(), out);
    put_bytes(values, out);
}

//! Once anything is missing or too large, it has failed, and gives only zeros.
class wire_reader
{
public:
    //! `input` must outlive this object.
    explicit wire_reader(const bytes& input) : d_input(input) {}

    bool has_failed() const { return d_has_failed; }
    size_t position() const { return d_position; }
    size_t left() const { return d_has_failed ? 0 : d_input.size() - d_position; }

    uint64_t number(uint64_t most = UINT64_MAX)
    {
        uint64_t value = 0;
        for (int shift = 0; shift < 64 && left() > 0; shift += 7) {
            const uint8_t next = d_input[d_position++];
            value |= uint64_t{ next & 0x7FU } << shift;
            if (value > most)
                break;
            if (next < 0x80)
                return value;
        }
        d_has_failed = true;
        return 0;
    }

    bytes take(size_t count)
    {
        d_has_failed = d_has_failed || count > left();
        if (d_has_failed)
            return {};
        const uint8_t* const first = d_input.data() + d_position;
        d_position += count;
        return { first, first + count };
    }

    bytes counted() { return take(number()); }

private:
    const bytes& d_input;
    size_t d_position = 0;
    bool d_has_failed = false;
};

} // namespace gr::multiuser::net
