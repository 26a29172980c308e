// SPDX-License-Identifier: GPL-3.0-or-later

// The network's codes, headers and bursts.

#include "net/bursts/block_code.h"
#include "net/bursts/burst_listener.h"
#include "net/bursts/burst_sender.h"
#include "tests/support.h"

#include <gnuradio/multiuser/burst_air.h>

#include <boost/crc.hpp>

namespace gr::multiuser {
namespace {

using namespace net;

bytes random_block(size_t size, uint64_t seed)
{
    random_stream random = test_random(seed);
    bytes block(bytes_in(size));
    std::generate(block.begin(), block.end(), [&] { return random.word(); });
    return block;
}

outgoing_burst burst_of(station_number station, const mode& chosen)
{
    return { { { { station, 1, 0, 0, chosen } } },
             { random_block(chosen.size_index, station) } };
}

//! Transmitters with their own offsets, echoes and clocks, and one receiver.
class radio_room
{
public:
    radio_room(direction way, double snr_db, bool cancels = true, size_t threads = 1)
        : d_sender(way),
          d_air({ { { 0, 0.9F, 0, { 0, 0.3F }, 0, 0.3F }, 0.021, 1 + 30e-6 },
                  { { 1 }, -0.013, 1 - 20e-6 } },
                { burst_layout(header_link(way)).scale() *
                  static_cast<float>(std::pow(10.0, -snr_db / 20)) },
                1),
          d_listener(way, cancels, threads)
    {
    }

    burst_listener& listener() { return d_listener; }

    void send(const outgoing_burst& burst,
              size_t path = 0,
              size_t preamble = 0,
              float gain = 1)
    {
        const std::vector<sample> samples = d_sender.modulate(burst, preamble);
        d_air.set_gain(path, gain);
        d_air.send(path, samples.data(), samples.size());
    }

