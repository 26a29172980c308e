// SPDX-License-Identifier: GPL-3.0-or-later

#include "base/dispatch.h"
#include "decode/ldpc/ldpc_decoder.h"
#include "sim/frame_source.h"
#include "tests/reference/accuracy.h"
#include "tests/support.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace gr::multiuser {
namespace {

link_description test_link(const std::string& name, const link_overrides& overrides)
{
    return link_description::load(fmt::format("{}/{}.yml", MULTIUSER_TEST_LINKS, name),
                                  overrides);
}

//! With 0.05 dB more, the decoder must be no worse than the yardstick on the same noise.
void expect_within_a_twentieth_of_a_db(const std::string& name,
                                       double snr_db,
                                       const std::string& length = "2048")
{
    constexpr size_t frames = 120;
    const auto link =
        test_link(name, { { "length", length }, { "receivers.rx1.iterations", "20" } });
    const size_t reference = reference_frame_errors(link, snr_db, frames);
    CPPUNIT_ASSERT_MESSAGE(fmt::format("{} errors are not in the waterfall", reference),
                           reference > frames / 5 && reference < frames * 4 / 5);
    on_every_instruction_set([&] {
        CPPUNIT_ASSERT_LESSEQUAL(reference, frame_errors(link, snr_db + 0.05, frames));
    });
}

//! What one check of this degree answers to the first of its bits.
double check_answer(const std::vector<double>& nats)
{
    index_list row(nats.size());
    std::iota(row.begin(), row.end(), 0);
    const auto code =
        std::make_shared<ldpc_code>(parity_check_matrix(row.size(), { row }));
    const auto decoder = make_single_frame_decoder(code, update_rule::sum_product);

    aligned_array<llr> channel(padded_length(row.size()));
    aligned_array<llr> extrinsic(channel.size());
    std::transform(nats.begin(), nats.end(), channel.data(), [](double value) {
        return std::lround(value * llr_per_nat);
    });
    decoder->start(0, channel.data());
    decoder->iterate();
    decoder->get_extrinsic(0, extrinsic.data());
    return static_cast<float>(extrinsic.data()[0]) / llr_per_nat;
}

std::vector<decoded_frame> decode_all(const link_description& link,
                                      const std::vector<received_frame>& frames,
                                      bool one_by_one)
{
    multiuser_decoder decoder(link, 0);
    for (const received_frame& frame : frames) {
        decoder.push(frame.view());
        if (one_by_one)
            decoder.flush();
    }
    decoder.flush();
    std::vector<decoded_frame> results;
    while (auto result = decoder.pop())
        results.push_back(*result);
    CPPUNIT_ASSERT_EQUAL(frames.size(), results.size());
    return results;
}

struct drawn_frames {
    std::vector<frame_source::payloads> sent;
    std::vector<received_frame> received;

    drawn_frames(const link_description& link, size_t count, double snr_db)
    {
        frame_source source(link);
        for (uint64_t frame = 0; frame < count; frame++) {
            sent.push_back(source.transmit({ 1, 0, frame }));
            received.push_back(source.receive(0, snr_db));
        }
    }

    bool came_through(size_t frame, const decoded_frame& result) const
    {
        return result.decoded && result.messages[0].bits == sent[frame][0] &&
               result.messages[1].bits == sent[frame][1];
    }
};

void expect_same(const std::vector<decoded_frame>& expected,
                 const std::vector<decoded_frame>& found)
{
    for (size_t f = 0; f < expected.size(); f++) {
        CPPUNIT_ASSERT_EQUAL(expected[f].iterations, found[f].iterations);
        for (size_t m = 0; m < expected[f].messages.size(); m++)
            CPPUNIT_ASSERT(expected[f].messages[m].bits == found[f].messages[m].bits);
    }
}

} // namespace

MULTIUSER_SUITE(qa_decoder);

