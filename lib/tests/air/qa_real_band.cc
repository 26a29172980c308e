// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/burst/burst_modulator.h"
#include "air/clean/impulse_blanker.h"
#include "air/clean/narrowband_filter.h"
#include "air/estimate/symbol_levels.h"
#include "air/repair/repair_decoder.h"
#include "air/repair/repair_encoder.h"
#include "sim/frame_source.h"
#include "tests/support.h"

namespace gr::multiuser {
namespace {

//! Bursts with an echo and a DC offset, with silence between some of them.
std::vector<sample> bursts_in_noise(double snr_db)
{
    const burst_layout layout(link_description::load("root-36"));
    std::vector<sample> clean(5000);
    auto random = test_random(1);
    for (int n = 0; n < 12; n++) {
        std::vector<sample> frame(layout.frame_length());
        superpose(
            1, random_bits(random, frame.size()).data(), frame.size(), frame.data());
        const std::vector<sample> burst = burst_modulator(layout, 0).modulate(frame);
        clean.insert(clean.end(), burst.begin(), burst.end());
        clean.resize(clean.size() + n % 3 * size_t{ 1500 });
    }
    for (size_t n = clean.size(); n-- > 3;)
        clean[n] += sample(0, 0.9F) * clean[n - 3] + 0.05F;
    received_frame received;
    channel_model({ fading::none, 0, { { 0 } } })
        .propagate({ clean.data() }, clean.size(), 0, snr_db + 8, { 1 }, received);
    return received.samples;
}

std::vector<sample> cleaned(const std::vector<sample>& samples, size_t piece)
{
    impulse_blanker blanker{ air_spec() };
    narrowband_filter filter{ air_spec() };
    std::vector<sample> all;
    for (size_t first = 0; first < samples.size(); first += piece) {
        const size_t count = std::min(piece, samples.size() - first);
        const bool is_last = first + count == samples.size();
        const auto own =
            filter.process(blanker.process(&samples[first], count, is_last), is_last);
        all.insert(all.end(), own.begin(), own.end());
    }
    return all;
}

double error_power(const std::vector<sample>& one,
                   const std::vector<sample>& other,
                   size_t first)
{
    double sum = 0;
    for (size_t n = first; n < one.size(); n++)
        sum += std::norm(one[n] - other.at(n));
    return sum / static_cast<double>(one.size() - first);
}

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
            encoder.cover(frame);
            frames.push_back(frame);
            while (encoder.has_repair_frame())
                frames.push_back(encoder.take_repair_frame());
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

MULTIUSER_SUITE(qa_real_band);

CPPUNIT_TEST_FIXTURE(qa_real_band, a_clean_band_is_left_as_it_is)
{
    for (const double snr_db : { -5, 8, 30, 150 }) {
        const std::vector<sample> samples = bursts_in_noise(snr_db);
        CPPUNIT_ASSERT_LESS(1e-4, error_power(samples, cleaned(samples, 777), 0));
    }
}

CPPUNIT_TEST_FIXTURE(qa_real_band, tones_and_impulses_are_removed_in_pieces_of_any_size)
{
    const std::vector<sample> samples = bursts_in_noise(8);
    std::vector<sample> toned = samples;
    std::vector<sample> hit = samples;
    for (size_t n = 0; n < samples.size(); n++) {
        toned[n] += sample(std::polar(3.0, 0.7 * static_cast<double>(n)));
        hit[n] += n % 7001 > 6980 ? 10.0F : 0.0F;
    }
    // The signal's power is 0.1.
    CPPUNIT_ASSERT_LESS(3e-3, error_power(samples, cleaned(toned, 777), 3000));
    CPPUNIT_ASSERT_LESS(1e-3, error_power(samples, cleaned(hit, 777), 0));
    for (const auto& own : { toned, hit })
        for (const size_t piece : { 1, 100'000 })
            CPPUNIT_ASSERT_LESS(1e-12,
                                error_power(cleaned(own, 777), cleaned(own, piece), 0));
}

CPPUNIT_TEST_FIXTURE(qa_real_band, steps_and_impulses_are_told_apart)
{
    std::vector<float> powers(40, 1);
    std::fill(powers.begin() + 13, powers.begin() + 29, 100);
    powers[4] = 9;
    const symbol_levels found(powers, 60);
    CPPUNIT_ASSERT_EQUAL(8.0F, found.excess[4]);
    powers[4] = 1;
    CPPUNIT_ASSERT(found.has_steps && found.levels == powers);
    CPPUNIT_ASSERT(symbol_levels({ 1, 1.3F, 0.8F, 1.1F }, 60).is_steady());
}

CPPUNIT_TEST_FIXTURE(qa_real_band, a_repair_frame_is_the_sum_over_the_field)
{
    const coded_stream stream(30, 1);
    const repair_payload repair = repair_payload::unpack(stream.frames[34].payload);
    code_symbol sum(frame_bytes - repair_payload::header_bytes);
    for (size_t i = 0; i < 30; i++)
        for (size_t byte = 0; byte < sum.size(); byte++)
            sum[byte] ^= product(repair_coefficients(4)[i],
                                 symbol_of(stream.frames[i], sum.size())[byte]);
    CPPUNIT_ASSERT(repair.row == 4 && repair.frames == 30 && repair.symbol == sum);
}

// Recordings depend on this number, which never changes.
CPPUNIT_TEST_FIXTURE(qa_real_band, repair_frames_are_pinned)
{
    const frame_format format(link_description::load("root-36"), 0);
    boost::crc_32_type crc;
    for (const frame_content& frame : coded_stream(1100, 1).frames)
        crc.process_bytes(format.pack(frame).data(), format.bits());
    CPPUNIT_ASSERT_EQUAL(std::string("9914dbce"), fmt::format("{:08x}", crc.checksum()));
}

CPPUNIT_TEST_FIXTURE(qa_real_band, long_streams_survive_random_losses_gaps_and_lost_ends)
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

CPPUNIT_TEST_FIXTURE(qa_real_band, another_transmissions_repair_frames_rebuild_nothing)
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
