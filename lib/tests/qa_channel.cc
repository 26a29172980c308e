// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/transmit_chain.h>

#include "tests/support.h"

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t length = 200001;
const double spread = 1 / std::sqrt(length); // of a mean of unit-variance terms

std::complex<double> mean_product(const std::vector<sample>& a,
                                  const std::vector<sample>& b)
{
    std::complex<double> sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += a[i] * std::conj(b[i]);
    return sum / static_cast<double>(length);
}

//! |z|^2 is exponential, and the angle uniform.
void expect_circular_gaussian(const std::vector<sample>& values, double variance)
{
    const auto share = [&](const auto& holds) {
        return static_cast<double>(std::count_if(values.begin(), values.end(), holds)) /
               length;
    };
    for (const double level : { 0.01, 0.3, 1.0, 3.0, 7.0 }) {
        const double p = std::exp(-level);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            p,
            share([&](sample z) { return std::norm(z) > level * variance; }),
            4 * spread * std::sqrt(p * (1 - p)));
    }
    for (const double angle : { -3.0, -1.0, 0.0, 0.7, 2.5 })
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.5 + angle / (2 * M_PI),
                                     share([&](sample z) { return std::arg(z) < angle; }),
                                     2 * spread);
}

} // namespace

MULTIUSER_SUITE(qa_channel);

CPPUNIT_TEST_FIXTURE(qa_channel, noise_is_box_and_mullers_of_the_stream)
{
    on_every_instruction_set([] {
        received_frame received;
        channel_model({ fading::none, 0, { { 0 } } })
            .propagate({ nullptr }, 5000, 0, 0, { 3 }, received);
        random_stream random({ 3 }, random_use::noise);
        for (const sample value : received.samples[0]) {
            const uint64_t word = random.word();
            const double u = static_cast<float>((word & INT32_MAX) | 1) * 0x1p-31;
            const auto expected =
                std::polar(std::sqrt(-std::log(u)),
                           static_cast<int32_t>(word >> 32) * 0x1p-31 * M_PI);
            CPPUNIT_ASSERT_LESS(1e-5, std::abs(std::complex<double>(value) - expected));
        }
    });
}

CPPUNIT_TEST_FIXTURE(qa_channel, gains_and_noise_are_independent_gaussians)
{
    on_every_instruction_set([] {
        const channel_model channel({ fading::fast, 0, { { 0, -10 }, { 3, 0 } } });
        const std::vector<sample> first(length, { 0.6F, 0.8F });
        const std::vector<sample> second(length, -1);
        std::vector<std::vector<sample>> draws;
        for (const auto& [receiver, frame] : { std::pair(0, 0U), { 1, 0U }, { 0, 1U } }) {
            received_frame received;
            channel.propagate({ first.data(), second.data() },
                              length,
                              receiver,
                              7,
                              { 1, 0, frame },
                              received);
            for (size_t i = 0; i < length; i++)
                received.samples[0][i] -=
                    received.gains[0][i] * first[i] + received.gains[1][i] * second[i];
            draws.insert(draws.end(),
                         { received.samples[0], received.gains[0], received.gains[1] });
        }

        const double n0 = std::pow(10, -0.7);
        const std::vector<double> variances{ n0, 1,  0.1, n0, std::pow(10, 0.3),
                                             1,  n0, 1,   0.1 };
        for (size_t a = 0; a < draws.size(); a++) {
            expect_circular_gaussian(draws[a], variances[a]);
            for (size_t b = 0; b < a; b++)
                CPPUNIT_ASSERT(std::abs(mean_product(draws[a], draws[b])) <
                               4 * spread * std::sqrt(variances[a] * variances[b]));
        }
    });
}

CPPUNIT_TEST_FIXTURE(qa_channel, unfaded_gains_are_real_and_a_silent_transmitter_has_none)
{
    const channel_model channel({ fading::none, 0, { { -20, 0 } } });
    const std::vector<sample> symbols{ { 1, 2 }, { -3, 4 }, { 5, 0 } };
    received_frame received;
    channel.propagate({ symbols.data(), nullptr }, 3, 0, 150, {}, received);
    for (size_t i = 0; i < 3; i++) {
        CPPUNIT_ASSERT(std::abs(received.samples[0][i] - 0.1F * symbols[i]) < 1e-6);
        CPPUNIT_ASSERT(received.gains[0][i] == 0.1F && received.gains[1][i] == 0.0F);
    }
}

CPPUNIT_TEST_FIXTURE(qa_channel, bit_zero_is_sent_as_plus_the_amplitude)
{
    const std::vector<uint8_t> bits{ 0, 1 };
    std::vector<sample> symbols(2, 1);
    superpose(bpsk_amplitude(4, 90), bits.data(), 2, symbols.data());
    CPPUNIT_ASSERT(std::abs(symbols[0] - sample(1, 2)) < 1e-6);
    CPPUNIT_ASSERT(std::abs(symbols[1] - sample(1, -2)) < 1e-6);
}

} // namespace gr::multiuser