CPPUNIT_TEST_FIXTURE(qa_decoder, a_check_follows_the_tanh_rule)
{
    on_every_instruction_set([] {
        auto random = test_random(1);
        for (size_t degree = 2; degree <= 14; degree++) {
            for (const double reach : { 1.0, 4.0, 18.0 }) {
                for (int trial = 0; trial < 30; trial++) {
                    std::vector<double> nats{ 1 };
                    double product = 1;
                    while (nats.size() < degree)
                        product *= std::tanh(
                            nats.emplace_back(random_within(random, reach)) / 2);
                    const double exact = 2 * std::atanh(product);
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        exact,
                        check_answer(nats),
                        0.01 + std::min(0.15, 0.25 * std::abs(exact)));
                }
            }
        }
    });
}

CPPUNIT_TEST_FIXTURE(qa_decoder, two_messages_match_double_precision)
{
    expect_within_a_twentieth_of_a_db("two-messages", 0.3);
}

CPPUNIT_TEST_FIXTURE(qa_decoder, qam_matches_double_precision)
{
    expect_within_a_twentieth_of_a_db("qam", 5.9, "512");
}

CPPUNIT_TEST_FIXTURE(qa_decoder, two_antennas_match_double_precision)
{
    expect_within_a_twentieth_of_a_db("two-antennas", -0.8, "512");
}

CPPUNIT_TEST_FIXTURE(qa_decoder, low_rates_match_double_precision)
{
    expect_within_a_twentieth_of_a_db("two-messages-low-rate", -8.7);
}

CPPUNIT_TEST_FIXTURE(qa_decoder, degree_50_matches_double_precision)
{
    expect_within_a_twentieth_of_a_db("two-messages-degree-50", 0.3);
}

CPPUNIT_TEST_FIXTURE(qa_decoder, three_messages_match_double_precision)
{
    expect_within_a_twentieth_of_a_db("three-messages", -1.4);
}

CPPUNIT_TEST_FIXTURE(qa_decoder, a_frame_does_not_depend_on_its_batch)
{
    const auto link =
        test_link("two-messages",
                  { { "length", "512" },
                    { "transmitters.tx1.messages.a.code.lifting", "16" },
                    { "transmitters.tx2.messages.b.code.construction", "peg" } });
    const drawn_frames frames(link, 70, 0.5);
    on_every_instruction_set([&] {
        const auto alone = decode_all(link, frames.received, true);
        expect_same(alone, decode_all(link, frames.received, false));
        const auto decoded =
            std::count_if(alone.begin(), alone.end(), [](const decoded_frame& frame) {
                return frame.decoded;
            });
        CPPUNIT_ASSERT(decoded > 10 && decoded < 65);
    });
}

CPPUNIT_TEST_FIXTURE(qa_decoder, single_frames_without_circulants_leave_no_slot_idle)
{
    const auto link =
        test_link("two-messages",
                  { { "length", "2048" },
                    { "transmitters.*.messages.*.code.construction", "peg" } });
    const drawn_frames frames(link, 40, 0.2);
    receiver_model model = link.model_of(0);
    CPPUNIT_ASSERT(multiuser_decoder(model).slots() > 1);
    model.decodes_singly = true;
    on_every_instruction_set([&] {
        const auto batched = decode_all(link, frames.received, false);
        multiuser_decoder decoder(model);
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, decoder.slots());
        size_t decoded = 0;
        size_t differences = 0;
        for (size_t f = 0; f < batched.size(); f++) {
            decoder.push(frames.received[f].view());
            const bool came_through = frames.came_through(f, decoder.pop().value());
            decoded += came_through ? 1 : 0;
            differences += came_through != frames.came_through(f, batched[f]) ? 1 : 0;
        }
        // The checks are updated in another order, which may tip a frame.
        CPPUNIT_ASSERT_MESSAGE(fmt::format("{} decoded, {} differ", decoded, differences),
                               decoded > 10 && decoded < 40 && differences <= 2);
    });
}