    std::vector<heard_layer> listen(size_t count = 150'000)
    {
        const std::vector<sample> samples = d_air.listen(count);
        return d_listener.receive(samples.data(), count);
    }

private:
    burst_sender d_sender;
    burst_air d_air;
    burst_listener d_listener;
};

size_t arrivals_of(const bytes& block, const std::vector<heard_layer>& heard)
{
    return std::count_if(
        heard.begin(), heard.end(), [&](auto& one) { return one.block == block; });
}

template <typename Values>
uint32_t checksum_of(const Values& values)
{
    boost::crc_32_type crc;
    for (const auto value : values)
        crc.process_byte(value);
    return crc.checksum();
}

} // namespace

MULTIUSER_SUITE(net_bursts);

CPPUNIT_TEST_FIXTURE(net_bursts, each_block_code_is_the_start_of_the_longest)
{
    random_stream random = test_random(1);
    for (size_t size = 0; size < block_sizes; size += 7) {
        const size_t lifting = bytes_in(size) / 2;
        const ldpc_code::sptr longest = block_code(lifting, most_sent_columns);
        const bytes information = random_bits(random, longest->k());
        const bytes word = longest->codeword(information.data());
        CPPUNIT_ASSERT(longest->matrix().is_codeword(word.data()));
        CPPUNIT_ASSERT(std::equal(information.begin(), information.end(), word.begin()));
        const bytes start = block_code(lifting, least_sent_columns + size % 20)
                                ->codeword(information.data());
        CPPUNIT_ASSERT(std::equal(start.begin(), start.end(), word.begin()));
    }
}

CPPUNIT_TEST_FIXTURE(net_bursts, a_header_comes_back_and_any_changed_bit_is_noticed)
{
    const burst_header sent{
        { { 200, 255, 63, 81, { 15, 92, 4 } }, { 7, 1, 2, 3, { 15, 5, 1 } } }, 9
    };
    bytes bits = pack_header(sent, direction::downlink);
    const burst_header back =
        unpack_header(bits, direction::downlink).value_or(burst_header());
    CPPUNIT_ASSERT(back.split == 9 && back.layers.size() == 2 &&
                   back.layers[0].station == 200);
    CPPUNIT_ASSERT(pack_header(back, direction::downlink) == bits);
    for (uint8_t& bit : bits) {
        bit ^= 1;
        CPPUNIT_ASSERT(!unpack_header(bits, direction::downlink));
        bit ^= 1;
    }
    CPPUNIT_ASSERT(!unpack_header(
        pack_header({ { { 1, 0, 0, 0, { 0, block_sizes, 0 } } } }, direction::uplink),
        direction::uplink));
}

// Two ends must agree on these, whichever release each has.
CPPUNIT_TEST_FIXTURE(net_bursts, the_format_is_pinned)
{
    std::vector<uint32_t> found;
    for (const direction way : { direction::uplink, direction::downlink })
        for (const mode chosen : { mode{ 3, 0, 0 }, mode{ 11, 90, 4 } }) {
            bytes signs;
            for (const sample value : burst_sender(way).modulate(
                     burst_of(5, chosen), way == direction::uplink ? 3 : 0))
                signs.push_back(value.real() > 0.7F ? 1 : 0); // few samples lie near that
            found.push_back(checksum_of(signs));
        }
    CPPUNIT_ASSERT_EQUAL(std::string("[1926120151, 1625318542, 35634584, 2042896909]"),
                         fmt::format("{}", found));
}

// The echoes make the spectrum uneven, which once passed for spurs and cost 7 dB.
CPPUNIT_TEST_FIXTURE(net_bursts, the_mode_for_an_snr_decodes_a_little_above_it)
{
    for (const double snr_db : { -5.0, 0.0, 8.0, 16.0, 24.0 }) {
        radio_room room(direction::uplink, snr_db + 1.5);
        const outgoing_burst burst = burst_of(3, mode_for(snr_db, SIZE_MAX));
        room.send(burst);
        const std::vector<heard_layer> heard = room.listen();
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, arrivals_of(burst.blocks[0], heard));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(snr_db + 1.5, heard[0].snr_db.value_or(99), 1);
    }
}

CPPUNIT_TEST_FIXTURE(net_bursts, further_parity_decodes_what_neither_burst_does_alone)
{
    outgoing_burst burst = burst_of(3, fullest_mode(12, 8));
    radio_room room(direction::uplink, 8);
    room.send(burst);
    const heard_layer first = room.listen().at(0);
    // Shannon allows 2.87 bits per cell at 8 dB. QAM, echoes and estimation cost some.
    const double held = (1 - first.missing) * burst.header.layers[0].mode.bits_per_cell();
    CPPUNIT_ASSERT(!first.block && held > 2.3 && held < 2.87);

    layer_header& next = burst.header.layers[0];
    next = { 3,
             2,
             1,
             static_cast<uint8_t>(next.last_column() + 1),
             increment_for(8, next.mode.size_index, 0.4, 15) };
    room.send(burst);
    CPPUNIT_ASSERT(room.listen().at(0).block == burst.blocks[0]);
    room.send(burst);
    CPPUNIT_ASSERT(!room.listen().at(0).block);
}

CPPUNIT_TEST_FIXTURE(net_bursts,
                     a_short_weak_burst_comes_out_from_under_a_long_strong_one)
{
    const outgoing_burst strong = burst_of(1, mode_for(12, SIZE_MAX));
    const outgoing_burst weak = burst_of(2, mode_for(3, 100));
    for (const size_t threads : { 1, 2 })
        for (const bool cancels : { true, false }) {
            radio_room room(direction::uplink, 25, cancels, threads);
            room.send(strong, 0, 4);
            CPPUNIT_ASSERT(room.listen(7001).empty());
            room.send(weak, 1, 4, 0.15F); // with the very same preamble
            const std::vector<heard_layer> heard = room.listen();
            CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, arrivals_of(strong.blocks[0], heard));
            CPPUNIT_ASSERT_EQUAL(cancels ? 1UL : 0UL, arrivals_of(weak.blocks[0], heard));
        }
}

CPPUNIT_TEST_FIXTURE(net_bursts, each_station_gets_its_own_layer_and_no_other)
{
    outgoing_burst burst = burst_of(1, fullest_mode(-1, 12));
    const outgoing_burst near = burst_of(2, fullest_mode(18, 12));
    burst.header = { { burst.header.layers[0], near.header.layers[0] }, 5 };
    burst.blocks.push_back(near.blocks[0]);
    for (const station_number station : { 1, 2, 3 }) {
        radio_room room(direction::downlink, station == 1 ? 5 : 25);
        room.listener().listen_for(station);
        room.send(burst);
        const std::vector<heard_layer> heard = room.listen();
        CPPUNIT_ASSERT_EQUAL(station == 3 ? 0UL : 1UL, heard.size());
        CPPUNIT_ASSERT(station == 3 || heard[0].block == burst.blocks[station - 1]);
    }
}

} // namespace gr::multiuser
