// SPDX-License-Identifier: GPL-3.0-or-later

#include "framing/stream_framer.h"
#include "framing/stream_reassembler.h"
#include "tests/framing/format_1.h"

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

frame_content numbered(uint64_t sequence, bytes payload = { 1 })
{
    return { sequence, false, false, false, std::move(payload) };
}

auto fields_of(const frame_content& frame)
{
    return std::tuple(frame.sequence,
                      frame.starts_packet,
                      frame.ends_packet,
                      frame.ends_stream,
                      frame.payload,
                      frame.role,
                      frame.run,
                      frame.is_last);
}

//! Of a frame of the second stream, before its whitening.
std::string in_hex(const bytes& bits)
{
    const bytes whitening = whitening_of(1, bits.size());
    bytes plain(bits.size() / 8);
    for (size_t i = 0; i < 8 * plain.size(); i++)
        plain[i / 8] |= (bits[i] ^ whitening[i]) << (7 - i % 8);
    return fmt::format("{:02x}", fmt::join(plain, ""));
}

//! The frames of a run that sends these pieces, the last of which ends it.
std::vector<frame_content> run_of(uint32_t run, std::vector<frame_content> pieces)
{
    stream_framer framer(7, 0);
    framer.start(run);
    pieces.back().ends_stream = true;
    for (const frame_content& piece : pieces)
        framer.push(piece);
    std::vector<frame_content> frames;
    while (framer.has_frame())
        frames.push_back(framer.pop());
    frames.back().is_last = true;
    return frames;
}

} // namespace

MULTIUSER_SUITE(qa_framing);

CPPUNIT_TEST_FIXTURE(qa_framing, every_field_comes_back)
{
    const frame_format format(small_link(), 0);
    CPPUNIT_ASSERT_EQUAL(size_t{ 7 }, format.capacity());
    for (uint32_t n = 0; n < 256; n++) {
        const auto role = static_cast<frame_role>(n >> 6);
        const bool is_plain = role == frame_role::plain;
        // The payload may look like the filler.
        frame_content sent{ 4'193'999 - n,
                            is_plain && (n & 1) != 0,
                            is_plain && (n & 2) != 0,
                            (n & 4) != 0,
                            bytes(n / 8 % 8, 0x80 * (n % 2)),
                            role,
                            run_numbers - 1 - n,
                            n % 3 == 0 };
        CPPUNIT_ASSERT(fields_of(format.unpack(format.pack(sent)).value()) ==
                       fields_of(sent));
        if (role == frame_role::padding)
            continue;
        sent = { 0xFFFFFF00 + n,   sent.starts_packet, sent.ends_packet,
                 sent.ends_stream, sent.payload,       role };
        CPPUNIT_ASSERT(
            fields_of(format.unpack(packed_in_format_1(sent, 150, 0)).value()) ==
            fields_of(sent));
    }
}

// Recordings must keep opening, so these bits never change. Each CRC is zlib's crc32 of
// the bytes before it, inverted in format 2.
CPPUNIT_TEST_FIXTURE(qa_framing, the_layouts_are_pinned)
{
    frame_content frame{ 0x01020304, true, false, true, { 'h', 'i' } };
    CPPUNIT_ASSERT_EQUAL(std::string("01020304"
                                     "a00002"
                                     "68690000000000"
                                     "9770dd34"),
                         in_hex(packed_in_format_1(frame, 150, 1)));
    frame.sequence = 0x020304;
    frame.run = 0xABCDEF1;
    CPPUNIT_ASSERT_EQUAL(std::string("abcdef1"
                                     "5020304"
                                     "68698000000000"
                                     "0f7604bd"),
                         in_hex(frame_format(small_link(), 1).pack(frame)));
    CPPUNIT_ASSERT_EQUAL(std::string("01010001011000010001011011110100"),
                         fmt::format("{}", fmt::join(whitening_of(1, 32), "")));
}