CPPUNIT_TEST_FIXTURE(qa_decoder, wild_samples_spoil_at_most_their_own_frame)
{
    using limits = std::numeric_limits<float>;
    for (const char* method : { "quasi-cyclic", "peg" }) {
        const auto link =
            test_link("two-messages",
                      { { "length", "2048" },
                        { "transmitters.*.messages.*.code.construction", method } });
        drawn_frames frames(link, 13, 3);
        size_t next = 0;
        for (const float wild :
             { limits::quiet_NaN(), limits::infinity(), limits::max(), 1e12F }) {
            std::fill_n(frames.received[next++].samples[0].begin(),
                        link.length,
                        sample(wild, -wild));
            std::fill_n(frames.received[next++].gains[1].begin(), link.length, wild);
            frames.received[next++].samples[0][7] = wild;
        }
        on_every_instruction_set([&] {
            const auto results = decode_all(link, frames.received, false);
            for (size_t f = 0; f < results.size(); f++)
                CPPUNIT_ASSERT_EQUAL(f % 3 == 2 || f == 12,
                                     frames.came_through(f, results[f]));
            CPPUNIT_ASSERT(!results[0].decoded);
        });
    }
}

CPPUNIT_TEST_FIXTURE(qa_decoder, high_snrs_decode_even_after_saturation)
{
    const auto link = test_link("two-messages-degree-50", { { "length", "2048" } });
    for (const double snr_db : { 10, 30, 60, 120 }) {
        const drawn_frames frames(link, 5, snr_db);
        const auto results = decode_all(link, frames.received, false);
        for (size_t f = 0; f < results.size(); f++)
            CPPUNIT_ASSERT(frames.came_through(f, results[f]));
    }

    // Long after a codeword is found, with its sums far beyond 16 bits, it still stands,
    // also where the detector goes on contradicting it.
    const auto code = link.messages[0].code.get();
    const auto decoder = make_single_frame_decoder(code, update_rule::sum_product);
    auto random = test_random(1);
    const auto information = random_bits(random, code->k());
    const auto word = code->codeword(information.data());
    aligned_array<llr> channel(padded_length(word.size()));
    std::transform(word.begin(), word.end(), channel.data(), [&](int bit) {
        const bool is_wrong = random.below(100) == 0;
        return (1 - 2 * bit) * (is_wrong ? -max_message / 4 : max_message);
    });
    decoder->start(0, channel.data());
    for (int iteration = 0; iteration < 300; iteration++) {
        decoder->iterate();
        decoder->set_channel(0, channel.data());
        CPPUNIT_ASSERT(iteration < 10 || (decoder->satisfied(1) == 1 &&
                                          decoder->information_bits(0) == information));
    }
}

CPPUNIT_TEST_FIXTURE(qa_decoder, a_silent_user_is_reported_and_holds_nobody_up)
{
    const auto link =
        test_link("two-messages",
                  { { "length", "1024" }, { "channel.gains_db.rx1.tx2", "-.inf" } });
    const drawn_frames frames(link, 1, 5);
    const decoded_frame result = decode_all(link, frames.received, false)[0];
    CPPUNIT_ASSERT(result.messages[0].satisfied &&
                   result.messages[0].bits == frames.sent[0][0]);
    CPPUNIT_ASSERT(result.messages[1].silent && !result.messages[1].satisfied);
    CPPUNIT_ASSERT(!result.decoded && result.iterations < 10);
}

CPPUNIT_TEST_FIXTURE(qa_decoder, impossible_models_are_refused)
{
    const auto code =
        std::make_shared<ldpc_code>(parity_check_matrix(3, { { 0, 1, 2 } }));
    const auto longer =
        std::make_shared<ldpc_code>(parity_check_matrix(4, { { 0, 1, 2 } }));
    const signal_model wanted{ 0, 1, code, true };
    const auto with = [](const std::vector<signal_model>& signals) {
        return [=] { multiuser_decoder({ 1, signals }); };
    };
    expect_refusal("wants no message", with({ { 0, 1, code, false } }));
    expect_refusal("needs a code", with({ { 0, 1, nullptr, true } }));
    expect_refusal("there are only 1", with({ { 1, 1, code, true } }));
    expect_refusal("sends 4 bits", with({ wanted, { 0, 1, longer, false } }));
    const auto unstructured =
        std::make_shared<ldpc_code>(parity_check_matrix(8191, { { 0, 1 } }));
    expect_refusal("needs 2048 MB",
                   with(std::vector<signal_model>(11, { 0, 1, unstructured, true })));
    expect_refusal("16 at most", with(std::vector(17, wanted)));
}

} // namespace gr::multiuser
