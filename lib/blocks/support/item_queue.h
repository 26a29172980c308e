// SPDX-License-Identifier: GPL-3.0-or-later

// The first-in, first-out queue of stream items and tags behind each port of a
// frame_block.

#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tags.h>

#include <cstdint>
#include <deque>
#include <vector>

namespace gr::multiuser {

//! Stream items that wait inside a block, contiguous and with their tags.
class item_queue
{
public:
    explicit item_queue(size_t item_size) : d_item_size(item_size) {}

    size_t size() const { return (d_bytes.size() - d_head) / d_item_size; }
    bool empty() const { return d_head == d_bytes.size(); }

    template <typename Item>
    const Item* front() const
    {
        return reinterpret_cast<const Item*>(d_bytes.data() + d_head);
    }

    //! Their offsets count from the front.
    const std::deque<tag_t>& tags() const { return d_tags; }

    void push(const void* items, size_t count);

    //! On a port of bytes, it pushes their real parts.
    void push_samples(const std::vector<gr_complex>& values);

    //! The first `count` items as samples. Bytes are widened, and kept in `scratch`.
    const gr_complex* samples(size_t count, std::vector<gr_complex>& scratch) const;

    //! Appends zeros until there are `count` items.
    void pad_to(size_t count);

    //! The tag's offset counts from the end, so tag items before pushing them.
    void push_tag(tag_t tag);

    void drop(size_t count);
    void clear() { drop(size()); }

    //! Copies items out, and drops them.
    void pop(void* items, size_t count);

private:
    size_t d_item_size;
    std::vector<uint8_t> d_bytes;
    size_t d_head = 0;
    std::deque<tag_t> d_tags;
};

} // namespace gr::multiuser
