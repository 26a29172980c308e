// SPDX-License-Identifier: GPL-3.0-or-later

#include "base/dispatch.h"
#include "decode/detect/detector.h"
#include "tests/support.h"

#include <cmath>

namespace gr::multiuser {
namespace {

using complex = std::complex<double>;

constexpr size_t length = 46;
constexpr float noise_variance = 1.5;

//! Two messages on one Alamouti transmitter, and an undecoded one on a lone antenna.
struct scene {
    receiver_model model{ 3, {} };
    std::vector<sample> samples;
    std::array<std::vector<sample>, 3> gains;
    std::array<std::vector<double>, 3> priors;

    scene()
    {
        const auto code =
            std::make_shared<ldpc_code>(parity_check_matrix(length, { { 0, 1 } }));
        model.signals = { { 0, { 0.6F, 0.5F }, code, true, 2 },
                          { 0, { 0.2F, -0.7F }, code, true, 2 },
                          { 2, { 0.8F, 0.1F }, nullptr } };
        auto random = test_random(1);
        const auto any = [&] {
            return sample(complex{ random_within(random, 1), random_within(random, 1) });
        };
        for (size_t i = 0; i < length; i++) {
            samples.push_back(any());
            for (size_t j = 0; j < 3; j++) {
                gains[j].push_back(i % 2 == 0 ? any() : gains[j].back());
                priors[j].push_back(
                    j < 2 ? std::round(random_within(random, 600)) / llr_per_nat : 0);
            }
        }
    }

    //! What is left of a pair's samples if bit 2 j + slot of `bits` is message j's.
    std::array<complex, 2> noise(size_t first, size_t bits) const
    {
        const auto symbol = [&](size_t j, size_t slot) {
            return complex(model.signals[j].amplitude) *
                   ((bits >> (2 * j + slot) & 1) == 0 ? 1.0 : -1.0);
        };
        const complex a = (symbol(0, 0) + symbol(1, 0)) / std::sqrt(2.0);
        const complex b = (symbol(0, 1) + symbol(1, 1)) / std::sqrt(2.0);
        const complex h1 = gains[0][first];
        const complex h2 = gains[1][first];
        const complex g = gains[2][first];
        return { complex(samples[first]) - h1 * a - h2 * b - g * symbol(2, 0),
                 complex(samples[first + 1]) + h1 * std::conj(b) - h2 * std::conj(a) -
                     g * symbol(2, 1) };
    }

    double llr_by_enumeration(size_t message, size_t use) const
    {
        const size_t first = use - use % 2;
        const size_t own = 2 * message + use % 2;
        const complex h1 = gains[0][first];
        const complex h2 = gains[1][first];
        std::array<double, 2> sums{};
        for (size_t bits = 0; bits < 64; bits++) {
            const auto [n0, n1] = noise(first, bits);
            // Equation (24) of Shakiba-Herfeh, Tanc and Duman.
            const complex combined = use % 2 == 0
                                         ? std::conj(h1) * n0 + h2 * std::conj(n1)
                                         : std::conj(h2) * n0 - h1 * std::conj(n1);
            double exponent = model.detector == detector_kind::exact
                                  ? std::norm(n0) + std::norm(n1)
                                  : std::norm(combined) / (std::norm(h1) + std::norm(h2));
            exponent /= noise_variance;
            for (size_t bit = 0; bit < 6; bit++)
                exponent += bit != own && (bits >> bit & 1) == 1
                                ? priors[bit / 2][first + bit % 2]
                                : 0;
            sums[bits >> own & 1] += std::exp(-exponent);
        }
        return std::log(sums[0] / sums[1]);
    }
};

void expect_enumeration(const scene& scene)
{
    const auto detector = make_detector(scene.model, length);
    detector->observe(
        { { scene.samples.data() },
          { scene.gains[0].data(), scene.gains[1].data(), scene.gains[2].data() },
          noise_variance });
    aligned_array<llr> llrs(padded_length(length));
    for (size_t m = 0; m < 2; m++) {
        for (size_t i = 0; i < length; i++)
            llrs.data()[i] =
                static_cast<llr>(std::lround(scene.priors[m][i] * llr_per_nat));
        detector->set_prior(m, llrs.data());
    }
    for (size_t m = 0; m < 2; m++) {
        detector->get_extrinsic(m, llrs.data());
        for (size_t i = 0; i < length; i++)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(scene.llr_by_enumeration(m, i),
                                         static_cast<float>(llrs.data()[i]) / llr_per_nat,
                                         0.005);
    }
}

} // namespace

MULTIUSER_SUITE(qa_pair_detector);

CPPUNIT_TEST_FIXTURE(qa_pair_detector, both_kinds_agree_with_enumeration)
{
    scene mixed;
    for (const auto kind : { detector_kind::exact, detector_kind::combiner }) {
        mixed.model.detector = kind;
        on_every_instruction_set([&] { expect_enumeration(mixed); });
    }
}

} // namespace gr::multiuser