// The CRC-32 of "123456789" is the check value of its catalogue entry.
CPPUNIT_TEST_FIXTURE(qa_framing, the_checksums_are_pinned)
{
    const auto frames =
        run_of(0,
               { { 0, true, false, false, { '1', '2', '3', '4', '5', '6', '7' } },
                 { 0, false, true, false, { '8', '9' } } });
    CPPUNIT_ASSERT_EQUAL(size_t{ 3 }, frames.size());
    CPPUNIT_ASSERT(frames[1].payload == bytes({ '8', '9', 0xCB, 0xF4, 0x39, 0x26 }));
    CPPUNIT_ASSERT(frames[2].payload == bytes({ 0xCB, 0xF4, 0x39, 0x26 }));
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
    const frame_format format(small_link(), 0);
    stream_reassembler stream("a", 7);
    std::vector<uint64_t> lost;
    uint32_t run = 0;
    for (const uint64_t sequence :
         { 2, 3, 2'000'000, 4'000'000, 4'193'999, 4'194'000, 4'194'005, 6'000'000, 0 }) {
        frame_content frame = numbered(sequence);
        frame.run = run += sequence == 0 ? 1 : 0;
        const auto delivered = stream.accept(format.unpack(format.pack(frame)).value());
        CPPUNIT_ASSERT_EQUAL(sequence, delivered.sequence);
        lost.push_back(delivered.lost);
    }
    CPPUNIT_ASSERT(lost ==
                   std::vector<uint64_t>(
                       { 2, 0, 1'999'996, 1'999'999, 193'998, 0, 4, 1'805'994, 0 }));
}

CPPUNIT_TEST_FIXTURE(qa_framing, damaged_frames_between_runs_are_lost_unless_they_pad)
{
    const frame_content reading{ 0, true, true, false, { 5 } };
    stream_reassembler stream("a", 7);
    stream.accept(run_of(1, { reading }).at(0));
    stream.note_damaged();
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, stream.statistics().lost_at_end);
    frame_content padded = run_of(2, { reading }).at(0);
    padded.is_last = false;
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, stream.accept(padded).lost);
    stream.note_damaged();
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, stream.accept(run_of(3, { reading }).at(0)).lost);
}

CPPUNIT_TEST_FIXTURE(qa_framing, an_end_of_format_1_tells_of_the_packet_before_it)
{
    const frame_content reading{ 0, true, true, false, { 5 } };
    const frame_content end{ 1, false, false, true, {} };
    stream_reassembler stream("a", 7);
    for (const auto& frame : { reading, end, end, reading, end })
        stream.accept(frame);
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, stream.statistics().lost);
}

CPPUNIT_TEST_FIXTURE(qa_framing, a_stream_is_complete_only_with_its_last_frame)
{
    const frame_content last{ 1, false, false, true, { 9 } };
    const frame_content idle{ 2, false, false, true, {} };

    stream_reassembler whole("a", 7);
    whole.accept(numbered(0));
    CPPUNIT_ASSERT(!whole.statistics().complete());
    for (const auto& frame : { last, idle, idle })
        whole.accept(frame);
    CPPUNIT_ASSERT(whole.statistics().complete() && whole.statistics().bytes == 2);

    stream_reassembler cut("a", 7);
    cut.accept(numbered(0));
    cut.note_damaged();
    cut.accept(idle);
    CPPUNIT_ASSERT(cut.statistics().ended && !cut.statistics().complete());

    stream_reassembler broken_off("a", 7);
    for (const auto& frame : { numbered(0), numbered(0), last })
        broken_off.accept(frame);
    CPPUNIT_ASSERT(broken_off.statistics().restarts == 1 &&
                   !broken_off.statistics().complete());

    stream_reassembler second_try("a", 7);
    second_try.note_damaged();
    second_try.accept({ 0, false, false, true, { 9 } });
    CPPUNIT_ASSERT(second_try.statistics().lost == 1 &&
                   !second_try.statistics().complete());
}

CPPUNIT_TEST_FIXTURE(qa_framing, a_packet_with_a_hole_is_dropped)
{
    stream_reassembler stream("a", 7);
    CPPUNIT_ASSERT(!stream.accept({ 0, true, false, false, { 1 } }).packet);
    CPPUNIT_ASSERT(!stream.accept({ 2, false, true, false, { 3 } }).packet);
    CPPUNIT_ASSERT(!stream.accept({ 3, true, false, false, { 4 } }).packet);
    CPPUNIT_ASSERT(stream.accept({ 4, false, true, false, { 5 } }).packet ==
                   bytes({ 4, 5 }));
}

} // namespace gr::multiuser
