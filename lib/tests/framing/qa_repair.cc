// SPDX-License-Identifier: GPL-3.0-or-later
#include "framing/repair_decoder.h"
#include "framing/repair_encoder.h"
#include "tests/framing/format_1.h"

namespace gr::multiuser {
namespace {

constexpr size_t frame_bytes = 40;

struct coded_stream {
    std::vector<uint8_t> bytes;
    std::vector<frame_content> frames;

    coded_stream(uint32_t data_frames, uint64_t seed)
    {
        repair_encoder encoder(frame_bytes, 20);
        auto random = test_random(seed);
        for (uint32_t n = 0; n < data_frames; n++) {
            const bool is_last = n + 1 == data_frames;
            frame_content frame{ n,
                                 false,
                                 false,
                                 is_last,
                                 std::vector<uint8_t>(is_last ? 3 : encoder.capacity()) };
            for (uint8_t& byte : frame.payload)
                bytes.push_back(byte = random.below(256));
            const std::vector<frame_content> repairs = encoder.cover(frame);
            frames.push_back(frame);
            frames.insert(frames.end(), repairs.begin(), repairs.end());
        }
        CPPUNIT_ASSERT_EQUAL(encoder.frames_for(data_frames), frames.size());
    }
};

template <typename Rule>
std::vector<uint8_t> received(const std::vector<frame_content>& frames,
                              const Rule& is_lost)
{
    repair_decoder decoder(frame_bytes);
    std::vector<uint8_t> bytes;
    const auto take = [&](const std::vector<frame_content>& ready) {
        for (const frame_content& frame : ready)
            bytes.insert(bytes.end(), frame.payload.begin(), frame.payload.end());
    };
    for (size_t n = 0; n < frames.size(); n++)
        if (!is_lost(n))
            take(decoder.accept(frames[n]));
    take(decoder.flush());
    return bytes;
}

//! In GF(256), with the polynomial x^8 + x^4 + x^3 + x^2 + 1.
uint8_t product(unsigned a, unsigned b)
{
    unsigned sum = 0;
    for (; b > 0; b /= 2, a = 2 * a ^ (a >= 128 ? 0x11D : 0))
        sum ^= b % 2 * a;
    return sum;
}

} // namespace

MULTIUSER_SUITE(qa_repair);

CPPUNIT_TEST_FIXTURE(qa_repair, a_repair_frame_is_the_sum_over_the_field)
{
    const coded_stream stream(30, 1);
    const repair_payload repair = repair_payload::unpack(stream.frames[34].payload);
    code_symbol sum(frame_bytes - repair_payload::header_bytes);
    random_stream row({}, random_use::repair, 4);
    for (size_t i = 0; i < 30; i++) {
        const uint8_t coefficient = 1 + row.below(255);
        for (size_t byte = 0; byte < sum.size(); byte++)
            sum[byte] ^=
                product(coefficient, symbol_of(stream.frames[i], sum.size())[byte]);
    }
    CPPUNIT_ASSERT(repair.row == 4 && repair.frames == 30 && repair.symbol == sum);
}

// Recordings depend on this number, which never changes.
CPPUNIT_TEST_FIXTURE(qa_repair, repair_frames_are_pinned)
{
    const frame_format format(link_description::load("root-36"), 0);
    boost::crc_32_type crc;
    for (const frame_content& frame : coded_stream(1100, 1).frames)
        crc.process_bytes(packed_in_format_1(frame, format.bits(), 0).data(),
                          format.bits());
    CPPUNIT_ASSERT_EQUAL(std::string("9914dbce"), fmt::format("{:08x}", crc.checksum()));
}

CPPUNIT_TEST_FIXTURE(qa_repair, long_streams_survive_random_losses_gaps_and_lost_ends)
{
    auto random = test_random(2);
    for (const uint32_t data_frames : { 2000, 2001, 2700 }) {
        const coded_stream stream(data_frames, data_frames);
        const size_t count = stream.frames.size();
        CPPUNIT_ASSERT(stream.bytes == received(stream.frames, [&](size_t) {
                           return random.below(10) == 0;
                       }));
        for (const size_t first :
             { size_t{ 0 }, size_t{ 980 }, size_t{ 1170 }, count - 125, count - 50 })
            CPPUNIT_ASSERT(stream.bytes == received(stream.frames, [&](size_t n) {
                               return n >= first && n < first + 50;
                           }));
    }
}

CPPUNIT_TEST_FIXTURE(qa_repair, another_transmissions_repair_frames_rebuild_nothing)
{
    coded_stream mixed(50, 1);
    const coded_stream other(50, 2);
    std::copy(other.frames.begin() + 50, other.frames.end(), mixed.frames.begin() + 50);
    const size_t lost_bytes = mixed.frames[0].payload.size();
    CPPUNIT_ASSERT(received(mixed.frames, [](size_t n) { return n == 0; }) ==
                   std::vector(mixed.bytes.begin() + static_cast<ptrdiff_t>(lost_bytes),
                               mixed.bytes.end()));
}

} // namespace gr::multiuser
