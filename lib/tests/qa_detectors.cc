// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/transmit_chain.h>

#include "base/dispatch.h"
#include "decode/detect/detector.h"
#include "tests/reference/reference_decoder.h"
#include "tests/support.h"

#include <limits>

namespace gr::multiuser {
namespace {

constexpr size_t length = 101; // no whole number of vectors
constexpr double max_nats = max_message / llr_per_nat;

//! Random amplitudes and bits from three transmitters. Decoded signals come last.
struct scene {
    receiver_model model{ 3, {} };
    received_frame received;

    scene(random_stream& random, size_t signals, size_t decoded, double snr_db)
    {
        const auto code =
            std::make_shared<ldpc_code>(parity_check_matrix(length, { { 0 } }));
        std::vector<std::vector<sample>> symbols(3, std::vector<sample>(length));
        for (size_t j = 0; j < signals; j++) {
            const sample amplitude = bpsk_amplitude(1 + random_within(random, 0.9),
                                                    random_within(random, 180));
            model.signals.push_back(
                { j % 3, amplitude, j + decoded >= signals ? code : nullptr });
            superpose(amplitude,
                      random_bits(random, length).data(),
                      length,
                      symbols[j % 3].data());
        }
        channel_model({ fading::fast, 0, { { 0, -3, 2 } } })
            .propagate({ symbols[0].data(), symbols[1].data(), symbols[2].data() },
                       length,
                       0,
                       snr_db,
                       { random.word() },
                       received);
    }
};

void expect_brute_force_llrs(random_stream& random,
                             size_t signals,
                             size_t decoded,
                             double snr_db,
                             double prior_nats)
{
    const scene scene(random, signals, decoded, snr_db);
    const observation frame = scene.received.view();
    const auto detector = make_detector(scene.model, length);
    detector->observe(frame);

    const size_t first = signals - decoded;
    aligned_array<llr> llrs(padded_length(length));
    std::vector<std::vector<double>> priors(length, std::vector<double>(signals));
    for (size_t m = 0; m < decoded; m++) {
        for (size_t i = 0; i < length; i++) {
            llrs.data()[i] =
                static_cast<llr>(random_within(random, prior_nats) * llr_per_nat);
            priors[i][first + m] = static_cast<float>(llrs.data()[i]) / llr_per_nat;
        }
        detector->set_prior(m, llrs.data());
    }

    for (size_t m = 0; m < decoded; m++) {
        detector->get_extrinsic(m, llrs.data());
        for (size_t i = 0; i < length; i++) {
            const double exact =
                reference_state_node(scene.model, frame, i, priors[i], first + m);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::clamp(exact, -max_nats, max_nats),
                                         static_cast<float>(llrs.data()[i]) / llr_per_nat,
                                         0.004);
        }
    }
}

} // namespace

MULTIUSER_SUITE(qa_detectors);

CPPUNIT_TEST_FIXTURE(qa_detectors, llrs_agree_with_brute_force)
{
    on_every_instruction_set([] {
        auto random = test_random(1);
        for (size_t signals = 1; signals <= 7; signals++)
            for (size_t decoded = 1; decoded <= signals; decoded++)
                for (const double snr_db : { -15, 0, 12 })
                    expect_brute_force_llrs(random, signals, decoded, snr_db, 5);
        expect_brute_force_llrs(random, 3, 2, 10, max_nats);
        expect_brute_force_llrs(random, 4, 3, 60, 15);
    });
}

CPPUNIT_TEST_FIXTURE(qa_detectors, a_new_frame_forgets_the_priors)
{
    auto random = test_random(2);
    const scene scene(random, 2, 2, 0);
    const auto detector = make_detector(scene.model, length);
    aligned_array<llr> llrs(padded_length(length));
    llrs.fill(max_message);
    detector->set_prior(1, llrs.data());
    detector->observe(scene.received.view());
    detector->get_extrinsic(0, llrs.data());
    for (size_t i = 0; i < length; i++)
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            std::clamp(
                reference_state_node(scene.model, scene.received.view(), i, { 0, 0 }, 0),
                -max_nats,
                max_nats),
            static_cast<float>(llrs.data()[i]) / llr_per_nat,
            0.004);
}

CPPUNIT_TEST_FIXTURE(qa_detectors, nan_and_zero_gains_are_erasures)
{
    on_every_instruction_set([] {
        auto random = test_random(3);
        for (const size_t signals : { 1, 3 }) {
            scene scene(random, signals, 1, 0);
            scene.received.samples[0][0] = std::numeric_limits<float>::quiet_NaN();
            scene.received.gains[0][1] = std::numeric_limits<float>::quiet_NaN();
            scene.received.gains[signals - 1][2] = 0;
            const auto detector = make_detector(scene.model, length);
            detector->observe(scene.received.view());
            aligned_array<llr> llrs(padded_length(length));
            detector->get_extrinsic(0, llrs.data());
            CPPUNIT_ASSERT(llrs.data()[0] == 0 && llrs.data()[1] == 0 &&
                           llrs.data()[2] == 0);
            CPPUNIT_ASSERT(llrs.data()[3] != 0);
        }
    });
}

} // namespace gr::multiuser
