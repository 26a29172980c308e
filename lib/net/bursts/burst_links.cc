// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_links.h. Every choice here is part of the format on the air.

#include "net/bursts/burst_links.h"

#include "base/random.h"
#include "net/bursts/block_code.h"

#include <fmt/format.h>

#include <numeric>

namespace gr::multiuser::net {
namespace {

//! A body that has not decoded after so many iterations is cheaper to send more of.
constexpr int body_iterations = 48;

//! A preamble of ten periods is still found under three other bursts of the same power.
constexpr const char* header_text = R"(
format: 1
length: {length}
transmitters:
  preamble:
    count: {preambles}
    messages:
      header:
        rate: {bits}/{length}
        inner: {{repeat: {repeat}}}
        code: {{lambda: {{2: 0.45, 3: 0.3, 6: 0.25}}, construction: peg}}
channel: {{fading: none}}
receivers: {{radio: {{iterations: 50}}}}
air: {{preamble: 10, cancel: {cancels}}}
)";

message_spec message_for(const layer_header& layer,
                         double power,
                         const std::shared_ptr<soft_block>& soft)
{
    const size_t lifting = layer.lifting();
    const size_t kept_columns = soft ? soft->earlier.size() / lifting : 0;
    const size_t columns = std::clamp(std::max(layer.last_column() + 1, kept_columns),
                                      least_sent_columns,
                                      most_sent_columns);
    const constellation& points = constellation_of(layer.mode.constellation);
    const size_t cells = cells_in(layer.mode.length_index);
    std::vector<size_t> levels(points.bits());
    std::iota(levels.begin(), levels.end(), 0);

    message_spec message;
    message.power = power;
    message.code = std::async(std::launch::deferred, block_code, lifting, columns);
    message.stages = { make_redundancy_version(
        { columns * lifting, layer.first_column * lifting, cells, points.bits() },
        soft) };
    message.modulation = make_mapper(points, cells, levels);
    return message;
}

bytes whitening(size_t count)
{
    bytes bits(count);
    random_stream({}, random_use::whitening).fill_bits(bits.data(), count);
    return bits;
}

} // namespace

// The two lengths differ, and so do their pilots. A radio thus ignores its own direction.
link_description header_link(direction way, bool cancels)
{
    const bool is_uplink = way == direction::uplink;
    return link_description::parse(fmt::format(header_text,
                                               fmt::arg("length", is_uplink ? 720 : 768),
                                               fmt::arg("preambles", is_uplink ? 8 : 1),
                                               fmt::arg("bits", header_bits(way)),
                                               fmt::arg("repeat", is_uplink ? 3 : 2),
                                               fmt::arg("cancels", cancels)));
}

link_description body_link(const burst_header& header,
                           size_t preamble,
                           const std::vector<std::shared_ptr<soft_block>>& soft)
{
    link_description link;
    link.length = cells_in(header.layers[0].mode.length_index);
    link.channel.gains_db = { { 0 } };
    link.transmitters.resize(1);
    receiver_spec& receiver = link.receivers.emplace_back();
    receiver.iterations = body_iterations;
    receiver.detector = detector_kind::mmse;
    // Iterative demapping would put a failed decoder's errors into HARQ's kept LLRs.
    receiver.demaps_iteratively = false;
    for (size_t m = 0; m < header.layers.size(); m++) {
        const double power =
            m == 0 ? 1 - near_share(header.split) : near_share(header.split);
        link.messages.push_back(
            message_for(header.layers[m], power, m < soft.size() ? soft[m] : nullptr));
        link.transmitters[0].messages.push_back(m);
        if (m < soft.size())
            receiver.decodes.push_back(m);
    }
    receiver.wants = receiver.decodes;
    if (soft.size() > 1)
        receiver.succession = receiver.decodes;
    air_spec air;
    air.preamble = 0;
    air.first_signature = preamble;
    link.air = std::make_shared<air_spec>(air);
    return link;
}

bytes whitened_bits(const bytes& block)
{
    bytes bits = whitening(8 * block.size());
    for (size_t i = 0; i < bits.size(); i++)
        bits[i] ^= block[i / 8] >> (7 - i % 8) & 1;
    return bits;
}

bytes unwhitened_block(const bytes& bits)
{
    const bytes mask = whitening(bits.size());
    bytes block(bits.size() / 8);
    for (size_t i = 0; i < bits.size(); i++)
        block[i / 8] |= (bits[i] ^ mask[i]) << (7 - i % 8);
    return block;
}

} // namespace gr::multiuser::net
