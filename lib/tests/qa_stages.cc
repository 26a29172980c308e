// SPDX-License-Identifier: GPL-3.0-or-later

// Every stage against enumeration of all its inputs, and the soft transmit chain against
// the average of the frames that it stands for.

#include <gnuradio/multiuser/transmit_chain.h>

#include "base/dispatch.h"
#include "base/llr.h"
#include "tests/support.h"

#include <cmath>
#include <random>

namespace gr::multiuser {
namespace {

//! A message's keys in a link file, and a frame length that takes 12 code bits at most.
const std::vector<std::pair<std::string, size_t>> stage_cases{
    { "stages: [{puncture: 1101}]", 9 },
    { "stages: [{interleave: true}]", 10 },
    { "inner: {repeat: 3}", 24 },
    { "inner: {trellis: ones-4-of-16}", 32 },
};

stage::sptr stage_of(const std::string& keys, size_t length)
{
    const auto text = fmt::format(
        "length: {}\ntransmitters: {{tx: {{messages: {{m: {{{}}}}}}}}}", length, keys);
    return link_description::parse(text).messages[0].chain().back();
}

std::vector<uint8_t> bits_of(size_t word, size_t count)
{
    std::vector<uint8_t> bits(count);
    for (size_t i = 0; i < count; i++)
        bits[i] = word >> i & 1;
    return bits;
}

//! For the input bits and then the output bits: the a posteriori LLR, minus their own.
std::vector<double> extrinsic_by_enumeration(const stage& tested,
                                             const std::vector<float>& nats)
{
    std::vector<std::array<double, 2>> sums(nats.size());
    for (size_t word = 0; word >> tested.input_length() == 0; word++) {
        std::vector<uint8_t> bits = bits_of(word, tested.input_length());
        bits.resize(nats.size());
        tested.encode(bits.data(), &bits[tested.input_length()]);
        double cost = 0;
        for (size_t i = 0; i < bits.size(); i++)
            cost += bits[i] == 1 ? nats[i] : 0;
        for (size_t i = 0; i < bits.size(); i++)
            sums[i][bits[i]] += std::exp(-cost);
    }
    std::vector<double> extrinsic(nats.size());
    for (size_t i = 0; i < nats.size(); i++)
        extrinsic[i] = std::log(sums[i][0] / sums[i][1]) - nats[i];
    return extrinsic;
}

void expect_enumeration(const stage& tested)
{
    const size_t inputs = tested.input_length();
    std::mt19937 random(1); // NOLINT: the test is seeded
    std::vector<llr> given(inputs + tested.length());
    for (llr& value : given)
        value = static_cast<llr>(static_cast<int>(random() % 601) - 300);
    std::vector<llr> found(given.size(), max_message);
    const auto decoder = tested.make_decoder(tested.length());
    decoder->restart();
    decoder->backward(&given[inputs], found.data());
    decoder->forward(given.data(), &given[inputs], &found[inputs]);
    decoder->backward(&given[inputs], found.data());

    const auto expected =
        extrinsic_by_enumeration(tested, in_nats(given.data(), given.size()));
    const std::vector<float> nats = in_nats(found.data(), found.size());
    for (size_t i = 0; i < nats.size(); i++)
        if (std::isfinite(expected[i]))
            CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(
                tested.name(), expected[i], nats[i], 0.02);
        else // the stage always sends this value here
            CPPUNIT_ASSERT(std::abs(nats[i]) > 10 && (nats[i] > 0) == (expected[i] > 0));
}

} // namespace

MULTIUSER_SUITE(qa_stages);

CPPUNIT_TEST_FIXTURE(qa_stages, llrs_agree_with_enumeration_in_both_directions)
{
    for (const auto& one : stage_cases)
        on_every_instruction_set(
            [&] { expect_enumeration(*stage_of(one.first, one.second)); });
}

CPPUNIT_TEST_FIXTURE(qa_stages, certain_soft_bits_give_the_sent_bits_or_nothing)
{
    for (const auto& [keys, length] : stage_cases) {
        const stage::sptr tested = stage_of(keys, length);
        const std::vector<uint8_t> bits = bits_of(0xB2D, tested->input_length());
        std::vector<float> soft(bits.size());
        std::transform(
            bits.begin(), bits.end(), soft.begin(), [](int bit) { return 1 - 2 * bit; });
        std::vector<uint8_t> sent(length);
        std::vector<float> soft_sent(length, NAN);
        tested->encode(bits.data(), sent.data());
        tested->encode_soft(soft.data(), soft_sent.data());
        for (size_t i = 0; i < length; i++)
            CPPUNIT_ASSERT(soft_sent[i] == static_cast<float>(1 - 2 * sent[i]) ||
                           (soft_sent[i] == 0 && tested->uses_priors()));
    }
}

CPPUNIT_TEST_FIXTURE(qa_stages, beliefs_give_the_mean_and_variance_of_all_frames)
{
    const auto link = link_description::parse(R"(
length: 6
transmitters:
  tx:
    antennas: 2
    scramble: true
    messages:
      a: {power: 0.7, phase_deg: 20, stages: [{puncture: 1110}, {interleave: true}], inner: {repeat: 2}}
      b: {power: 0.3, phase_deg: 80}
)");
    const std::vector<std::vector<float>> beliefs{ { 1, -2, 0.5, 3 },
                                                   { 0, 4, -1, 2, -0.3F, 1.5 } };
    std::vector means(2, std::vector<sample>(link.length));
    std::vector powers(2, std::vector<float>(link.length));
    for (size_t word = 0; word < 1 << 10; word++) {
        const std::vector<uint8_t> bits = bits_of(word, 10);
        float chance = 1;
        for (size_t i = 0; i < bits.size(); i++) {
            const float belief = i < 4 ? beliefs[0][i] : beliefs[1][i - 4];
            chance /= 1 + std::exp(bits[i] == 1 ? belief : -belief);
        }
        std::vector sent(2, std::vector<sample>(link.length));
        send_code_bits(
            link, 0, { bits.data(), &bits[4] }, { sent[0].data(), sent[1].data() });
        for (size_t i = 0; i < 2 * link.length; i++) {
            means[i % 2][i / 2] += chance * sent[i % 2][i / 2];
            powers[i % 2][i / 2] += chance * std::norm(sent[i % 2][i / 2]);
        }
    }
    const soft_frame soft = send_beliefs(link, beliefs);
    for (size_t a = 0; a < 2; a++) {
        for (size_t i = 0; i < link.length; i++) {
            CPPUNIT_ASSERT(std::abs(means[a][i] - soft.means[a][i]) < 1e-4);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                powers[a][i] - std::norm(means[a][i]), soft.variances[a][i], 1e-4);
        }
    }
}

} // namespace gr::multiuser
