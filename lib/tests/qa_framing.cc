// SPDX-License-Identifier: GPL-3.0-or-later

#include "modulation/stream_reassembler.h"
#include "tests/support.h"

namespace gr::multiuser {
namespace {

using bytes = std::vector<uint8_t>;

//! Two streams of 150 bits: 18 whole bytes, 7 of them payload.
link_description small_link()
{
    return link_description::parse(R"(
        length: 300
        transmitters:
          tx1: {messages: {a: &message {rate: 0.5, code: {lambda: {3: 1}, construction: peg}}}}
          tx2: {messages: {b: *message}})");
}

frame_content numbered(uint32_t sequence, bytes payload = { 1 })
{
    return { sequence, false, false, false, std::move(payload) };
}

} // namespace

MULTIUSER_SUITE(qa_framing);

CPPUNIT_TEST_FIXTURE(qa_framing, every_field_comes_back)
{
    const frame_format format(small_link(), 0);
    CPPUNIT_ASSERT_EQUAL(size_t{ 7 }, format.capacity());
    for (uint8_t n = 0; n <= 7; n++) {
        const frame_content sent{
            0xFFFFFFF8 + n, (n & 1) != 0, (n & 2) != 0, (n & 4) != 0, bytes(n, 0xF0 + n)
        };
        const frame_content got = format.unpack(format.pack(sent)).value();
        CPPUNIT_ASSERT(std::tie(got.sequence,
                                got.starts_packet,
                                got.ends_packet,
                                got.ends_stream,
                                got.payload) == std::tie(sent.sequence,
                                                         sent.starts_packet,
                                                         sent.ends_packet,
                                                         sent.ends_stream,
                                                         sent.payload));
    }
}

// Recordings must keep opening, so these bits never change.
CPPUNIT_TEST_FIXTURE(qa_framing, the_layout_is_pinned)
{
    const auto bits = frame_format(small_link(), 1)
                          .pack({ 0x01020304, true, false, true, { 'h', 'i' } });
    const auto whitening = [] {
        bytes sequence(150);
        random_stream({}, random_use::whitening, 1).fill_bits(sequence.data(), 150);
        return sequence;
    }();
    bytes plain(18);
    for (size_t i = 0; i < 8 * plain.size(); i++)
        plain[i / 8] |= (bits[i] ^ whitening[i]) << (7 - i % 8);
    // The CRC is zlib's crc32 of the bytes before it.
    CPPUNIT_ASSERT_EQUAL(std::string("01020304"
                                     "a00002"
                                     "68690000000000"
                                     "9770dd34"),
                         fmt::format("{:02x}", fmt::join(plain, "")));
    CPPUNIT_ASSERT_EQUAL(
        std::string("01010001011000010001011011110100"),
        fmt::format("{}", fmt::join(whitening.begin(), whitening.begin() + 32, "")));
}

CPPUNIT_TEST_FIXTURE(qa_framing, damaged_and_foreign_frames_are_refused)
{
    const auto link = small_link();
    const frame_format format(link, 0);
    const bytes good = format.pack(numbered(5, { 1, 2, 3 }));
    for (size_t i = 0; i < format.bits() / 8 * 8; i++) {
        bytes damaged = good;
        damaged[i] ^= 1;
        CPPUNIT_ASSERT(!format.unpack(damaged));
    }
    CPPUNIT_ASSERT(!format.unpack(bytes(format.bits(), 0)));
    CPPUNIT_ASSERT(!frame_format(link, 1).unpack(good));
}

CPPUNIT_TEST_FIXTURE(qa_framing, gaps_are_counted_across_a_wrap_and_a_restart)
{
    stream_reassembler stream("a");
    std::vector<uint64_t> lost;
    for (const uint32_t sequence :
         { 2U, 3U, 0x70000000U, 0xE0000000U, 0xFFFFFFFFU, 0U, 5U, 0U })
        lost.push_back(stream.accept(numbered(sequence)).lost);
    CPPUNIT_ASSERT(lost == std::vector<uint64_t>(
                               { 2, 0, 0x6FFFFFFC, 0x6FFFFFFF, 0x1FFFFFFE, 0, 4, 0 }));
}

CPPUNIT_TEST_FIXTURE(qa_framing, a_stream_is_complete_only_with_its_last_frame)
{
    const frame_content last{ 1, false, false, true, { 9 } };
    const frame_content idle{ 2, false, false, true, {} };

    stream_reassembler whole("a");
    whole.accept(numbered(0));
    CPPUNIT_ASSERT(!whole.statistics().complete());
    for (const auto& frame : { last, idle, idle })
        whole.accept(frame);
    CPPUNIT_ASSERT(whole.statistics().complete() && whole.statistics().bytes == 2);

    stream_reassembler cut("a");
    cut.accept(numbered(0));
    cut.note_damaged();
    cut.accept(idle);
    CPPUNIT_ASSERT(cut.statistics().ended && !cut.statistics().complete());

    stream_reassembler broken_off("a");
    for (const auto& frame : { numbered(0), numbered(0), last })
        broken_off.accept(frame);
    CPPUNIT_ASSERT(broken_off.statistics().restarts == 1 &&
                   !broken_off.statistics().complete());

    stream_reassembler second_try("a");
    second_try.note_damaged();
    second_try.accept({ 0, false, false, true, { 9 } });
    CPPUNIT_ASSERT(second_try.statistics().lost == 1 &&
                   !second_try.statistics().complete());
}

CPPUNIT_TEST_FIXTURE(qa_framing, a_packet_with_a_hole_is_dropped)
{
    stream_reassembler stream("a");
    CPPUNIT_ASSERT(!stream.accept({ 0, true, false, false, { 1 } }).packet);
    CPPUNIT_ASSERT(!stream.accept({ 2, false, true, false, { 3 } }).packet);
    CPPUNIT_ASSERT(!stream.accept({ 3, true, false, false, { 4 } }).packet);
    CPPUNIT_ASSERT(stream.accept({ 4, false, true, false, { 5 } }).packet ==
                   bytes({ 4, 5 }));
}

} // namespace gr::multiuser
