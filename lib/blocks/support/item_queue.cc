// SPDX-License-Identifier: GPL-3.0-or-later

// Implements item_queue on one vector, which is compacted once half of it has been read.

#include "blocks/support/item_queue.h"

#include <algorithm>

namespace gr::multiuser {

void item_queue::push(const void* items, size_t count)
{
    if (2 * d_head >= d_bytes.size()) {
        d_bytes.erase(d_bytes.begin(), d_bytes.begin() + static_cast<ptrdiff_t>(d_head));
        d_head = 0;
    }
    const auto* bytes = static_cast<const uint8_t*>(items);
    d_bytes.insert(d_bytes.end(), bytes, bytes + count * d_item_size);
}

void item_queue::push_samples(const std::vector<gr_complex>& values)
{
    if (d_item_size == sizeof(gr_complex))
        return push(values.data(), values.size());
    std::vector<uint8_t> bytes(values.size());
    std::transform(values.begin(), values.end(), bytes.begin(), [](gr_complex value) {
        return static_cast<uint8_t>(value.real());
    });
    push(bytes.data(), bytes.size());
}

const gr_complex* item_queue::samples(size_t count,
                                      std::vector<gr_complex>& scratch) const
{
    if (d_item_size == sizeof(gr_complex))
        return front<gr_complex>();
    scratch.assign(front<uint8_t>(), front<uint8_t>() + count);
    return scratch.data();
}

void item_queue::pad_to(size_t count)
{
    d_bytes.resize(std::max(d_bytes.size(), d_head + count * d_item_size));
}

void item_queue::push_tag(tag_t tag)
{
    tag.offset += size();
    d_tags.insert(
        std::upper_bound(d_tags.begin(), d_tags.end(), tag, tag_t::offset_compare), tag);
}

void item_queue::drop(size_t count)
{
    d_head += count * d_item_size;
    while (!d_tags.empty() && d_tags.front().offset < count)
        d_tags.pop_front();
    for (tag_t& tag : d_tags)
        tag.offset -= count;
}

void item_queue::pop(void* items, size_t count)
{
    std::copy_n(front<uint8_t>(), count * d_item_size, static_cast<uint8_t*>(items));
    drop(count);
}

} // namespace gr::multiuser
