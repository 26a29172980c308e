// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_listener.

#include "net/bursts/burst_listener.h"

namespace gr::multiuser::net {
namespace {

//! Each takes half a megabyte at most.
constexpr size_t most_kept_blocks = 64;

} // namespace

burst_listener::burst_listener(direction way, bool cancels, size_t threads)
    : d_way(way),
      d_decoder(header_link(way, cancels), 0, threads, 0, this)
{
}

int64_t burst_listener::longest_body() const
{
    layer_header longest;
    longest.mode.length_index = body_lengths - 1;
    return burst_layout(body_link({ { longest } }, 0)).duration();
}

// A near station decodes the far one's layer too, in order to cancel it.
std::shared_ptr<const announced_body> burst_listener::body_after(const bytes& bits,
                                                                 size_t preamble)
{
    const burst_header header = unpack_header(bits, d_way).value_or(burst_header());
    std::vector<std::shared_ptr<soft_block>> soft;
    for (const layer_header& layer : header.layers) {
        soft.push_back(std::make_shared<soft_block>());
        if (d_way == direction::downlink && layer.station != d_station &&
            layer.station != no_station)
            continue;
        soft.back()->earlier = take_kept(layer);
        auto own = std::make_shared<body>();
        own->link = body_link(header, preamble, soft);
        own->layer = layer;
        own->soft = soft.back();
        return own;
    }
    return nullptr;
}

std::vector<llr> burst_listener::take_kept(const layer_header& layer)
{
    std::vector<llr> llrs;
    d_kept.remove_if([&](kept_block& kept) {
        if (kept.layer.station != layer.station || kept.layer.block() != layer.block())
            return false;
        if (layer.continues > 0 && kept.layer.mode.size_index == layer.mode.size_index)
            llrs = std::move(kept.llrs);
        return true;
    });
    return llrs;
}

heard_layer burst_listener::result_of(const decoded_burst& burst)
{
    const auto& own = static_cast<const body&>(*burst.body);
    heard_layer heard{ own.layer, {}, {} };
    if (burst.arrivals.empty())
        return heard;
    if (burst.arrivals[0].is_present)
        heard.snr_db = burst.arrivals[0].snr_db;
    if (const decoded_message& message = burst.frame.messages.back(); message.satisfied) {
        heard.block = unwhitened_block(message.bits);
        return heard;
    }
    heard.missing = 1 - information_in(own.soft->combined) /
                            static_cast<double>(8 * bytes_in(own.layer.mode.size_index));
    d_kept.push_front({ own.layer, std::move(own.soft->combined) });
    d_kept.resize(std::min(d_kept.size(), most_kept_blocks));
    return heard;
}

std::vector<heard_layer> burst_listener::receive(const sample* samples, size_t count)
{
    d_decoder.push({ samples }, count);
    std::vector<heard_layer> layers;
    while (const std::optional<decoded_burst> burst = d_decoder.pop())
        layers.push_back(result_of(*burst));
    return layers;
}

} // namespace gr::multiuser::net
