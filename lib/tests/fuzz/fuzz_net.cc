// SPDX-License-Identifier: GPL-3.0-or-later

// Gives each input to the network's parsers, and as a sealed block to a connection, as a
// faulty end with the right key would send it.

#include "net/protocol/connection.h"

namespace gr::multiuser::net {
namespace {

void require(bool holds)
{
    if (!holds)
        std::abort();
}

//! It appends the CRC, which the fuzzer would not find.
void fuzz_header(const bytes& input, direction way)
{
    bytes bits(header_bits(way) - 16);
    uint16_t crc = 0xFFFF;
    for (size_t i = 0; i < bits.size(); i++) {
        bits[i] = i / 8 < input.size() ? input[i / 8] >> i % 8 & 1 : 0;
        crc = crc << 1 ^ ((crc >> 15) != bits[i] ? 0x1021 : 0);
    }
    for (int bit = 15; bit >= 0; bit--)
        bits.push_back(crc >> bit & 1);
    const std::optional<burst_header> header = unpack_header(bits, way);
    if (!header)
        return;
    require(unpack_header(pack_header(*header, way), way).has_value());
    for (const layer_header& layer : header->layers)
        require(layer.last_column() >= layer.first_column && !layer.mode.name().empty());
}

void fuzz_connection(const bytes& input, const net_settings& settings)
{
    const session keys{ {}, {}, {}, true };
    packet_queue queue;
    connection link(settings, keys, 1, queue, 0);
    random_stream random({}, random_use::network);
    wire_reader in(input);
    std::vector<packet> packets;
    for (ticks now = 0; in.left() > 0 && now < 2'000'000; now += 50'000) {
        const uint64_t number = in.number();
        const bytes message = in.counted();
        heard_layer layer{ { 1, static_cast<uint8_t>(number) }, {}, 10, 0.3 };
        if (!message.empty())
            layer.block = number % 16 == 15 ? message : keys.seal(number, message);
        link.take(layer, now, packets);
        queue.push({ packet_kind::frame, bytes(300) }, now);
        if (!link.is_ready(now))
            continue;
        const outgoing_burst burst = link.next_burst(now, random);
        const std::optional<opened_block> block = keys.open(burst.blocks[0]);
        require(block && read_contents(block->message));
    }
}

void fuzz(const bytes& input)
{
    net_settings settings;
    settings.is_open = true;
    fuzz_header(input, direction::uplink);
    fuzz_header(input, direction::downlink);
    require(!read_greeting(input, {}, settings));
    if (const std::optional<block_contents> contents = read_contents(input)) {
        const bytes written = write_contents(*contents);
        require(write_contents(read_contents(written).value_or(block_contents())) ==
                written);
    }
    fuzz_connection(input, settings);
}

} // namespace
} // namespace gr::multiuser::net

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer calls it
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    gr::multiuser::net::fuzz({ data, data + size });
    return 0;
}
