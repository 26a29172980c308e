// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/multiuser/transmit_chain.h>

#include "air/burst/burst_modulator.h"
#include "air/front_end.h"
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
    return received.samples[0];
}

std::vector<sample> cleaned(const std::vector<sample>& samples, size_t piece)
{
    const burst_layout layout(link_description::load("root-36"));
    const ofdm_modem modem(layout);
    front_end stages(modem, { 0 }, 1, 0);
    std::vector<sample> all;
    for (size_t first = 0; first < samples.size(); first += piece) {
        const size_t count = std::min(piece, samples.size() - first);
        const sample_array next =
            Eigen::Map<const sample_array>(&samples[first], static_cast<Index>(count));
        const sample_array own =
            stages.process({ { next } }, first + count == samples.size()).samples[0];
        all.insert(all.end(), own.begin(), own.end());
    }
    CPPUNIT_ASSERT_EQUAL(samples.size(), all.size());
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

} // namespace

MULTIUSER_SUITE(qa_real_band);

CPPUNIT_TEST_FIXTURE(qa_real_band, a_clean_band_is_left_as_it_is)
{
    for (const double snr_db : { -5, 8, 30, 150 }) {
        const std::vector<sample> samples = bursts_in_noise(snr_db);
        CPPUNIT_ASSERT_LESS(1e-4, error_power(samples, cleaned(samples, 777), 0));
    }
}

CPPUNIT_TEST_FIXTURE(qa_real_band, digital_silence_is_no_carrier)
{
    std::vector<sample> samples = bursts_in_noise(30);
    std::fill_n(samples.begin() + 20'000, 4000, 0);
    const std::vector<sample> clean = cleaned(samples, 777);
    for (size_t n = 21'000; n < 23'000; n++)
        CPPUNIT_ASSERT_EQUAL(sample(0), clean[n]);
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

CPPUNIT_TEST_FIXTURE(qa_real_band,
                     keyed_carriers_and_chirps_are_cancelled_in_pieces_of_any_size)
{
    const std::vector<sample> samples = bursts_in_noise(8);
    std::vector<sample> keyed = samples;
    std::vector<sample> chirped = samples;
    for (size_t n = 0; n < samples.size(); n++) {
        const auto time = static_cast<double>(n % 1024);
        keyed[n] +=
            sample(std::polar(n / 90 % 2 == 1 ? 6.0 : 0.0, 0.7 * static_cast<double>(n)));
        chirped[n] += sample(std::polar(3.0, M_PI * time * time / 8192));
    }
    // They have 180 and 90 times the signal's power, and leave less than 0.4 of it.
    for (const auto& own : { keyed, chirped }) {
        CPPUNIT_ASSERT_LESS(0.04, error_power(samples, cleaned(own, 777), 3000));
        CPPUNIT_ASSERT_LESS(1e-12, error_power(cleaned(own, 777), cleaned(own, 13), 0));
    }
}

} // namespace gr::multiuser
